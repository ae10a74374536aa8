import numpy as np
import pytest

import bayesgrowth as bg


def test_prior_draws_follow_the_stated_priors(lakes):
    fish = bg.read(lakes.fish.iloc[::10], population="lake", maturity="mature")
    model = bg.Model(
        priors={"T": (3, 8), "cv": "Uniform(0.1, 0.2)", "h_sd": "HalfNormal(0.001)"},
        covariates={"h": ["gradient"]},
        prior_inclusion=0.3,
    )
    drawn = model.prior_predictive(fish, draws=1500, seed=1)
    prior = drawn.prior
    np.testing.assert_allclose(prior["T_overall"].quantile([0.025, 0.975]), [3, 8], rtol=0.07)
    assert 0.1 < prior["cv"].min() < prior["cv"].max() < 0.2
    spread = np.log(prior["h"]).std("population", ddof=1).to_numpy().ravel()
    assert (spread > 0.005).mean() == pytest.approx(0.3, abs=0.04)
    assert np.sqrt(np.mean(spread**2) / 0.3) == pytest.approx(0.25, rel=0.15)
    assert drawn.prior_predictive["length"].shape == (1, 1500, fish.n_used)
    assert set(np.unique(drawn.prior_predictive["mature"])) == {0, 1}


def test_the_default_prior_spans_the_fish(single_fit):
    drawn = bg.Model().prior_predictive(single_fit.survey, draws=200, seed=1)
    low, high = drawn.prior_predictive["length"].quantile([0.01, 0.99], ("chain", "draw"))
    assert ((low < drawn.observed_data["length"]) & (drawn.observed_data["length"] < high)).all()
