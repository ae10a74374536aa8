"""`pm.sample` on the plain graph gives the tuned sampler's posterior."""

import json

import arviz as az
import numpy as np
import pymc as pm
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.infer.uncentred import Standardised, uncentred
from bayesgrowth.resolve import resolve


def assert_same_posterior(first, second, names):
    """Within four Monte Carlo standard errors, in each mean and each sd."""
    for method, moment in (("mean", "mean"), ("sd", "std")):
        a, b = (
            getattr(fit.idata.posterior.to_dataset()[names], moment)(("chain", "draw"))
            for fit in (first, second)
        )
        errors = (az.mcse(fit.idata, var_names=names, method=method) for fit in (first, second))
        z = abs(a - b) / np.hypot(*(error.to_dataset() for error in errors))
        assert max(float(z[name].max()) for name in names) < 4, z


@pytest.mark.slow
def test_one_lake_from_the_command_line(lakes, cv_fit, tmp_path):
    lakes.fish.to_csv(tmp_path / "fish.csv", index=False)
    options = ["--where", "lake=Lake 3", "--sampler", "pymc", "--seed", "1", "--draws", "3000"]
    options += ["--error", "cv"]
    status = main(["fit", str(tmp_path / "fish.csv"), *options, "--out", str(tmp_path)])
    diagnostics, fit = (
        json.loads((tmp_path / "diagnostics.json").read_text(encoding="utf-8")),
        bg.load(tmp_path),
    )
    assert status == (0 if diagnostics["converged"] else 3)
    assert diagnostics["sampler"] == "pymc"
    assert diagnostics["max_r_hat"] <= 1.01
    assert any("weigh them, leave out --sampler" in w for w in diagnostics["warnings"])
    assert "modes_not_sought" in {finding["code"] for finding in diagnostics["findings"]}
    assert any("weigh them, leave out `sampler=`" in w for w in fit.check().warnings)
    assert list(fit.idata.posterior) == list(cv_fit.idata.posterior)
    assert_same_posterior(fit, cv_fit, ["h", "t1", "T", "g", "cv"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "pymk"}, "Did you mean 'pymc'"),
        ({"target_accept": 0.9}, "no option `target_accept=`.*`sampler='pymc'`"),
        ({"sampler": "pymc", "seed": 1, "random_seed": 2}, "Use `seed=`"),
        ({"sampler": "pymc", "var_names": ["h"]}, "sets `var_names=`"),
        ({"sampler": "pymc", "target_acept": 0.9}, "target_acept"),
        ({"sampler": "pymc", "target_accept": 9}, "target_accept must be"),
    ],
    ids=str,
)
def test_an_option_that_cannot_work_is_named(lakes, options, message):
    with pytest.raises(bg.InputError, match=message):
        bg.Model().fit(bg.read(lakes.fish.iloc[::20]), **options)


def test_a_likelihood_method_has_no_sampler(lakes):
    with pytest.raises(bg.InputError, match="`sampler='pymc'` cannot be combined with `method="):
        bg.Model(method="mle").fit(bg.read(lakes.fish), sampler="pymc")


@pytest.mark.slow
def test_ten_lakes_with_maturity_and_covariates(lakes):
    fish = bg.read(lakes.fish, population="lake", maturity="mature")
    covariates = {"h": ["gradient", "noise"]}
    model = bg.Model("lester_smooth", error="cv", vary="h,T", covariates=covariates)
    tuned = model.fit(fish, seed=1)
    general = model.fit(fish, seed=1, sampler="pymc", draws=2000, target_accept=0.95)
    assert tuned.check().converged
    assert general.check().converged, general.check().problems
    names = ["h", "T", "A50", "h_overall", "t1", "g", "h_sd", "T_sd", "cv", "h_effect"]
    assert_same_posterior(tuned, general, names)
    np.testing.assert_allclose(*(f.inclusion()["probability"] for f in (tuned, general)), atol=0.03)


@pytest.mark.slow
def test_pymc_s_own_nuts_an_external_ogive_and_a_repeated_seed(lakes):
    fish = bg.read(lakes.fish, where={"lake": "Lake 3"}, maturity="mature")
    model = bg.Model(ogive="external", fix={"lag": 1})
    options = {"sampler": "pymc", "nuts_sampler": "pymc", "target_accept": 0.95, "cores": 1}
    general = model.fit(fish, seed=1, **options)
    assert general.idata.posterior.equals(model.fit(fish, random_seed=1, **options).idata.posterior)
    assert_same_posterior(general, model.fit(fish, seed=1), ["A50", "ogive_width", "cv"])


def test_the_non_centred_copy_has_the_same_density(every_design):
    fish = bg.read(every_design, population="lake")
    model = bg.Model("von_bertalanffy", vary="Linf,k", groups={"k": ["region"]})
    plain = model.build(fish)
    copy = uncentred(resolve(model, fish), plain)
    moved = {x.name for x in copy.free_RVs if isinstance(copy.rvs_to_transforms[x], Standardised)}
    assert {"k_link", "population_cv_link"} < moved
    assert "Linf_link" not in moved
    rng = np.random.default_rng(1)
    point = {n: x + rng.normal(0, 0.2, x.shape) for n, x in copy.initial_point(1).items()}
    values = copy.compile_fn(copy.unobserved_value_vars, mode=UNCOMPILED, on_unused_input="ignore")
    named = dict(zip((x.name for x in copy.unobserved_value_vars), values(point), strict=True))
    same = {x.name: named[x.name] for x in plain.value_vars}
    expected = plain.compile_logp(jacobian=False, mode=UNCOMPILED)(same)
    assert copy.compile_logp(jacobian=False, mode=UNCOMPILED)(point) == pytest.approx(expected)


@pytest.mark.slow
def test_several_lakes_with_the_default_error_model():
    fish = bg.read(bg.simulate(seed=1, populations=6, fish=60).fish, population="lake")
    # By default a hundredth of the mass is at a T of 1.5, which pm.sample never seeks.
    model = bg.Model(priors={"T": (4, 14)})
    tuned, general = (model.fit(fish, seed=1, sampler=name) for name in ("tuned", "pymc"))
    assert general.check().converged, general.check().problems
    assert_same_posterior(tuned, general, ["h", "T", "g", "h_sd", "T_sd", "cv", "age_cv"])


def test_the_user_s_starting_values_reach_pm_sample_with_their_own_graph(lakes, monkeypatch):
    def stop(model, **options):
        raise LookupError(model, options)

    monkeypatch.setattr(pm, "sample", stop)
    fish, model = bg.read(lakes.fish, population="lake"), bg.Model(vary="h,T")
    graph = model.build(fish)
    starts = {graph["h_overall"]: 55.0}
    with pytest.raises(LookupError) as given:
        model.fit(fish, graph=graph, sampler="pymc", initvals=starts)
    assert given.value.args[0] is graph
    assert given.value.args[1]["initvals"] is starts
    with graph:
        pm.Normal("added", initval=2.0)
    with pytest.raises(LookupError) as given:
        model.fit(fish, graph=graph, sampler="pymc")
    assert given.value.args[0] is graph
