import numpy as np
import pymc as pm
import pytest
import reference
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.resolve import resolve


@pytest.fixture(scope="module")
def table(lakes):
    fish = lakes.fish.iloc[::6].copy()
    fish["mature"] = fish["mature"].mask(np.arange(len(fish)) % 4 == 0)
    return fish


def points(model, count):
    rng = np.random.default_rng(1)
    shapes = {value.name: (10,) * value.ndim for value in model.value_vars}
    typical = {"h": np.log(50), "T": np.log(8), "g": np.log(0.16), "Linf": np.log(800), "k": -2.5}
    typical["ogive"] = np.log(4)
    for _ in range(count):
        yield {
            name: rng.normal(
                -1 if "_sd" in name else typical.get(name.split("_")[0], -1), 0.1, shape
            )
            for name, shape in shapes.items()
        }


@pytest.mark.parametrize(
    "options",
    [
        {"covariates": {"h": ["gradient", "noise"], "g": ["noise"]}},
        {"curve": "lester_smooth", "error": "lognormal", "vary": "h,ogive_width"},
        {"curve": "von_bertalanffy", "error": "student", "vary": "Linf,cv"},
        {"error": "linear", "fix": {"lag": 1}, "vary": "T"},
        {"error": "constant", "ogive": "none", "vary": "none"},
    ],
    ids=str,
)
def test_collapsed_and_per_fish_log_densities_agree(table, options):
    model, fish = bg.Model(**options), bg.read(table, population="lake", maturity="mature")
    per_fish = model.build(fish)
    densities = [
        each.compile_logp(mode=UNCOMPILED)
        for each in (per_fish, collapsed_model(resolve(model, fish)).model)
    ]
    for point in points(per_fish, 3):
        expected, found = (density(point) for density in densities)
        assert np.isfinite(expected)
        assert found == pytest.approx(expected, rel=1e-10)


def test_the_likelihood_is_the_published_one_and_unstaged_fish_still_count(table):
    model = bg.Model(error="cv").build(bg.read(table, maturity="mature"))
    values = {"h": 50, "T": 8, "g_unbounded": 0.16, "ogive_width": 2, "cv": 0.15}
    point = {f"{name}_log__": np.log(value) for name, value in values.items()}
    point |= {"t1_unbounded": -0.2, "lag": 0.5}
    sizes, stages = model.compile_logp(model.observed_RVs, sum=False, mode=UNCOMPILED)(point)
    mean = reference.length(table["age"], 50, -0.2, 8, 0.16)
    np.testing.assert_allclose(sizes, stats.norm.logpdf(table["length"], mean, 0.15 * mean), 1e-6)
    staged = table.dropna()
    assert len(staged) < len(table)
    p = reference.mature(staged["age"], 8.5, 2)
    np.testing.assert_allclose(stages, stats.bernoulli.logpmf(staged["mature"], p), atol=1e-9)


def test_the_built_model_takes_the_fit_s_draws(lakes_fit):
    model = lakes_fit.model.build(lakes_fit.survey)
    assert model.named_vars_to_dims["h"] == ("population",)
    assert [variable.name for variable in model.observed_RVs] == ["length", "mature"]
    some = lakes_fit.idata.posterior.to_dataset().isel(chain=[0], draw=slice(2))
    again = pm.compute_deterministics(
        some, model=model, progressbar=False, compile_kwargs={"mode": UNCOMPILED}
    )
    for name in ("h", "g", "Linf", "A95"):
        np.testing.assert_allclose(again[name], some[name], rtol=1e-9)
