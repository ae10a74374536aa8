"""A graph that the user has extended becomes an ordinary fit, under either sampler.

Only Linf is free and errors are normal, so the posterior of the main additions has a closed form.
"""

import pickle

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.graph.extension import extension_of
from bayesgrowth.posterior.additions import complete
from bayesgrowth.posterior.convergence import mixing
from bayesgrowth.posterior.prior import prior_draws
from bayesgrowth.posterior.record import Record
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve import resolve

MODEL = bg.Model(
    "von_bertalanffy",
    error="constant",
    fix={"k": 0.15, "t0": -0.3, "sigma": 60},
    priors={"Linf": "Normal(600, 100)"},
)
GEARS = ["net", "<b>=rod</b>"]
TROPHIES = np.array([[790.0, 702], [741, 655], [768, 640]])
# Each compiles the graph. The quick test of pm.sample is in test_general.py.
SAMPLERS = ["tuned", pytest.param("general", marks=pytest.mark.slow)]
COUNTS = np.array([12, 5, 3])


@pytest.fixture(scope="module")
def fish():
    return bg.read(bg.simulate("von_bertalanffy", seed=1, populations=1, fish=30).fish)


def extended(fish):
    with MODEL.build(fish) as graph:
        graph.add_coords({"gear": GEARS, "catch": range(3)})
        bias = pm.Normal("bias", 0, 40, dims="gear")
        pm.Normal("trophies", graph["Linf"] + bias, 20, observed=TROPHIES, dims=("catch", "gear"))
        # This one is constrained, and has more elements than coordinates.
        pm.Multinomial("counts", 20, pm.Dirichlet("shares", np.ones(3)), observed=COUNTS)
        pm.Deterministic("early_growth", 0.15 * graph["Linf"])
        pm.Potential("belief", -0.5 * ((graph["Linf"] - 720) / 50) ** 2)
    return graph


@pytest.fixture(scope="module")
def tuned(fish):
    return MODEL.fit(fish, graph=extended(fish), seed=1)


@pytest.fixture(scope="module")
def general(fish):
    return MODEL.fit(fish, graph=extended(fish), seed=1, sampler="pymc", draws=2000, tune=800)


def unit_size(fish):
    return -np.expm1(-0.15 * (fish.fish["age"].to_numpy() + 0.3))


def exact(fish):
    """The means and sds of Linf and the two biases, by weighted least squares."""
    rows = [([x, 0, 0], y, 60) for x, y in zip(unit_size(fish), fish.fish["size"], strict=True)]
    rows += [([1, 0, 0], 600, 100), ([1, 0, 0], 720, 50), ([0, 1, 0], 0, 40), ([0, 0, 1], 0, 40)]
    rows += [([1, 1 - gear, gear], y, 20) for (_, gear), y in np.ndenumerate(TROPHIES)]
    design, y, sd = map(np.array, zip(*rows, strict=True))
    covariance = np.linalg.inv(design.T / sd**2 @ design)
    return covariance @ design.T @ (y / sd**2), np.sqrt(np.diag(covariance))


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_both_samplers_give_the_exact_posterior(sampler, fish, request):
    fit = request.getfixturevalue(sampler)
    assert fit.check().converged
    mean, sd = exact(fish)
    shares = stats.dirichlet(1 + COUNTS)
    expected = {
        "Linf": (mean[0], sd[0]),
        "bias": (mean[1:], sd[1:]),
        "shares": (shares.mean(), np.sqrt(shares.var())),
        "early_growth": (0.15 * mean[0], 0.15 * sd[0]),
    }
    for name, moments in expected.items():
        draws = fit.idata.posterior[name]
        for method, found, true in zip(
            ("mean", "sd"), (draws.mean, draws.std), moments, strict=True
        ):
            error = az.mcse(fit.idata, var_names=name, method=method)[name]
            assert (abs(found(("chain", "draw")) - true) < 4 * error).all(), (name, method)


def test_the_additions_are_summarised_diagnosed_and_named(tuned, tmp_path):
    rows = tuned.summary().set_index("parameter")
    added = ["bias[net]", "bias[<b>=rod</b>]", "shares[2]", "early_growth"]
    assert (rows.loc[added, "ess_bulk"] > 400).all()
    assert rows.loc["bias[net]", "estimate"] == tuned.idata.posterior["bias"][..., 0].median()
    check = tuned.check()
    assert check.to_dict()["extension"] == {
        "latent": ["bias", "shares"],
        "deterministic": ["early_growth"],
        "observed": ["trophies", "counts"],
        "potentials": ["belief"],
    }
    (warning,) = (text for text in check.warnings if "extended" in text)
    assert all(word in warning for word in ("trophies", "Predictions", "predictive checks"))
    assert any("modes in the added variables" in text for text in check.warnings)
    assert "extended_graph" in {finding.code for finding in check.findings}
    assert tuned.write(tmp_path) == []
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "bias[&lt;b&gt;=rod&lt;/b&gt;]" in page
    assert "graph=graph" in page
    assert "plot failed" not in page


def test_predictions_use_the_extended_posterior(tuned, fish):
    mean, sd = exact(fish)
    assert tuned.predict(200)["estimate"].item() == pytest.approx(mean[0], abs=0.15 * sd[0])


def test_arviz_s_groups_hold_the_additions(tuned):
    with pytest.warns(UserWarning, match=r"potentials added to the graph \(belief\)"):
        tree = tuned.to_arviz(1000)
    linf, bias = (tree.posterior[name].to_numpy() for name in ("Linf", "bias"))
    centre = (linf[..., None] + bias)[:, :, None]
    np.testing.assert_allclose(
        tree.log_likelihood["trophies"], stats.norm.logpdf(TROPHIES, centre, 20)
    )
    np.testing.assert_allclose(tree.log_prior["bias"], stats.norm.logpdf(bias, 0, 40))
    assert tree.log_likelihood["counts"].shape == tree.log_prior["shares"].shape == (4, 250)
    replicated = (tree.posterior_predictive["trophies"].to_numpy() - centre) / 20
    assert stats.kstest(replicated.ravel(), "norm").pvalue > 0.001
    assert stats.kstest(tree.prior["bias"].to_numpy().ravel() / 40, "norm").pvalue > 0.001
    np.testing.assert_array_equal(tree.observed_data["trophies"], TROPHIES)


@pytest.mark.filterwarnings("ignore:The potentials")
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_saved_fit_is_whole_without_its_graph(sampler, request, tmp_path, capsys):
    fit = request.getfixturevalue(sampler)
    fit.save(tmp_path / "fit.nc")
    for loaded in (bg.load(tmp_path), pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
        assert loaded.check().to_dict() == fit.check().to_dict()
    xr.testing.assert_equal(loaded.to_arviz(40), fit.to_arviz(40))
    assert main(["predict", str(tmp_path), "--ages", "5"]) == 0
    assert "The graph was extended" in capsys.readouterr().out


def test_a_comparison_says_what_it_cannot_know(tuned):
    assert any("was extended" in text for text in bg.compare([tuned, tuned]).warnings)


@pytest.mark.slow
def test_a_graph_with_nothing_added_is_the_model_itself(single_fit):
    model, fish = single_fit.model, single_fit.survey
    fit = model.fit(fish, graph=model.build(fish).copy(), seed=1)
    assert fit.idata.posterior.equals(single_fit.idata.posterior)
    assert fit.check().warnings == single_fit.check().warnings


@pytest.mark.slow
def test_a_fit_inside_the_graph_s_own_context_leaves_the_graph_alone(single_fit):
    model, fish = single_fit.model, single_fit.survey
    with model.build(fish) as graph:
        before = list(graph.named_vars)
        fit = model.fit(fish, graph=graph, seed=1)
        assert "log_prior" in fit.to_arviz(8)
    assert list(graph.named_vars) == before
    assert fit.idata.posterior.equals(single_fit.idata.posterior)


def changed_data(graph, name, change):
    with graph:
        pm.set_data({name: change(graph[name].get_value())})
    return graph


def adding(graph, add):
    with graph:
        add(graph)
    return graph


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (lambda g: "lester", "takes the PyMC model"),
        (lambda g: pm.Model(), "differs from this model's.* in fish, Linf"),
        (lambda g: changed_data(g, "age", lambda age: age + 1), "differs .* in length"),
        (lambda g: changed_data(g, "Linf_prior_mu", lambda mu: mu + 1), "differs .* in Linf"),
        (lambda g: pm.do(g, {"Linf": 700.0}), "differs .* in Linf"),
        (lambda g: adding(g, lambda g: pm.Bernoulli("on", 0.5)), r"discrete.*on.*sampler='pymc'"),
        (lambda g: adding(g, lambda g: pm.Normal("Linf_overall")), "cannot be named Linf_overall"),
        (
            lambda g: adding(g, lambda g: pm.Potential("p", g["age"] * pm.Data("x", np.ones(2)))),
            "p, in the graph, cannot be evaluated",
        ),
        (
            lambda g: adding(g, lambda g: pm.Deterministic("d", g["age"][1:], dims="fish")),
            "d, in the graph, cannot be evaluated",
        ),
        (
            lambda g: adding(g, lambda g: pm.Deterministic("d", g["Linf"] * np.ones(60_000))),
            "240,000,000 numbers",
        ),
    ],
)
def test_what_cannot_be_fitted_truly_is_refused(fish, alter, message):
    with pytest.raises(bg.InputError, match=message):
        MODEL.fit(fish, graph=alter(MODEL.build(fish)))


def test_so_is_a_graph_of_other_fish_or_for_another_method(fish, lakes):
    other = bg.read(fish.fish.assign(length=fish.fish["size"] + 1)[["age", "length"]])
    with pytest.raises(bg.InputError, match=r"differs .* in length"):
        MODEL.fit(fish, graph=MODEL.build(other))
    with pytest.raises(bg.InputError, match="`graph=` cannot be combined with `method='mle'`"):
        MODEL.replace(method="mle").fit(fish, graph=MODEL.build(fish))
    staged = bg.read(lakes.fish, maturity="mature")
    with pytest.raises(bg.InputError, match="`graph=` cannot be combined with `ogive='external'`"):
        bg.Model(ogive="external").fit(staged, graph=bg.Model().build(staged))


def completed(model, fish, graph):
    """A fit whose draws are the prior's, which needs no sampler to be compiled."""
    plan, rng = resolve(model, fish), np.random.default_rng(1)
    draws = prior_draws(plan, 20, rng)
    for kind in plan.deviations:
        if kind.standardised in graph.named_vars:
            z = rng.normal(size=(1, 20, len(kind.groups(plan))))
            draws[kind.standardised] = ("chain", "draw", kind.dim), z
    draws, additions = complete(plan, extension_of(plan, graph), draws, rng)
    result = Result(
        plan,
        draws,
        xr.Dataset(coords=draws[["chain", "draw"]].coords),
        mixing(plan, draws, 0),
        Record(),
        1,
        additions=additions,
    )
    return bg.Fit(model, result)


def test_a_deterministic_that_fails_after_sampling_costs_only_itself(fish):
    with MODEL.build(fish) as graph:
        pm.Deterministic("ragged", graph["age"][graph["age"] < graph["Linf"] / 100])
    fit = completed(MODEL, fish, graph)
    assert "ragged" not in fit.idata.posterior
    assert any("leaves out the added deterministics" in text for text in fit.check().warnings)


@pytest.mark.slow
def test_the_graph_s_fish_are_not_confused_with_the_results(lakes):
    table = lakes.fish.iloc[::40].assign(sex=lambda t: np.resize(["F", "M", "U"], len(t)))
    table["id"], model = range(len(table)), bg.Model("von_bertalanffy")
    fish = bg.read(table, sex="sex", individual="id")
    with model.build(fish) as graph:
        pm.Normal("rings", graph["age"], 1, observed=graph["age"].get_value(), dims="fish")
    found = completed(model, fish, graph).to_arviz().log_likelihood
    assert found.sizes["sexed_fish"] == (table["sex"] != "U").sum()
    assert all(np.isfinite(each).all() for each in found.values())
    with graph:
        graph.add_coord("individual", ["a", "b"])
    with pytest.raises(bg.InputError, match="cannot be named individual"):
        model.fit(fish, graph=graph)


@pytest.mark.slow
def test_a_step_method_may_name_the_variables_of_a_graph_with_nothing_added(fish):
    with MODEL.build(fish) as graph:
        fit = MODEL.fit(fish, graph=graph, sampler="pymc", seed=1, step=pm.Slice([graph["Linf"]]))
    x, y = unit_size(fish), fish.fish["size"]
    variance = 1 / (x @ x / 60**2 + 100**-2)
    row = fit.summary().set_index("parameter").loc["Linf"]
    assert row["estimate"] == pytest.approx(variance * (x @ y / 60**2 + 0.06), abs=0.1 * row["sd"])


@pytest.mark.slow
def test_pm_sample_takes_a_discrete_variable(fish):
    with MODEL.build(fish) as graph:
        shifted = pm.Bernoulli("shifted", 0.5)
        pm.Normal("trophy", graph["Linf"] + 60 * shifted, 40, observed=750.0)
    fit = MODEL.fit(fish, graph=graph, sampler="pymc", seed=1, draws=2000)
    x, y = unit_size(fish), fish.fish["size"]
    variance = 1 / (x @ x / 60**2 + 100**-2)
    mean = variance * (x @ y / 60**2 + 600 / 100**2)
    evidence = stats.norm.pdf(750, mean + np.array([0, 60]), np.sqrt(variance + 40**2))
    assert fit.check().converged
    found = fit.idata.posterior["shifted"].mean()
    assert found == pytest.approx(evidence[1] / evidence.sum(), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("centred", [True, False])
def test_a_hierarchy_of_the_user_s_own_beside_ten_lakes(lakes, centred):
    """Each lake's weir counts 30 ages at first spawning, with an error of its own for each."""
    fish, rng = bg.read(lakes.fish, population="lake"), np.random.default_rng(1)
    errors = rng.normal(0, 0.6, (30, 10))
    counted = lakes.truth["T"].to_numpy() + errors + rng.normal(0, 0.3, errors.shape)
    model = bg.Model(vary="h,T")
    with model.build(fish) as graph:
        graph.add_coord("count", range(30))
        sd, dims = pm.HalfNormal("error_sd", 5), ("count", "population")
        error = pm.Normal("error", 0, sd if centred else 1, dims=dims)
        pm.Normal("counted", graph["T"] + error * (1 if centred else sd), 0.3, observed=counted)
    fit = model.fit(fish, graph=graph, seed=1)
    assert fit.check().converged, fit.check().problems
    assert any("not scanned for modes" in text for text in fit.check().warnings)
    rows = fit.summary().set_index(["parameter", "population"])
    assert rows.loc[("error_sd", ""), "estimate"] == pytest.approx(errors.std(), abs=0.07)
    own = rows.loc["T"].loc[fish.populations]
    assert (abs(own["estimate"] - lakes.truth["T"]) < 3.5 * own["sd"]).all()
    # Thirty counts give T to within about 0.12, where sizes alone give about 0.6.
    assert own["sd"].max() < 0.15
    assert ("error[29]", "Lake 10") in rows.index
