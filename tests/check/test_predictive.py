import re
from dataclasses import replace

import numpy as np
import pytest
import reference

import bayesgrowth as bg
from bayesgrowth.check.predictive import predictive_checks


def with_fish(fit, **columns):
    """The same draws, held against other fish."""
    result = fit._result
    survey = replace(fit.survey, fish=fit.survey.fish.assign(**columns))
    return bg.Fit(fit.model, replace(result, plan=replace(result.plan, survey=survey)))


def test_the_true_model_passes(lakes_fit):
    p_values = lakes_fit.check().p_values
    assert set(p_values) == {"size", "size_at_age", "spread_at_age", "maturity"}
    assert min(p_values.values()) > 0.01
    assert lakes_fit.check().trust == "ready"


def test_the_p_values_are_those_of_replicating_every_fish(cv_fit):
    rng, fish = np.random.default_rng(1), cv_fit.survey.fish
    h, t1, T, g, cv = (
        cv_fit.idata.posterior[name].to_numpy().reshape(-1, 1)
        for name in ("h", "t1", "T", "g", "cv")
    )
    mean = reference.length(fish["age"].to_numpy(), h, t1, T, g)
    real, replicate = (fish["size"].to_numpy() / mean - 1) / cv, rng.normal(size=mean.shape)
    member = fish["age"].to_numpy()[:, None] == fish["age"].unique()
    found = predictive_checks(cv_fit._result).p_values
    for name, distance in {
        "size": lambda z: (z**2).sum(axis=1),
        "size_at_age": lambda z: ((z @ member) ** 2 / member.sum(axis=0)).sum(axis=1),
    }.items():
        assert found[name] == pytest.approx((distance(replicate) > distance(real)).mean(), abs=0.05)


def test_a_bump_in_growth_is_found_and_measured(lakes_fit):
    fish = lakes_fit.survey.fish
    check = with_fish(lakes_fit, size=fish["size"] * np.where(fish["age"] == 5, 1.2, 1)).check()
    assert check.p_values["size_at_age"] < 0.01
    (misfit,) = (finding for finding in check.findings if finding.code == "curve_misfit")
    size = re.search(r"age 5 average ([\d.]+)% above", misfit.message)[1]
    assert float(size) == pytest.approx(20, abs=5)
    assert (check.converged, check.trust) == (True, "caution")


def test_a_wrong_spread_is_found(lakes_fit):
    fish = lakes_fit.survey.fish
    mean = fish["size"].groupby(fish["age"]).transform("mean")
    sizes = mean + (fish["size"] - mean) * np.where(fish["age"] > 10, 0.5, 1)
    check = with_fish(lakes_fit, size=sizes).check()
    assert check.p_values["spread_at_age"] < 0.01
    assert "spread_misfit" in {finding.code for finding in check.findings}


def test_skipped_spawning_is_found(lakes_fit):
    fish = lakes_fit.survey.fish
    check = with_fish(lakes_fit, mature=fish["mature"].mask(fish["age"] == 15, 0)).check()
    assert check.p_values["maturity"] < 0.01
