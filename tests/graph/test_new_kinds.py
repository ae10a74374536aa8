"""One class is enough for a new kind of observation or effect, as docs/architecture.md shows."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats
from scipy.special import expit

import bayesgrowth as bg
from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import Bernoulli
from bayesgrowth.graph.effects import EFFECTS
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.observations import OBSERVATIONS
from bayesgrowth.graph.observations.observation import Response
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.posterior.draws import named_draws
from bayesgrowth.posterior.groups import log_likelihood
from bayesgrowth.posterior.replicates import replicate
from bayesgrowth.resolve import resolve

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")
GROWTH = {"h": 50, "t1": -0.2, "T": 5, "g": 0.2, "cv": 0.1}


def example(name):
    (code,) = (
        c for c in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL) if f"class {name}" in c
    )
    exec(code, names := {})
    return names[name]


@pytest.fixture
def register(request):
    def add(registry, kind, place=None):
        registry.insert(place or len(registry), kind)
        request.addfinalizer(lambda: registry.remove(kind))

    return add


@pytest.fixture
def table():
    rng = np.random.default_rng(1)
    age = rng.integers(1, 9, 400).astype(float)
    mean = reference.length(age, 50, -0.2, 5, 0.2)
    return pd.DataFrame({"age": age, "length": mean * rng.normal(1, 0.1, len(age)), "mean": mean})


def assert_every_form_gives(expected, model, fish):
    """Returns the plan and one draw of its parameters, all of which are fixed."""
    plan = resolve(model, fish)
    draws = named_draws(plan, {}, (1, 1))
    graphs = (model.build(fish), collapsed_model(plan).model)
    found = [graph.compile_logp(mode=UNCOMPILED)({}) for graph in graphs]
    found.append(
        sum(each.sum() for each in log_likelihood(plan, draws, np.random.default_rng(1)).values())
    )
    np.testing.assert_allclose(found, expected)
    return plan, draws


def test_the_adjustment_in_the_docs(register, table):
    register(OBSERVATIONS, example("Shrinkage"), 1)
    fish, shrunk = bg.read(table), 0.8 * table["mean"]
    expected = stats.norm.logpdf(table["length"], shrunk, 0.1 * shrunk).sum()
    plan, draws = assert_every_form_gives(
        expected, bg.Model(error="cv", fix=GROWTH | {"shrinkage": 0.2}), fish
    )
    replicates = replicate(plan, draws, np.random.default_rng(1))["length"]
    assert (replicates / table["mean"].to_numpy()).mean() == pytest.approx(0.8, abs=0.02)
    alive = expect.sizes(plan, expect.parameter_arrays(plan, draws), Cells.of(plan.coded))
    np.testing.assert_allclose(alive.mean[0], table["mean"])
    low = (40 - shrunk) / (0.1 * shrunk)
    expected = stats.truncnorm.logpdf(table["length"], low, np.inf, shrunk, 0.1 * shrunk).sum()
    assert_every_form_gives(
        expected, bg.Model(error="cv", fix=GROWTH | {"shrinkage": 0.2}, min_size=40), fish
    )
    assert "shrinkage" in bg.Model(priors={"shrinkage": (0.01, 0.1)}).describe(fish)


class Scarred(Response):
    """Whether a fish bears a lamprey's scar, with log odds in proportion to its age."""

    column = name = "scarred"
    dim, dtype = "checked_fish", "int8"

    @classmethod
    def find(cls, model, curve, survey):
        return cls() if "scarred" in survey.fish else None

    @classmethod
    def parameters(cls, model, curve):
        return [Parameter("scarring", "yearly rise", Unit(age=-1), lambda s: (-1, 1), IDENTITY)]

    def distribution(self, given):
        return Bernoulli(given.values["scarring"] * given.cells.age)


def test_a_new_response_that_some_fish_lack(register, table):
    register(OBSERVATIONS, Scarred)
    scarred = pd.Series(np.arange(400) % 3, dtype=float).replace(2, np.nan)
    fish = bg.read(table)
    fish = replace(fish, fish=fish.fish.assign(scarred=scarred), sources=None)
    expected = stats.norm.logpdf(table["length"], table["mean"], 0.1 * table["mean"]).sum()
    expected += np.nansum(stats.bernoulli.logpmf(scarred, expit(-0.3 * table["age"])))
    plan, draws = assert_every_form_gives(
        expected, bg.Model(error="cv", fix=GROWTH | {"scarring": -0.3}), fish
    )
    replicates = replicate(plan, draws, np.random.default_rng(1))["scarred"]
    assert replicates.sizes["checked_fish"] == scarred.count()
    assert replicates.mean() == pytest.approx(expit(-0.3 * table["age"]).mean(), abs=0.08)


def walking_lakes():
    """Only h is free and errors are lognormal, so each lake's log h is measured with a known sd."""
    rng, age = np.random.default_rng(2), np.tile(np.arange(1.0, 5), 12)
    log_h = np.log(50) + np.cumsum(rng.normal(0, 0.1, 12)) + rng.normal(0, 0.05, 12)
    noisy = log_h.repeat(4) + rng.normal(0, 0.2, 48)
    table = pd.DataFrame({"lake": np.arange(12).repeat(4), "age": age})
    table["length"] = age * np.exp(noisy - 0.2**2 / 2)
    priors = {"h": f"LogNormal({np.log(50)}, 0.5)", "h_sd": (0.04999, 0.05)}
    model = bg.Model(
        error="lognormal",
        fix={"t1": 0, "T": 20, "g": 0.1, "sigma_log": 0.2},
        priors=priors | {"h_sd:walk": (0.09999, 0.1)},
    )
    covariance = 0.5**2 + 0.1**2 * np.tri(12) @ np.tri(12).T + 0.05**2 * np.eye(12)
    return model, bg.read(table, population="lake"), noisy.reshape(12, 4).mean(axis=1), covariance


def test_the_effect_in_the_docs_has_its_prior(register):
    register(EFFECTS, example("Walk"))
    model, fish, _, covariance = walking_lakes()
    links = model.prior_predictive(fish, draws=1000, seed=1).prior["h_link"].to_numpy()[0]
    steps = np.diff(np.eye(12), axis=0)
    np.testing.assert_allclose(np.cov(steps @ links.T), steps @ covariance @ steps.T, atol=0.0025)
    assert "h_sd:walk" in list(model.prior_table(fish)["parameter"])


@pytest.mark.slow
def test_the_tuned_sampler_takes_that_effect_unchanged(register, tmp_path):
    register(EFFECTS, example("Walk"))
    model, fish, measured, covariance = walking_lakes()
    fit = model.fit(fish, seed=1)
    assert fit.check().converged
    gain = covariance @ np.linalg.inv(covariance + 0.2**2 / 4 * np.eye(12))
    sd, links = np.sqrt(np.diag(gain) * 0.2**2 / 4), fit.idata.posterior["h_link"]
    mean = np.log(50) + gain @ (measured - np.log(50))
    assert (abs(links.mean(("chain", "draw")) - mean) < 0.1 * sd).all()
    np.testing.assert_allclose(links.std(("chain", "draw")), sd, rtol=0.07)
    assert fit.write(tmp_path) == []
    new = np.log(bg.load(tmp_path).predict(1, new={})[["lower", "upper"]].to_numpy()[0])
    assert np.ptp(new) / 3.92 > np.hypot(0.1, 0.05)
    assert abs(new.mean() - mean[-1]) < 0.05
