"""One class in one file is enough for a component of the likelihood with data of its own."""

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.comparison.likeness import refuse_unlike
from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.findings import Finding, advise
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components import COMPONENTS
from bayesgrowth.graph.components.component import Checked, Component, Observed
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.likelihood import add_terms, as_data
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.resolve import resolve

# Simulated lengths of stocked fish at age 2, in two lakes. The last was mistyped.
STOCKED = pd.DataFrame(
    {"population": [0, 1] * 15, "sex": 0, "age": 2.0, "size": np.r_[np.linspace(115, 145, 29), 190]}
)
SD, PRIOR_SD = 10.0, 30.0
HEAD_START = Parameter(
    "head_start",
    "size that a stocked fish has over a wild one",
    Unit(size=1),
    lambda scales: (-1.96 * PRIOR_SD, 1.96 * PRIOR_SD),
    IDENTITY,
    common=True,
)


class Stocked(Component):
    """Stocked fish are larger than the curve by a head start, and spread with a known sd."""

    @classmethod
    def find(cls, model, curve, survey):
        return cls()

    @classmethod
    def parameters(cls, model, curve):
        return [HEAD_START]

    def observed(self, plan):
        return {"stocked": STOCKED["size"].to_numpy()}

    def expressions(self, as_given):
        given = as_given(
            "stocked_cell", Cells.counted(STOCKED.assign(count=1), STOCKED["size"].to_numpy())
        )
        wild = given.plan.response("size").distribution(given)
        sizes = Continuous.with_mean("normal", wild.mean + given.values[HEAD_START.name], SD)
        return {"mean": sizes.mean, "log_density": sizes.log_density(given.cells)}

    def observe(self, plan, values, year):
        log_density = self.expressions(as_data(plan, values, year))["log_density"]
        add_terms("stocked", STOCKED["population"].to_numpy(), log_density)
        return Observed(work=len(STOCKED))

    def log_densities(self, plan, values):
        return {"stocked": expect.expressions(plan, values, self.expressions)["log_density"]}

    def replicate(self, plan, values, rng):
        mean = expect.expressions(plan, values, self.expressions)["mean"]
        return {"stocked": rng.normal(mean, SD)}

    def check(self, plan, values):
        mean = expect.expressions(plan, values, self.expressions)["mean"].mean(axis=0)
        residuals = (STOCKED["size"] - mean) / SD
        findings = [
            advise(
                Finding("odd_stocked_fish", "caution", f"Stocked fish {row} is far from the rest."),
                Remedy("check its length", needs="the right length"),
            )
            for row in np.flatnonzero(residuals.abs() > 4)
        ]
        p_value = stats.chi2.sf((residuals**2).sum(), len(STOCKED))
        return Checked(tuple(findings), {"stocked": p_value})

    def named(self, plan):
        return "stocked fish"


GROWTH = {"h": 50, "t1": -0.2, "T": 5, "g": 0.2}
WILD_AT_TWO = 50 * 2.2


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    age = rng.integers(1, 9, 200).astype(float)
    mean = reference.length(age, *GROWTH.values())
    lengths = mean * rng.normal(1, 0.1, len(age))
    return pd.DataFrame({"lake": ["A", "B"] * 100, "age": age, "length": lengths, "mean": mean})


@pytest.fixture(scope="module")
def fish(table):
    return bg.read(table, population="lake")


@pytest.fixture(scope="module")
def model():
    return bg.Model(error="cv", fix=GROWTH)


@pytest.fixture
def stocked():
    COMPONENTS.append(Stocked)
    yield
    COMPONENTS.remove(Stocked)


@pytest.fixture(scope="module")
def fit(model, fish):
    COMPONENTS.append(Stocked)
    try:
        return model.fit(fish, seed=1, cores=1, progress=False)
    finally:
        COMPONENTS.remove(Stocked)


def test_it_enters_the_density_of_both_graphs(stocked, table, fish):
    model = bg.Model(error="cv", fix=GROWTH | {"cv": 0.1})
    expected = stats.norm.logpdf(table["length"], table["mean"], 0.1 * table["mean"]).sum()
    expected += stats.norm.logpdf(STOCKED["size"], WILD_AT_TWO + 12, SD).sum()
    for graph in (model.build(fish), collapsed_model(resolve(model, fish)).model):
        likelihood = graph.compile_logp([*graph.observed_RVs, *graph.potentials], mode=UNCOMPILED)
        assert likelihood({"head_start": 12.0}) == pytest.approx(expected)


def test_the_default_sampler_finds_the_conjugate_posterior(fit):
    precision = len(STOCKED) / SD**2 + 1 / PRIOR_SD**2
    mean = (STOCKED["size"] - WILD_AT_TWO).sum() / SD**2 / precision
    row = fit.summary().set_index("parameter").loc["head_start"]
    assert fit.check().details["sampler"] == "tuned"
    assert row["estimate"] == pytest.approx(mean, abs=0.2 * precision**-0.5)
    assert row["sd"] == pytest.approx(precision**-0.5, rel=0.1)


def test_arviz_gets_its_data_pointwise_densities_and_replicates(fit):
    groups = fit.to_arviz()
    mean = WILD_AT_TWO + groups["posterior"]["head_start"].to_numpy()[..., None]
    np.testing.assert_array_equal(groups["observed_data"]["stocked"], STOCKED["size"])
    np.testing.assert_allclose(
        groups["log_likelihood"]["stocked"], stats.norm.logpdf(STOCKED["size"], mean, SD)
    )
    errors = groups["posterior_predictive"]["stocked"].to_numpy() - mean
    assert errors.shape[-1] == len(STOCKED)
    assert (errors.mean(), errors.std()) == pytest.approx((0, SD), abs=0.2)
    assert groups["log_likelihood"].sizes["fish"] == 200


def test_the_verdict_has_its_findings(fit):
    check = fit.check()
    (finding,) = (each for each in check.findings if each.code == "odd_stocked_fish")
    assert finding.message == "Stocked fish 29 is far from the rest. Check its length."
    assert "odd_stocked_fish" in check.verdict
    assert check.p_values["stocked"] < 0.05


def test_a_model_without_it_is_not_compared_with_one_that_has_it(model, fish, request):
    without = resolve(model, fish)
    request.getfixturevalue("stocked")
    with pytest.raises(bg.InputError, match="not fitted to the same stocked"):
        refuse_unlike({"without": without, "with": resolve(model, fish)})


def test_no_fish_is_counted_twice(stocked, model, fish, monkeypatch):
    monkeypatch.setattr(Stocked, "rows", lambda self, fish: (fish["population"] == "A").to_numpy())
    with pytest.raises(RuntimeError, match="100 fish are not taken by exactly one"):
        resolve(model, fish)
