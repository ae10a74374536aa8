"""The inputs of stock assessments, against the values of r4ss's example `simple_small`."""

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.cli import main

L1, L2, K = 22.769, 70.3116, 0.142165
LINF = L1 + (L2 - L1) / (1 - np.exp(-20 * K))
T0 = np.log(1 - L1 / LINF) / K


def eggs(length):
    return 2.44e-6 * length**3.34694 / (1 + np.exp(-0.25 * (length - 55)))


def control(folder):
    """Each row's fields, by the name in its comment."""
    lines = (folder / "control_rows.ss").read_text("ascii").splitlines()
    rows = (line.partition("#") for line in lines if not line.startswith("#"))
    return {name.strip(): np.array(fields.split(), float) for fields, _, name in rows}


def weights(folder):
    first, *lines = (folder / "wtatage.ss").read_text("ascii").splitlines()
    rows = [line.partition("#")[0].split() for line in lines if not line.startswith("#")]
    ages = range(int(first.split()[0]) + 1)
    columns = ["year", "season", "sex", "pattern", "birth", "fleet", *ages]
    return pd.DataFrame(rows, columns=columns, dtype=float).set_index(["year", "sex", "fleet"])[
        ages
    ]


@pytest.mark.parametrize(("unit", "per_cm", "per_kg"), [("cm,kg", 1, 1), ("mm,g", 10, 1000)])
def test_the_example_of_r4ss_comes_out_in_its_own_units(known, tmp_path, unit, per_cm, per_kg):
    def length(age):
        return per_cm * LINF * (1 - np.exp(-K * (age - T0)))

    fix = {"Linf": per_cm * LINF, "k": K, "t0": T0, "A50": T0 - np.log(1 - 55 / LINF) / K}
    fix["ogive_length_width"] = per_cm * np.log(19) / 0.25
    reading = {"maturity": "mature"}
    fit = known("von_bertalanffy", fix, length, range(21), 0.1, reading, maturity_at="length")
    line = np.log10(2.44e-6 * per_kg / per_cm**3.34694), 3.34694
    notes = fit.export("ss3", tmp_path, unit=unit, weight_length=line, natural_mortality=0.1)
    assert "by up to 0.0%" in notes[0]
    rows = control(tmp_path)
    assert {len(fields) for fields in rows.values()} == {14}
    assert all(low < initial < high for low, high, initial, *_ in rows.values())
    expected = [0.1, L1, L2, K, 0.1, 0.1, 2.44e-6, 3.34694, 55, -0.25, 1, 0]
    np.testing.assert_allclose([fields[2] for fields in rows.values()], expected, rtol=1e-4)
    table = weights(tmp_path)
    # Stock Synthesis sums over bins of 2 cm, and we integrate.
    np.testing.assert_allclose(table.loc[(-1900, 1, 0), [5, 10]], [1.10923, 2.40616], rtol=1e-3)
    for age, printed in ((5, 0.305), (10, 1.95314)):
        lengths = stats.norm(length(age) / per_cm, 0.1 * length(age) / per_cm)
        edges = np.arange(10, 97, 2)
        assert np.diff(lengths.cdf(edges)) @ eggs(edges[:-1] + 1) == pytest.approx(
            printed, rel=1e-3
        )
        exact = lengths.expect(eggs, lb=1, ub=150)
        assert table.loc[(-1900, 1, -2), age] == pytest.approx(exact, rel=1e-4)
    np.testing.assert_allclose(table.loc[(-1900, 1, -1), 5], 1.24503, rtol=1e-3)
    assert table.index[-1][0] == -9999


def test_the_departure_from_a_lester_curve_is_that_of_the_rows_as_written(known, tmp_path):
    lester = {"h": 50, "t1": -0.2, "T": 8, "g": 0.164}
    fit = known("lester", lester, lambda age: reference.length(age, **lester), range(1, 31), 0.1)
    notes = fit.export("ss3", tmp_path, unit="mm")
    rows, ages = control(tmp_path), np.arange(1, 31)
    first, last, k = (rows[f"{x}_Fem_GP_1"][2] for x in ("L_at_Amin", "L_at_Amax", "VonBert_K"))
    theirs = first + (last - first) * np.expm1(-k * (ages - 1)) / np.expm1(-k * 29)
    departure = 100 * (10 * theirs / reference.length(ages, **lester) - 1)
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "departure.csv")["estimate"], departure, atol=0.01
    )
    assert f"by up to {np.abs(departure).max():.1f}% in length" in notes[0]
    assert k == pytest.approx(fit.assessment()["k"].item(), rel=1e-4)
    # Nothing is made up for what the fit lacks.
    assert not (tmp_path / "wtatage.ss").exists()
    assert not any("Wtlen" in name or "Mat" in name.split("_")[0][:3] for name in rows)
    assert "`weight=`" in " ".join(notes)
    assert "`maturity=`" in " ".join(notes)


def test_two_sexes_and_an_ogive_at_age_follow_the_fit(eras, tmp_path):
    eras.export("ss3", tmp_path, population="Green|early")
    rows, table = control(tmp_path), weights(tmp_path)
    assert len(rows) == 12 + 8
    estimates = {
        name: eras.draws(name, "Green|early").median(("chain", "draw")).to_numpy()
        for name in ("size(10)", "weight(4)", "A50", "ogive_width")
    }
    found = [rows[f"L_at_Amax_{sex}_GP_1"][2] for sex in ("Fem", "Mal")]
    np.testing.assert_allclose(found, estimates["size(10)"] / 10, rtol=0.002)
    assert rows["Mat50%_Fem_GP_1"][2] == pytest.approx(estimates["A50"][0], rel=0.01)
    slope = -np.log(19) / estimates["ogive_width"][0]
    assert rows["Mat_slope_Fem_GP_1"][2] == pytest.approx(slope, rel=0.01)
    found = table.xs(0, level="fleet").loc[-1900, 4]
    np.testing.assert_allclose(found, estimates["weight(4)"] / 1000, rtol=0.003)
    assert not table.loc[(-1900, 2, -2)].any()
    a, b = (rows[f"Wtlen_{number}_Fem_GP_1"][2] for number in (1, 2))
    assert a * 35**b == pytest.approx(1e-5 * 350**3 / 1000, rel=0.02)
    assert "#   2  maturity_option" in (tmp_path / "control_rows.ss").read_text("ascii")


def test_lowestoft_files_follow_each_year_s_fish(yearly, tmp_path, capsys):
    simulated, fit = yearly
    fit.save(tmp_path / "fit.nc")
    assert main(["export", str(tmp_path), "--to", "lowestoft", "--natural-mortality", "0.3"]) in (
        0,
        3,
    )
    assert "the average of 2 sampled populations" in " ".join(capsys.readouterr().out.split())
    means = simulated.fish.groupby(["lake", "year", "age"])[["weight", "mature"]].mean()
    means = means.groupby(["year", "age"]).mean().query("age <= 4")
    found = {}
    for name, code in (("sw", 4), ("nm", 5), ("mo", 6)):
        lines = (tmp_path / "lowestoft" / f"{name}.dat").read_text("ascii").splitlines()
        assert lines[1:5] == [f"1 {code}", "2011 2018", "1 7", "1"]
        found[name] = np.loadtxt(lines[5:])
        assert found[name].shape == (8, 7)
    miss = 1000 * found["sw"][:, :4].ravel() / means["weight"] - 1
    flat = means["weight"].groupby("age").transform("mean") / means["weight"] - 1
    assert abs(miss.mean()) < 0.03
    assert miss.std() < flat.std() / 2
    assert np.abs(found["mo"][:, :4].ravel() - means["mature"]).mean() < 0.06
    assert (found["nm"] == 0.3).all()
    table = pd.read_csv(tmp_path / "lowestoft" / "exported.csv")
    assert (table["lower"] <= table["estimate"]).all()
    assert list(table)[-1] == "trust"


def test_what_an_export_needs_is_asked_for(eras, lakes_fit, tmp_path):
    for fit, to, options, words in (
        (eras, "lowestoft", {}, "Fit with `year=`"),
        (eras, "ss3", {"unit": "cm"}, "lengths are in mm, not cm"),
        (eras, "casal", {}, "no format of assessment 'casal'"),
        (lakes_fit, "ss3", {}, "does not state its own unit of length"),
        (eras, "ss3", {"weight_length": (-2, 3)}, "where the survey's weigh"),
        (lakes_fit, "ss3", {"unit": "mm,g", "weight_length": (-2, 3)}, "as no fish does"),
        (lakes_fit, "ss3", {"unit": "mm,kg", "weight_length": (-5, 3)}, "as no fish does"),
    ):
        with pytest.raises(bg.InputError, match=words):
            fit.export(to, tmp_path, **options)
    assert not list(tmp_path.iterdir())


def test_one_export_does_not_replace_the_notes_of_another(yearly, tmp_path):
    yearly[1].export("ss3", tmp_path)
    with pytest.raises(bg.InputError, match="holds an export for ss3"):
        yearly[1].export("lowestoft", tmp_path)


def test_the_assessment_table_states_its_units(eras):
    assert eras.assessment()[["size_unit", "age_unit"]].iloc[0].tolist() == ["mm", "years"]
