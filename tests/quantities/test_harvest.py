"""Yield per recruit, against published values and against a simulation of single fish."""

import individuals
import numpy as np
import pandas as pd
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit
from scipy.stats import norm

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.quantities.harvest.per_recruit import Schedule, per_recruit, reference_points

LESTER = {"h": 50, "t1": -0.2, "T": 8, "g": 0.164}
RATES = {"natural_mortality": 0.2, "fishing_mortality": 0.3}


def mean_length(age):
    return reference.length(age, **LESTER)


def current(harvest):
    table = harvest.table[harvest.table["current"]]
    return table.set_index(["rule", "quantity"])["estimate"]


@pytest.fixture(scope="module")
def one_size(known):
    return known("lester", LESTER, mean_length, range(1, 31), 1e-4)


@pytest.fixture(scope="module")
def spread(known):
    return known("lester", LESTER, mean_length, range(1, 31), 0.12, {"unit": "mm"})


def test_a_lester_curve_gives_the_values_of_a_separate_calculation(one_size):
    harvest = one_size.harvest(
        [300, 400],
        slot=(400, 500),
        natural_mortality=0.149641,
        fishing_mortality=0.15,
        weight_length=(-8, 3),
        mature_at="T",
    )
    points = harvest.reference_points.set_index(["rule", "quantity"])["estimate"]
    expected = {
        "minimum 300": (0.18783, 0.23958, 0.10937, 0.08608, 0.2276),
        "minimum 400": (0.20025, 0.32340, 0.13871, 0.11268, np.nan),
        "slot 400..500": (0.10480, 0.58596, 0.56962, 0.26096, np.nan),
    }
    for rule, values in expected.items():
        found = [*current(harvest)[rule][["yield", "spr"]], *points[rule]]
        np.testing.assert_allclose(found, values, rtol=5e-4)


def test_short_steps_give_the_continuous_yield_of_rfams():
    """100 recruits of age 0, which live to 15, under a limit of 355 mm."""
    step = 1 / 2000
    length = 592 * (1 - np.exp(-0.2 * (np.arange(step / 2, 15, step) + 0.3)))
    kept, weight = (
        np.append(x, 0.0)[:, None, None] for x in (length >= 355, 10**-5.528 * length**3.273)
    )
    found = per_recruit(Schedule(step, kept, kept * weight), -np.log([0.75]), -np.log([[0.55]]))
    assert 100 * found["yield"].item() == pytest.approx(19_606.505, rel=2e-4)
    assert 100 * found["harvested"].item() == pytest.approx(19.7239, rel=2e-4)


@pytest.mark.parametrize(
    ("rule", "may_keep"),
    [
        ({"limit": 380}, lambda size: size >= 380),
        ({"maximum": 450}, lambda size: size < 450),
        ({"slot": "350..480"}, lambda size: (size >= 350) & (size < 480)),
        ({"protected": "35..48cm"}, lambda size: (size < 350) | (size >= 480)),
    ],
)
def test_each_kind_of_rule_agrees_with_a_simulation_of_single_fish(spread, rule, may_keep):
    def mature(age, size):
        return expit(np.log(19) * (size - 430) / 70)

    losses = {"release_mortality": 0.15, "smallest_caught": 200}
    stock = (mean_length, 0.12, mature, may_keep, 0.2)
    fished, unfished = (individuals.follow(*stock, F, **losses) for F in (0.3, 0))
    harvest = spread.harvest(
        **rule, **RATES, **losses, weight_length="-5,3", mature_at={"L50": 430, "L95": 500}
    )
    expected = [fished["yield"], fished["spawning"] / unfished["spawning"], fished["harvested"]]
    expected.append(fished["yield"] / fished["harvested"])
    np.testing.assert_allclose(current(harvest)[:2], expected[:2], rtol=0.04)
    np.testing.assert_allclose(current(harvest).iloc[[0, 2, 3]], np.delete(expected, 1), rtol=0.012)


def test_yield_is_of_both_sexes_and_spawning_of_the_females(eras):
    found = current(eras.harvest(300, **RATES, population="Green|early"))["minimum 300"]
    results = {}
    for sex in ("female", "male"):
        names = ("Linf", "k", "t0", "A50", "ogive_width")
        v = {n: eras.draws(n, f"Green|early,sex={sex}").median().item() for n in names}
        stock = (
            lambda age, v=v: v["Linf"] * (1 - np.exp(-v["k"] * (age - v["t0"]))),
            0.06,
            lambda age, size, v=v: reference.mature(age, v["A50"], v["ogive_width"]),
            lambda size: size >= 300,
        )
        results[sex] = [individuals.follow(*stock, 0.2, F, recruits=200_000) for F in (0.3, 0)]
    assert found["yield"] == pytest.approx(
        np.mean([x[0]["yield"] for x in results.values()]), rel=0.02
    )
    fished, unfished = (each["spawning"] for each in results["female"])
    assert found["spr"] == pytest.approx(fished / unfished, rel=0.03)


def test_the_age_unit_changes_nothing(spread, known):
    fix = {"h": 50 / 12, "t1": -2.4, "T": 96, "g": 0.164}
    ages = range(12, 361, 12)
    in_months = known(
        "lester", fix, lambda age: mean_length(age / 12), ages, 0.12, age_unit="months"
    )
    given = RATES | {"weight_length": (-5, 3), "mature_at": "T"}
    found, expected = (current(fit.harvest(380, **given)) for fit in (in_months, spread))
    np.testing.assert_allclose(found, expected, rtol=1e-4)


def test_a_range_of_m_is_carried_into_the_intervals_and_the_chances(spread):
    def run(M):
        return spread.harvest(
            [300, 450], natural_mortality=M, fishing_mortality=0.3, weight_length=(-5, 3)
        )

    uncertain = run("0.1..0.4")
    row = uncertain.table.query("current and quantity == 'yield'").iloc[0]
    ends = [current(run(M))["minimum 300", "yield"] for M in (0.4, 0.2, 0.1)]
    np.testing.assert_allclose(row[["lower", "estimate", "upper"]].astype(float), ends, rtol=0.02)
    # The higher limit gives more only where few fish die before they reach it.
    Ms = np.geomspace(0.1, 0.4, 9)
    gains = [run(M).rules["estimate"].iloc[0] for M in Ms]
    even = np.interp(0, gains[::-1], np.log(Ms[::-1]))
    chance = norm.cdf(even, np.log(0.2), np.log(2) / 1.96)
    assert uncertain.rules["probability"].iloc[0] == pytest.approx(chance, abs=0.02)
    assert f"more yield than minimum {'300' if chance > 0.5 else '450'} in " in " ".join(
        repr(uncertain).split()
    )


def test_m_is_by_default_from_the_oldest_fish_with_the_rule_s_error(spread):
    harvest = spread.harvest(380, weight_length=(-5, 3))
    assert "M is about 0.18 (0.098 to 0.33), from a greatest age of 30 years" in " ".join(
        harvest.notes
    )
    assert set(harvest.table.query("current")["F"]) == {0.18}
    assert "`mature_at='T'`" in " ".join(harvest.notes)
    assert "spr" not in set(harvest.table["quantity"])


def test_f_is_z_less_m_for_a_fit_with_a_catch_curve():
    options = {"ages": "1:14", "mortality": 0.5, "selectivity_age": 1, "selectivity_slope": 5}
    table = bg.simulate("von_bertalanffy", seed=1, populations=1, fish=1500, **options).fish
    fit = bg.Model("von_bertalanffy", error="cv", catch_curve=True).fit(bg.read(table), seed=1)
    row = (
        fit.harvest(200, natural_mortality=0.2, weight_length=(-5, 3))
        .table.query("current")
        .iloc[0]
    )
    assert row["F"] == pytest.approx(fit.draws("Z").median().item() - 0.2, abs=0.005)
    assert row["F"] == pytest.approx(0.3, abs=0.08)
    doubtful = fit.harvest(200, natural_mortality=0.6, weight_length=(-5, 3))
    assert "Z may be below M" in " ".join(doubtful.notes)
    assert "ready" not in set(doubtful.table.query("current")["trust"])


def test_results_that_are_mostly_of_unseen_ages_have_a_caution(known):
    young = known("lester", LESTER, mean_length, range(1, 11), 0.1)
    harvest = young.harvest(600, **RATES, weight_length=(-5, 3))
    assert "ready" not in set(harvest.table["trust"])
    assert "beyond those of the survey" in " ".join(harvest.notes)


@given(st.integers(0, 10**6), st.floats(0.05, 1), st.floats(0, 1))
def test_every_recruit_dies_once_and_fishing_never_adds_spawning(seed, M, release):
    rng = np.random.default_rng(seed)
    kept, weight = rng.random((2, 12, 1, 1))
    schedule = Schedule(1.0, kept, kept * weight, 1 - kept, release, rng.random((12, 1)))
    found = per_recruit(schedule, np.array([M]), np.linspace(0, 3, 20)[:, None])
    assert found["spr"][0] == 1
    assert (np.diff(found["spr"], axis=0) < 0).all()
    assert ((found["harvested"] >= 0) & (found["harvested"] < 1)).all()
    assert ((found["mean_weight"] >= weight.min()) & (found["mean_weight"] <= weight.max())).all()
    # With every fish open to capture, the share that is caught is F / Z.
    whole = Schedule(1.0, np.ones_like(kept), weight)
    assert per_recruit(whole, np.array([M]), np.array([[0.4]]))["harvested"] == pytest.approx(
        0.4 / (M + 0.4)
    )
    if np.isfinite(F40 := reference_points(schedule, np.array([M]))["F40"]).all():
        assert per_recruit(schedule, np.array([M]), F40[None])["spr"] == pytest.approx(
            0.4, abs=1e-3
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"limit": None}, "one or more rules"),
        ({"slot": (400, 300)}, "upside down"),
        ({"slot": "400"}, "Write `slot=`"),
        ({"limit": 12}, "fish run from .* mm.*as in 12in"),
        ({"limit": 3000}, "so long that it seems to be in another unit"),
        ({"limit": -5}, "at least 0"),
        ({"limit": "12 stone"}, "no unit of length"),
        ({"maximum": 200, "smallest_caught": 250}, "no fish that is caught could be kept"),
        ({"natural_mortality": -0.2}, "`natural_mortality=` is a rate per year of at least 0"),
        ({"natural_mortality": 0}, "above zero"),
        ({"natural_mortality": 20}, "no fish would live"),
        ({"natural_mortality": "0.4..0.1"}, "lower end first"),
        ({"natural_mortality": "longevity=old"}, "greatest age"),
        ({"natural_mortality": float("nan")}, "at least 0"),
        ({"fishing_mortality": 30}, "such as 0.3"),
        ({"release_mortality": 15}, "from 0 to 1"),
        ({"weight_length": (1e-5, 3)}, "give -5.0000"),
        ({"weight_length": (3, -5)}, "near 3"),
        ({"mature_at": "L50=40,L95=48"}, "survey's unit"),
        ({"mature_at": "A50=5,A95=3"}, "no more than A95"),
        ({"mature_at": "soon"}, "A50=3,A95=5"),
        ({"population": "Gren"}, "no population 'Gren'"),
        ({"population": "sex=female"}, "both sexes"),
    ],
)
def test_bad_input_is_refused_with_its_mend(eras, options, words):
    with pytest.raises(bg.InputError, match=words):
        eras.harvest(**{"limit": 300} | options)


def test_rules_that_tie_are_said_to(eras):
    harvest = eras.harvest([300, 350], fishing_mortality=0, population="lake=Green,era=late")
    assert "no rule gives more yield than another" in " ".join(str(harvest).split())


def test_missing_weights_are_asked_for(spread):
    with pytest.raises(bg.InputError, match=r"`length=` and `weight=`, or .*weight_length"):
        spread.harvest(300)


def test_the_command_writes_each_population_s_tables(eras, tmp_path, capsys):
    eras.save(tmp_path / "fit.nc")
    command = ["harvest", str(tmp_path), "--limit", "254", "--limit", "12in", "--slot", "300..400"]
    command += ["--fishing-mortality", "0.3", "--out", str(out := tmp_path / "harvest")]
    assert main([*command, "--natural-mortality", "0.2"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "gives more yield than" in said
    assert "They leave out" in said
    table, points = (pd.read_csv(out / name) for name in ("harvest.csv", "reference_points.csv"))
    assert list(table)[:7] == ["population", "rule", "F", "quantity", "estimate", "lower", "upper"]
    assert set(table["rule"]) == {"minimum 254", "minimum 12in", "slot 300..400"}
    assert not table.duplicated(["population", "rule", "F", "quantity"]).any()
    assert len(points) == 4 * 3 * 3
    assert list(table)[-1] == list(points)[-1] == "trust"
    assert (out / "harvest.png").read_bytes().startswith(b"\x89PNG")
    assert main([*command, "--natural-mortality", "-0.2"]) == 2
    assert "--natural-mortality is a rate" in capsys.readouterr().err
