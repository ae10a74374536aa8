"""A program that imports bayesgrowth and fits with it finds its process as it was."""

import os

import numpy as np
import pandas as pd
import pytensor
import pytest
from numba.core import caching

import bayesgrowth as bg


def settings():
    config = pytensor.config
    return dict(os.environ), config.floatX, config.warn_float64, caching.IndexDataCacheFile


def results(model, fish):
    fit = model.fit(fish, seed=1, draws=100, chains=2)
    prior = model.prior_predictive(fish, draws=5, seed=1)["prior_predictive"]["length"]
    pointwise = fit.to_arviz(draws=10)["log_likelihood"]["length"]
    tables = [fit.summary(), fit.predict(), fit.life_history(), bg.simulate(seed=1).fish]
    return tables, [prior, pointwise, list(fit.check().p_values.values())]


def test_single_precision_is_kept_and_changes_no_result(single_fit):
    tables, arrays = results(single_fit.model, single_fit.survey)
    with pytensor.config.change_flags(floatX="float32"):
        before = settings()
        own_tables, own_arrays = results(single_fit.model, single_fit.survey)
        assert settings() == before
    for own, usual in zip(own_tables, tables, strict=True):
        pd.testing.assert_frame_equal(own, usual, check_exact=True)
    for own, usual in zip(own_arrays, arrays, strict=True):
        np.testing.assert_array_equal(own, usual)


def test_a_fit_that_fails_puts_everything_back(single_fit, monkeypatch):
    monkeypatch.setattr("bayesgrowth.infer.run._sample", lambda *_: 1 / 0)
    with pytensor.config.change_flags(floatX="float32"):
        before = settings()
        with pytest.raises(ZeroDivisionError):
            single_fit.model.fit(single_fit.survey)
        assert settings() == before


def test_a_built_graph_and_what_is_added_to_it_are_in_double_precision(single_fit):
    import pymc as pm

    with pytensor.config.change_flags(floatX="float32"):
        with single_fit.model.build(single_fit.survey) as graph:
            pm.Normal("added")
        assert pytensor.config.floatX == "float32"
    assert {variable.dtype for variable in graph.free_RVs} == {"float64"}
