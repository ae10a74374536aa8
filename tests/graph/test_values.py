import numpy as np
import pytest
import reference

import bayesgrowth as bg
from bayesgrowth.posterior.draws import derive


def obeys_the_bounds(draws, fixed=()):
    values = {**draws, **dict(fixed)}
    gap = values["T"] - values["t1"]
    return bool(((gap > 0) & (values["g"] > 0) & (values["g"] * gap < 3)).all())


def test_every_posterior_draw_obeys_the_bound_on_g(lakes_fit, single_fit):
    assert obeys_the_bounds(lakes_fit.idata.posterior.to_dataset())
    assert obeys_the_bounds(single_fit.idata.posterior.to_dataset())


@pytest.mark.parametrize(
    "options",
    [{}, {"vary": "T"}, {"vary": "g"}, {"fix": {"g": 0.5}}, {"fix": {"g": 0.5, "t1": -1}}],
    ids=str,
)
def test_so_does_every_draw_of_a_prior_that_presses_on_it(lakes, options):
    fish = bg.read(lakes.fish.iloc[::20], population="lake")
    priors = {"T": (2, 40)} | ({} if "fix" in options else {"g": (0.1, 3)})
    prior = bg.Model(priors=priors, **options).prior_predictive(fish, draws=300, seed=1).prior
    assert obeys_the_bounds(prior.to_dataset(), options.get("fix", {}))


def test_the_cap_is_the_documented_one_and_leaves_ordinary_values_alone(single_fit):
    g = np.array([0.1, 0.24, 0.3, 0.6, 50])
    values = {"h": 50, "t1": -2, "T": 8, "g": g, "cv": 0.1, "cv_power": 1, "age_cv": 0}
    found = derive(single_fit._result.plan, values)["g"]
    np.testing.assert_allclose(found, reference.bounded(-2, 8, g)[1])
    np.testing.assert_allclose(found[:2], g[:2], rtol=2e-4)
