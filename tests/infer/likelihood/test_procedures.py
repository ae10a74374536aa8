"""Reference values are maximum likelihood in R: `nls`, `glm`, and `optim` on a grid of T."""

import numpy as np
import pytest
import reference
from scipy import optimize, stats

import bayesgrowth as bg

FEMALES = {"length": "tl", "where": {"sex": "female"}}
MALES = {"length": "tl", "where": {"sex": "male"}}


def estimates(fit):
    return fit.summary().set_index("parameter")["estimate"]


@pytest.fixture(scope="module")
def fish(single_fit):
    return single_fit.survey


def nll(fish, h, t1, T, g, cv):
    mean = reference.length(fish.fish["age"], h, t1, T, g)
    return -stats.norm.logpdf(fish.fish["size"], mean, cv * mean).sum()


def test_the_maximum_its_criteria_and_its_standard_errors(fish):
    fit = bg.Model(method="mle").fit(fish, seed=1)
    rows, details = (
        fit.summary().set_index("parameter").loc[["h", "t1", "T", "g", "cv"]],
        fit.check().details,
    )
    assert fit.check().converged
    assert details["nll"] == pytest.approx(nll(fish, *rows["estimate"]))
    for T in (5, 7, 9):
        other = optimize.minimize(
            lambda x: nll(fish, *x), [45, -0.2, T, 0.16, 0.15], method="Nelder-Mead"
        )
        assert details["nll"] < other.fun + 1e-4
    n = fish.n_used
    assert details["aicc"] == pytest.approx(2 * details["nll"] + 10 + 60 / (n - 6))
    assert details["bic"] == pytest.approx(2 * details["nll"] + 5 * np.log(n))
    assert rows.loc["cv", "sd"] == pytest.approx(
        rows.loc["cv", "estimate"] / np.sqrt(2 * n), rel=0.05
    )
    at_ten = reference.length(10, *rows["estimate"][:4])
    assert fit.predict(10)["estimate"].item() == pytest.approx(at_ten)


def test_a_profile_s_ends_are_where_the_nll_has_risen_by_1_92(fish):
    fit = bg.Model(method="profile", profile="h").fit(fish, seed=1)
    row, best = fit.summary().iloc[0], fit.check().details["nll"]
    for h in (row["lower"], row["upper"]):
        starts = ([-0.2, T, 0.16, 0.15] for T in np.arange(4.5, 11))
        least = min(
            optimize.minimize(lambda x, h=h: nll(fish, h, *x), x, method="Nelder-Mead").fun
            for x in starts
        )
        assert least - best == pytest.approx(1.9207, abs=0.02)
    assert fit.profile()["nll"].min() == pytest.approx(best, abs=1e-3)
    assert fit.plot("profile").axes[0].get_ylim()[0] == 0


def test_a_search_from_one_start_says_so(fish):
    one, many = (
        bg.Model(method="mle", start=start).fit(fish, seed=1).check() for start in ({"h": 10}, {})
    )
    assert one.details["nll"] >= many.details["nll"] - 1e-6
    assert ["leave out `start=`" in " ".join(c.warnings) for c in (one, many)] == [True, False]


def test_limits_are_respected_and_a_boundary_is_named(fish):
    fit = bg.Model(method="mle", priors={"g": "Uniform(0.01, 0.1)"}).fit(fish, seed=1)
    row = fit.summary().set_index("parameter").loc["g"]
    assert row["estimate"] == pytest.approx(0.1)
    assert np.isnan(row["sd"])
    assert any("at a boundary for g" in warning for warning in fit.check().warnings)


def test_a_singular_hessian_is_not_trusted(lakes):
    fit = bg.Model(method="mle").fit(bg.read(lakes.fish.query("age <= 2")), seed=1)
    assert not fit.check().converged
    assert "singular" in fit.check().problems[0]
    assert np.isnan(fit.summary().set_index("parameter").loc["g", "sd"])


@pytest.mark.slow
def test_two_stages_are_a_line_then_a_curve(lakes):
    table = lakes.fish.query("lake == 'Lake 3'")
    fish = bg.read(table, maturity="mature")
    staged = estimates(
        bg.Model.load("wilson_2018_two_stage").replace(error="constant").fit(fish, seed=1)
    )
    young, old = (table[table["mature"] == stage] for stage in (0, 1))
    h, intercept = np.polyfit(young["age"], young["length"], 1)
    T = staged["A50"] - 1
    (g,), _ = optimize.curve_fit(
        lambda a, g: reference.length(a, h, -intercept / h, T, g), old["age"], old["length"], [0.15]
    )
    np.testing.assert_allclose(staged[["h", "t1", "T", "g"]], [h, -intercept / h, T, g], rtol=1e-3)
    fixed = bg.Model.load("wilson_2018_fixed_t").replace(error="constant").fit(fish, seed=1)
    best, _ = optimize.curve_fit(
        lambda a, h, t1, g: reference.length(a, h, t1, T, g),
        table["age"],
        table["length"],
        [50, 0, 0.15],
    )
    np.testing.assert_allclose(
        estimates(fixed)[["h", "t1", "g", "T"]], [*best, T], rtol=1e-3, atol=1e-3
    )


@pytest.mark.slow
def test_the_implied_likelihood_of_maturity():
    table = bg.simulate("roff", seed=1, populations=1, fish=400).fish
    fit = bg.Model("roff", ogive="none", method="mle").fit(
        bg.read(table, maturity="mature"), seed=1
    )
    log_odds = np.log(19) * (table["age"] - estimates(fit)["A50"]) / estimates(fit)["ogive_width"]
    expected = np.logaddexp(0, log_odds * (1 - 2 * table["mature"])).sum()
    assert fit.check().details["implied_maturity_nll"] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "reading", "curve", "expected", "reference_nll"),
    [
        (
            "WalleyeErie2",
            FEMALES,
            "von_bertalanffy",
            {"Linf": 675.802, "k": 0.317197, "t0": -1.40121},
            64574.020,
        ),
        (
            "YERockfish",
            {},
            "von_bertalanffy",
            {"Linf": 66.5929, "k": 0.0385985, "t0": -12.0858},
            448.365,
        ),
        (
            "RedDrum",
            {},
            "von_bertalanffy",
            {"Linf": 1007.75, "k": 0.315933, "t0": -0.380591},
            2303.173,
        ),
        (
            "WalleyeErie2",
            FEMALES | {"maturity": "mat"},
            "ogive",
            {"A50": 2.38402, "ogive_width": 1.02568},
            3529.297,
        ),
        (
            "YERockfish",
            {"maturity": "maturity"},
            "ogive",
            {"A50": 11.6093, "ogive_width": 5.82208},
            None,
        ),
        (
            "YERockfish",
            {"maturity": "maturity"},
            "ogive_length",
            {"L50": 38.7674, "ogive_length_width": 6.73509},
            None,
        ),
    ],
)
def test_reference_values(real_data, file, reading, curve, expected, reference_nll):
    model = bg.Model(curve, method="mle", error="constant")
    fit = model.fit(bg.read(real_data / f"{file}.csv", **reading), seed=1)
    assert fit.check().converged
    np.testing.assert_allclose(estimates(fit)[list(expected)], list(expected.values()), rtol=1e-4)
    assert reference_nll is None or fit.check().details["nll"] == pytest.approx(
        reference_nll, rel=2e-6
    )


@pytest.mark.parametrize(
    ("file", "reading", "expected", "reference_nll"),
    [
        ("WalleyeErie2", FEMALES, [90.59, -2.961, 2.5, 0.3211], 64745.17),
        ("WalleyeErie2", MALES, [128.98, -1.754, 1.35, 0.6318], 97860.48),
        ("BlueCatfish", {}, [57.97, -2.29, 14.65, 0.146], 717.105),
        ("Bonito", {}, [17.15, -1.589, 0.49, 0.6593], 698.266),
    ],
)
def test_lester_reference_values(real_data, file, reading, expected, reference_nll):
    fit = bg.Model(method="mle").fit(bg.read(real_data / f"{file}.csv", **reading), seed=1)
    # R's T is on a grid, so the true maximum is nearby and a little higher.
    assert reference_nll - 0.5 < fit.check().details["nll"] < reference_nll + 0.005
    np.testing.assert_allclose(estimates(fit)[["h", "t1", "g"]], np.delete(expected, 2), rtol=0.02)
    assert estimates(fit)["T"] == pytest.approx(expected[2], abs=0.025)


def test_erie_s_other_minima_and_a_disjoint_interval(real_data):
    path = real_data / "WalleyeErie2.csv"
    fit = bg.Model(method="profile", grid=[1.475, 2.5, 3.075]).fit(bg.read(path, **FEMALES), seed=1)
    np.testing.assert_allclose(fit.profile()["nll"] - 64745.17, [189, 0, 238], atol=0.6)
    fit = bg.Model.load("wilson_2018_profile").fit(bg.read(path, **MALES), seed=1)
    first, second = fit.check().details["profile_intervals"][0]["intervals"]
    assert first[0] < 1.35 < first[1] < second[0] < 2.4 < second[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "column", "expected"),
    [
        ("BlueCatfish", "tl", [0.75, 0, 0.99]),
        ("RockBassLO1", "tl", [0.57, 0, 0.99]),
        ("LJCisco", "tl", [0.99, 0.38, 0.99]),
        ("RedDrum", "fl", [0, 0, 0.99]),
    ],
)
def test_renner_martin_s_table(real_data, file, column, expected):
    fit = bg.Model.load("renner_martin_2018").fit(
        bg.read(real_data / f"{file}.csv", length=column), seed=1
    )
    row = fit.summary().set_index("parameter").loc["exponent", ["estimate", "lower", "upper"]]
    np.testing.assert_allclose(row.astype(float), expected)
    assert fit.check().details["fraction_not_refuted"] == pytest.approx(
        expected[2] - expected[1] + 0.01
    )
