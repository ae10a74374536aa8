import tomllib

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.describe.model_file import ready_made
from bayesgrowth.simulation.study_file import read_study

STUDY = """
replicates = 3
[survey]
populations = 1
maturity = false
truth = { h = 60 }
[scenarios.precise]
truth = { cv = 0.05 }
[methods.mle]
method = "mle"
start = { h = 40 }
[methods.impossible]
ogive = "joint"
"""


@pytest.fixture
def run(tmp_path):
    def command(text=STUDY, *more):
        (tmp_path / "study.toml").write_text(text)
        return main(
            ["study", str(tmp_path / "study.toml"), "--workers=1", "--out", str(tmp_path), *more]
        )

    return command


def test_the_tables_are_those_of_the_single_fits(run, tmp_path):
    assert run() == 0
    fits, methods = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("fits", "methods"))
    rows = []
    for seed in fits.query("method == 'mle'")["seed"]:
        fish = bg.read(
            bg.simulate(seed=seed, populations=1, maturity=False, truth={"h": 60, "cv": 0.05}).fish
        )
        rows.append(bg.Model(method="mle", start={"h": 40}).fit(fish, seed=seed).summary().iloc[0])
    estimate, lower, upper = (
        np.array([row[name] for row in rows]) for name in ("estimate", "lower", "upper")
    )
    found = pd.read_csv(tmp_path / "performance.csv").query("parameter == 'h'")
    expected = [
        np.mean(estimate - 60),
        np.sqrt(np.mean((estimate - 60) ** 2)),
        np.mean((lower < 60) & (upper > 60)),
    ]
    np.testing.assert_allclose(found[["bias", "rmse", "coverage"]].iloc[0], expected)
    assert list(methods["failure_rate"]) == [0, 1]
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")


def test_a_study_can_grow_but_a_change_is_noticed(run, capsys, monkeypatch):
    monkeypatch.setattr("bayesgrowth.present.plots.style.png", lambda figure: b"")
    run(STUDY, "--replicates=1")
    assert run("# A comment is no change.\n" + STUDY, "--replicates=2") == 0
    assert "2 of 4 fits were already done" in capsys.readouterr().err
    assert run(STUDY.replace("0.05", "0.06")) == 2
    assert "has changed" in capsys.readouterr().err
    assert run(STUDY.replace("0.05", "0.06"), "--restart", "--replicates=1") == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("replicates", "replicate", "Did you mean 'replicates'"),
        ("cv = 0.05", "cvv = 0.05", "scenario precise"),
        ('"mle"', '"mel"', "method mle"),
        ("[methods.mle]", "[methods]", "named table"),
    ],
)
def test_a_bad_file_is_refused_before_any_fit(run, capsys, tmp_path, old, new, message):
    assert run(STUDY.replace(old, new)) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "fits").exists()


def test_the_shipped_studies_load_and_wilson_s_follows_the_invariants():
    studies = {name: read_study(name) for name in ready_made("studies")}
    wilson = studies["wilson_2018"]
    assert (len(wilson.scenarios), wilson.replicates) == (9, 100)
    for scenario in wilson.scenarios.values():
        m = scenario.mortality
        expected = [1.18 * (1 - np.exp(-m)), 1.95 / (np.exp(m) - 1) - 0.2]
        np.testing.assert_allclose([scenario.truth["g"], scenario.truth["T"]], expected, rtol=1e-4)


@pytest.mark.slow
def test_power_is_told_from_false_positives(tmp_path):
    text = """
    survey = { fish = 30, maturity = false, sd = { h = 2 }, slope = { h = 0.3 } }
    methods.bayes = { vary = "h", covariates = { h = ["gradient", "noise"] } }
    """
    (tmp_path / "study.toml").write_text(text)
    power = bg.study(tmp_path / "study.toml", replicates=3, workers=1).power
    assert power[["covariate", "acts", "above_nine_tenths"]].to_numpy().tolist() == [
        ["gradient", True, 1],
        ["noise", False, 0],
    ]


def studied(folder, survey, method):
    text = f"replicates = 1\n[survey]\n{survey}\n[methods.only]\n{method}"
    (folder / "study.toml").write_text(text)
    return bg.study(folder / "study.toml", workers=1)


@pytest.mark.parametrize(
    ("fix", "ages"), [("", [3, 9]), ("fix = { a1 = 4, a2 = 6 }", [4, 6])], ids=["default", "fixed"]
)
def test_the_true_l1_and_l2_are_at_the_ages_of_the_estimates(tmp_path, fix, ages):
    curve = 'curve = "von_bertalanffy"'
    found = studied(
        tmp_path, f'{curve}\npopulations = 1\nages = "3:9"', f'{curve}\nmethod = "mle"\n{fix}'
    )
    truth = found.estimates.set_index("parameter").loc[["L1", "L2"], "truth"]
    np.testing.assert_allclose(truth, 700 * (1 - np.exp(-0.15 * (np.array(ages) + 0.3))))


@pytest.mark.parametrize("flaw", ["stratified = 25\nquota = 4", "tagged = 0.2", "ageing_cv = 0.1"])
def test_the_curve_is_judged_at_the_true_ages_of_all_the_fish(tmp_path, flaw):
    curve = 'curve = "von_bertalanffy"'
    found = studied(tmp_path, f"{curve}\npopulations = 1\n{flaw}", f'{curve}\nmethod = "mle"')
    simulated = bg.simulate(
        seed=int(found.fits["seed"][0]), **tomllib.loads(f"{curve}\npopulations = 1\n{flaw}")
    )
    true, fitted = (
        x["Linf"] * (1 - np.exp(-x["k"] * (simulated._age - x["t0"])))
        for x in (simulated.truth.iloc[0], found.estimates.set_index("parameter")["estimate"])
    )
    assert found.methods["curve_rmse"][0] == pytest.approx(np.sqrt(np.mean((fitted - true) ** 2)))


def test_a_blank_error_of_the_curve_is_explained(tmp_path):
    found = studied(tmp_path, "populations = 1", 'curve = "ogive"\nmethod = "mle"')
    assert found.methods["curve_rmse"].isna().all()
    assert found.methods["note"][0] == found.fits["note"][0]
    assert "No curve_rmse: the method fits no sizes." in repr(found)
