"""`Fit.to_arviz` serves ArviZ, and its densities are the model's."""

from dataclasses import replace

import arviz as az
import numpy as np
import pymc as pm
import pytest
import reference
import xarray as xr
from matplotlib import pyplot
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.posterior.groups import log_likelihood
from bayesgrowth.posterior.prior import log_prior, prior_draws
from bayesgrowth.resolve import resolve

ADDED = {"log_likelihood", "log_prior", "prior", "posterior_predictive"}


@pytest.fixture(scope="module")
def tree(lakes_fit):
    return lakes_fit.to_arviz(draws=1000)


def test_every_group_has_the_same_evenly_spaced_draws(tree, lakes_fit):
    assert set(tree.children) == set(lakes_fit.idata.children) | ADDED
    for name in {"sample_stats", *ADDED} - {"prior"}:
        assert tree[name]["draw"].equals(tree.posterior["draw"])
    assert (tree.posterior.sizes["chain"], tree.posterior.sizes["draw"]) == (4, 250)
    assert tree.posterior["h"].equals(
        lakes_fit.idata.posterior["h"].sel(draw=tree.posterior["draw"])
    )
    assert tree.posterior["draw"][-1] == 999


def test_the_densities_and_replicates_are_the_published_model_s(lakes_fit):
    """Its draws serve for the model with one CV, which has fewer variables."""
    fish, model = lakes_fit.survey.fish, lakes_fit.model.replace(error="cv")
    plan = resolve(model, lakes_fit.survey)
    tree = bg.Fit(model, replace(lakes_fit._result, plan=plan)).to_arviz(400)
    own = tree.posterior.to_dataset().isel(population=xr.DataArray(fish["population"].cat.codes))
    h, t1, T, g, a50 = (own[name].to_numpy() for name in ("h", "t1", "T", "g", "A50"))
    cv, width = (own[name].to_numpy()[..., None] for name in ("cv", "ogive_width"))
    age = fish["age"].to_numpy()
    mean, p = reference.length(age, h, t1, T, g), reference.mature(age, a50, width)
    found = tree.log_likelihood
    np.testing.assert_allclose(found["length"], stats.norm.logpdf(fish["size"], mean, cv * mean))
    np.testing.assert_allclose(
        found["mature"], stats.bernoulli.logpmf(fish["mature"], p), atol=1e-9
    )
    standard = (tree.posterior_predictive["length"].to_numpy() / mean - 1) / cv
    assert stats.kstest(standard.ravel()[::97], "norm").pvalue > 0.001


def test_arviz_s_functions_take_it(tree, single_fit):
    assert az.loo(tree, var_name="length").n_data_points == tree.observed_data.sizes["fish"]
    assert np.isfinite(az.psense_summary(tree, var_names=["h_overall", "cv"])["prior"]).all()
    whole = single_fit.to_arviz()
    assert whole.posterior.equals(single_fit.idata.posterior)
    score = bg.compare([single_fit, single_fit]).table["elpd"].iloc[0]
    assert az.loo(whole).elpd == pytest.approx(score, abs=0.5)
    assert "h" in az.psense_summary(whole).index
    for plot in (az.plot_ppc_dist, az.plot_prior_posterior):
        pyplot.close(plot(whole, backend="matplotlib").viz["figure"].item())


def test_a_large_survey_is_thinned_to_fit(single_fit, monkeypatch):
    monkeypatch.setattr("bayesgrowth.posterior.groups.MOST_NUMBERS", 100 * single_fit.survey.n_used)
    assert single_fit.to_arviz().log_likelihood["length"].shape[:2] == (4, 25)
    with pytest.raises(bg.InputError, match="draws must be"):
        single_fit.to_arviz(0)


def test_a_likelihood_fit_has_no_priors(single_fit):
    fit = bg.Model(method="mle").fit(single_fit.survey, seed=1)
    tree = fit.to_arviz(10)
    assert ADDED & set(tree.children) == {"log_likelihood", "posterior_predictive"}
    at_estimate = tree.log_likelihood["length"][0, 0].sum()
    assert at_estimate == pytest.approx(-fit.check().details["nll"])


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        ({"sex": "sex"}, {"min_size": 20, "covariates": {"T": ["noise"]}, "error": "lognormal"}),
        ({"sex": "sex", "individual": "id"}, {"correlate": "h,T", "groups": {"h": ["region"]}}),
        (
            {},
            {
                "pooling": "none",
                "maturity_at": "length",
                "priors": {"t1": "Normal(-1, 0.1)", "h": (45, 55), "cv": "Uniform(0.1, 0.3)"},
            },
        ),
        (
            {"sex": "sex", "weight": "length", "gonad": "length"},
            {"curve": "q_vb", "error": "student"},
        ),
    ],
    ids=str,
)
def test_in_every_design_they_add_up_to_pymc_s_joint_density(every_design, reading, options):
    fish = bg.read(every_design, population="lake", maturity="mature", **reading)
    model = bg.Model(**{"error": "cv"} | options)
    plan, graph = resolve(model, fish), model.build(fish)
    draws = prior_draws(plan, 3, np.random.default_rng(1))
    graph = pm.model.transform.conditioning.remove_value_transforms(graph)
    density = graph.compile_logp(graph.free_RVs, sum=False, mode=UNCOMPILED)
    # Unless it is rewritten, PyMC's Bernoulli density loses precision at large log odds.
    stable = UNCOMPILED.including("canonicalize", "stabilize")
    likelihood = graph.compile_logp([*graph.observed_RVs, *graph.potentials], mode=stable)
    point = {rv.name: draws[rv.name].to_numpy()[0, 2] for rv in graph.free_RVs}
    found = log_prior(plan, draws).isel(chain=0, draw=2)
    for rv, expected in zip(graph.free_RVs, density(point), strict=True):
        np.testing.assert_allclose(found[rv.name], expected)
    found = log_likelihood(plan, draws, np.random.default_rng(1)).isel(chain=0, draw=2)
    assert sum(found[name].sum() for name in found) == pytest.approx(likelihood(point), rel=1e-8)
    if "individual" in reading:
        assert found["length"].size == fish.fish["individual"].nunique()
