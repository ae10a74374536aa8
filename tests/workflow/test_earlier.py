"""A saved fit as the prior of new lakes. All the fish are simulated."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.findings import SIZE, Finding
from bayesgrowth.posterior.prior import prior_draws
from bayesgrowth.workflow.earlier import plan_for

COLUMNS = {"length": "length", "weight": "weight", "population": "lake", "unit": "mm,g"}
SAMPLES = ("chain", "draw")


@pytest.fixture(scope="module")
def region():
    """Twenty lakes, of which the last two are held back and cut to twenty fish."""
    options = {"sd": {"Linf": 50, "k": 0.02}, "slope": {"Linf": 2}, "truth": {"weight_a": -5}}
    table = bg.simulate(
        "von_bertalanffy", seed=1, populations=20, fish=60, ages="1:12", maturity=False, **options
    ).fish
    is_new = table["lake"].isin(["Lake 19", "Lake 20"])
    return table[~is_new], table[is_new].groupby("lake").sample(20, random_state=1)


def fitted(table, curve=None, **options):
    return bg.Model(curve, **options).fit(bg.read(table, **COLUMNS), seed=1)


@pytest.fixture(scope="module")
def earlier(region):
    return fitted(region[0], "von_bertalanffy", covariates={"Linf": ["gradient"]})


@pytest.fixture(scope="module")
def new(region):
    return region[1].query("lake == 'Lake 20'")


@pytest.fixture(scope="module")
def borrowed(earlier, new):
    return fitted(new, prior_from=earlier)


def planned(earlier, table, columns=COLUMNS, **options):
    return plan_for(bg.Model(prior_from=earlier, **options), bg.read(table, **columns))


def codes(plan):
    return {each.code: each for each in plan.findings}


def test_it_agrees_with_refitting_all_the_lakes_together(region, earlier, borrowed):
    together = fitted(pd.concat(region), "von_bertalanffy", covariates={"Linf": ["gradient"]})
    both = fitted(region[1], prior_from=earlier)
    for fit in (borrowed, both):
        assert fit.check().trust == "ready"
        for quantity in ("size(1,5,12)", "weight(5)", "Linf"):
            ours, theirs = (each.draws(quantity, "Lake 20") for each in (fit, together))
            sd = theirs.std(SAMPLES)
            assert (abs(ours.median(SAMPLES) - theirs.median(SAMPLES)) < 0.3 * sd).all()
            np.testing.assert_allclose(ours.std(SAMPLES), sd, rtol=0.15)


def test_the_prior_is_what_the_earlier_fit_says_of_a_new_lake(earlier, new):
    prior = prior_draws(planned(earlier, new), 4000, np.random.default_rng(1))
    names = ("Linf", "k", "t0")
    ours = np.array([prior[name].to_numpy().ravel() for name in names])
    theirs = np.array([earlier.draws(name, "new,gradient=50").to_numpy().ravel() for name in names])
    np.testing.assert_allclose(ours.std(axis=1), theirs.std(axis=1), rtol=0.1)
    assert (abs(ours.mean(axis=1) - theirs.mean(axis=1)) < 0.1 * theirs.std(axis=1)).all()
    np.testing.assert_allclose(np.corrcoef(ours), np.corrcoef(theirs), atol=0.08)


def test_a_covariate_that_the_new_lake_lacks_widens_its_prior(earlier, new):
    plans = [planned(earlier, table) for table in (new, new.drop(columns="gradient"))]
    (known, sd), (unknown, wider) = (plan.terms["Linf"].prior.values for plan in plans)
    assert unknown < known - 0.1
    assert wider > sd
    assert "has gradient, which some of these fish lack" in " ".join(plans[1].warnings)


def test_the_rank_is_the_count_of_the_earlier_lakes_that_are_larger(earlier, borrowed):
    row = borrowed.earlier_ranks().query("quantity == 'Linf'").iloc[0]
    larger = earlier.draws("Linf") > borrowed.draws("Linf")
    assert row["estimate"] == pytest.approx(1 + larger.sum("population").median().item(), abs=1)
    assert row["percentile"] == pytest.approx(100 * (1 - larger.mean().item()), abs=3)
    assert row["among"] == 19
    assert " of 19 (" in repr(borrowed)
    assert earlier.earlier_ranks().empty


def test_the_user_s_own_prior_stays(earlier, new):
    plan = planned(earlier, new, curve="von_bertalanffy", priors={"k": (0.1, 0.4)})
    assert plan.terms["k"].prior.median == pytest.approx(0.2)
    assert "k" not in plan.borrowed
    assert "Linf" in plan.borrowed


def test_other_units_and_other_curves_are_refused(earlier, borrowed, new, single_fit):
    in_cm, unstated = new.assign(length=new["length"] / 10), COLUMNS | {"unit": None}
    for fit, table, columns, options, words in (
        (earlier, in_cm, COLUMNS | {"unit": "cm,g"}, {}, "lengths in mm, and .* in cm"),
        (earlier, new, COLUMNS | {"unit": "mm,kg"}, {}, "weights in g, and .* in kg"),
        (earlier, in_cm, unstated, {}, "seem to be in other units"),
        (earlier, new.assign(length=new["length"] * 2.54), unstated, {}, "other units"),
        (earlier, new.assign(weight=new["weight"] / 1000), unstated, {}, "weight for their length"),
        (earlier, new, COLUMNS, {"age_unit": "months"}, "ages in years"),
        (earlier, new.assign(age=new["age"] * 12), COLUMNS, {}, "ages seem to be in another unit"),
        (earlier, new.drop(columns="length"), {"weight": "weight"}, {}, "is of lengths"),
        (earlier, new, COLUMNS, {"curve": "lester"}, "of the curve von_bertalanffy"),
        (earlier, new, COLUMNS, {"method": "mle"}, "has no priors"),
        (single_fit, new, COLUMNS, {}, "does not say how populations differ"),
        (borrowed, new, COLUMNS, {}, "does not say how populations differ"),
        ("no such folder", new, COLUMNS, {}, "There is no file"),
    ):
        with pytest.raises(bg.InputError, match=words):
            planned(fit, table, columns, **options)


def test_a_lake_that_is_counted_twice_is_known_by_its_fish_or_its_name(region, earlier, new):
    assert "counted_twice" not in codes(planned(earlier, new))
    again = region[0].query("lake == 'Lake 4'").sample(20, random_state=1).assign(lake="Other")
    found = codes(planned(earlier, again))["counted_twice"]
    assert (found.level, found.affects) == ("caution", ("all",))
    assert "as Lake 4" in found.message
    assert codes(planned(earlier, new.assign(lake="lake 4")))["counted_twice"].affects == ("rank",)


def test_a_doubt_about_the_earlier_fit_comes_with_its_prior(earlier, new):
    def doubted(*populations):
        doubt = Finding("made_up", "caution", "Doubt.", populations, affects=(SIZE,), ages=(1,))
        result = replace(earlier._result, plan=replace(earlier._result.plan, findings=(doubt,)))
        return codes(planned(bg.Fit(earlier.model, result), new))

    assert doubted()["earlier_fit"].ages == (1,)
    assert "earlier_fit" not in doubted("Lake 1")


def test_the_command_s_fit_stands_without_the_earlier_one_and_never_replaces_it(
    earlier, new, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    earlier.save("region/fit.nc")
    new.to_csv("new.csv", index=False)
    options = ["new.csv", "--length", "length", "--weight", "weight", "--prior-from", "region"]
    options += ["--seed", "1"]
    assert main(["fit", *options, "--out", "region"]) == 2
    assert "it is an input of this run" in capsys.readouterr().err
    assert main(["analyse", *options, "--out", "results"]) == 0
    shutil.rmtree("region")
    fit = bg.load("results")
    assert (fit.model.curve, fit.model.prior_from) == ("von_bertalanffy", "region")
    assert (
        fit.earlier_ranks()["estimate"].tolist()
        == pd.read_csv("results/earlier_ranks.csv")["estimate"].tolist()
    )
    assert "an earlier fit of 18 populations" in (tmp_path / "results/report.html").read_text(
        "utf-8"
    )
