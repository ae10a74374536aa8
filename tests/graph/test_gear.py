"""Selectivity, and maturity under selection, against SciPy's quadrature."""

import numpy as np
import pandas as pd
import pytest
import reference
from densities import log_likelihoods
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import bayesgrowth as bg
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.condensed import condensed
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.posterior.draws import derive, untied
from bayesgrowth.posterior.pointwise import all_individuals, pointwise
from bayesgrowth.resolve import resolve

GROWTH = {"h": 60, "t1": -0.2, "T": 5, "g": 0.25}
NET = "logistic(L50=250, L95=324)"
X = np.linspace(0.05, 1500, 15000)
CURVES = {
    NET: lambda x: special.expit(np.log(19) * (x - 250) / 74),
    "normal(mode=330, sd=90)": lambda x: np.exp(-(((x - 330) / 90) ** 2) / 2),
    "lognormal(330, 0.3)": lambda x: np.exp(-((np.log(x / 330) / 0.3) ** 2) / 2),
    "table(100=0.01, 300=1, 500=0.4)": lambda x: np.interp(x, [100, 300, 500], [0.01, 1, 0.4]),
}


@pytest.fixture(scope="module")
def netted():
    truth = GROWTH | {"cv": 0.12}
    options = {"populations": 1, "fish": 300, "ages": "1:12", "truth": truth, "seed": 2}
    return bg.simulate(selectivity="normal(mode=330, sd=90)", **options).fish


def sizes(age, h=60, error="cv"):
    mean = reference.length(np.asarray(age, float), h, -0.2, 5, 0.25)[..., None]
    if error == "lognormal":
        return stats.lognorm(0.12, scale=mean * np.exp(-(0.12**2) / 2))
    return stats.norm(mean, 0.12 * mean)


def conditioned(fish, chance, h, error="cv"):
    """The log likelihood, less the chance at the fish's own sizes."""
    ages, place = np.unique(fish["age"], return_inverse=True)
    caught = integrate.trapezoid(sizes(ages, h, error).pdf(X) * chance, X)
    own = sizes(fish["age"], h, error).logpdf(fish[["length"]].to_numpy())
    return own.sum() - np.log(caught)[place].sum()


def assert_same_shape(found, expected):
    """Straight pieces move a log likelihood a little, but hardly its change with growth."""
    found, expected = np.array(found), np.array(expected)
    np.testing.assert_allclose(found.T, [expected] * 3, atol=3)
    np.testing.assert_allclose(found[1] - found[0], expected[1] - expected[0], atol=0.25)
    np.testing.assert_allclose(found[:, 0], found[:, 1])


@pytest.mark.parametrize(
    ("text", "error"), [*((text, "cv") for text in CURVES), (NET, "lognormal")]
)
def test_sizes_are_conditioned_on_being_caught(netted, text, error):
    spread = {"cv" if error == "cv" else "sigma_log": 0.12}
    found = [
        log_likelihoods(bg.read(netted), GROWTH | spread | {"h": h}, selectivity=text, error=error)
        for h in (59, 61)
    ]
    assert_same_shape(found, [conditioned(netted, CURVES[text](X), h, error) for h in (59, 61)])


def test_each_gear_has_its_own_curve_and_they_combine_with_quotas_and_limits(netted):
    table = netted.assign(gear=np.resize(["Gill", "trap"], len(netted))).query("length < 550")
    bins = (table["length"] // 50).astype(int)
    table["age"] = table["age"].where(table.groupby(bins).cumcount() < 20)
    share = table["age"].notna().groupby(bins).mean()
    rate = pd.Series(X // 50).map(share).fillna(1).to_numpy() * (X < 550)
    aged, curves = table.dropna(), {"Gill": CURVES[NET](X), "trap": 1}
    options = {"selectivity": {"gill": NET, "trap": "none"}, "stratified": 50, "max_size": 550}
    found = [
        log_likelihoods(bg.read(table, gear="gear"), GROWTH | {"cv": 0.12, "h": h}, **options)
        for h in (59, 61)
    ]
    expected = [
        sum(conditioned(own, rate * curves[gear], h) for gear, own in aged.groupby("gear"))
        for h in (59, 61)
    ]
    assert_same_shape(found, expected)


def test_with_meshes_the_likelihood_is_of_each_fishs_mesh_and_size_together():
    options = {"populations": 1, "fish": 300, "ages": "2:12", "truth": GROWTH, "seed": 3}
    table = bg.simulate(selectivity="lognormal(260, 0.2)", meshes=[50, 65, 80], **options).fish
    table.loc[::3, "age"] = np.nan
    model = bg.Model(error="cv", fix=GROWTH | {"cv": 0.12})
    graph = collapsed_model(resolve(model, bg.read(table, mesh="mesh"))).model
    density = graph.compile_logp(graph.potentials, mode=UNCOMPILED)
    found, expected, aged = [], [], table.dropna()
    for mode, sd in ((255, 0.2), (265, 0.22)):

        def each(x, mesh, mode=mode, sd=sd):
            return np.exp(-((np.log(x * 50 / mesh / mode) / sd) ** 2) / 2)

        def gang(x):
            return sum(each(x, mesh) for mesh in (50, 65, 80))

        meshes = np.log(each(table["length"], table["mesh"]) / gang(table["length"])).sum()
        expected.append(
            meshes + np.log(gang(aged["length"])).sum() + conditioned(aged, gang(X), 60)
        )
        point = {"selectivity_mode_log__": np.log(mode), "selectivity_spread_log__": np.log(sd)}
        found.append(density(point))
    np.testing.assert_allclose(found, expected, atol=0.5)


def test_replicates_and_residuals_follow_the_gear(netted):
    plan = resolve(
        bg.Model(error="cv", fix=GROWTH | {"cv": 0.12}, selectivity=NET), bg.read(netted)
    )
    values, zero = derive(plan, untied(plan, {}, {})), np.zeros(20_000, int)
    found = expect.sizes(plan, values, Cells.at(zero, zero, zero + 3), "replicate")
    weight, drawn = sizes(3).pdf(X) * CURVES[NET](X), found.draw(np.random.default_rng(1))
    assert drawn.mean() == pytest.approx(np.average(X, weights=weight), abs=0.7)
    assert drawn.mean() > 205
    ranks = np.interp(drawn, X, weight.cumsum() / weight.sum())
    np.testing.assert_allclose(special.ndtr(found.residual(drawn)), ranks, atol=0.01)


def test_maturity_follows_size_within_an_age_and_levels_off(netted):
    fix = GROWTH | {"cv": 0.12, "lag": 0.5, "ogive_width": 2}
    fix |= {"ogive_size_slope": 1.5, "mature_max": 0.8}
    fish, spread = bg.read(netted, maturity="mature"), sizes(netted["age"])
    score = ((netted[["length"]] - spread.mean()) / spread.std())["length"]
    log_odds = np.log(19) * (netted["age"] - 5.5) / 2 * np.sqrt(1 + 0.346 * 1.5**2) + 1.5 * score
    expected = stats.bernoulli.logpmf(netted["mature"], 0.8 * special.expit(log_odds)).sum()
    expected += spread.logpdf(netted[["length"]].to_numpy()).sum()
    found = log_likelihoods(fish, fix, maturity_correction=True)
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("slope", [0.5, 1.5, 3])
def test_the_average_over_sizes_is_still_the_ogive(slope):
    z, weight = np.polynomial.hermite_e.hermegauss(60)
    log_odds = np.linspace(-5, 5, 21)
    each = special.expit(log_odds[:, None] * np.sqrt(1 + 0.346 * slope**2) + slope * z)
    np.testing.assert_allclose(each @ weight / weight.sum(), special.expit(log_odds), atol=0.017)


@given(st.lists(st.floats(10, 30), min_size=1, max_size=60), st.floats(0.02, 0.5))
def test_condensed_sizes_keep_three_moments_and_stay_among_the_fish(values, width):
    rows = condensed(pd.DataFrame({"size": values}), [], width)
    for power in range(4):
        assert rows["count"] @ rows["size"] ** power == pytest.approx(
            np.sum(np.power(values, power))
        )
    assert rows["size"].between(min(values) - 1e-4, max(values) + 1e-4).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"selectivity": "table(300=0, 400=1)"}, r"rows 1, 2.*zero there"),
        ({"selectivity": "logistic(L50=2500, L95=2600)"}, "unit of the sizes"),
        ({"selectivity": "logistic"}, "needs a value or a range for L50"),
        ({"selectivity": "logistic(L50=300, L95=250)"}, "L95 must be above L50"),
        ({"selectivity": "logistic(L5=3)"}, r"Write logistic\(L50="),
        ({"selectivity": "logistc(250, 324)"}, "logistic"),
        ({"selectivity": "absent.csv"}, "absent.csv"),
        ({"selectivity": {"a": NET, "b": NET}}, "column of gears"),
        ({"selectivity": NET, "given_length": True}, "needs no selection"),
        ({"selectivity": NET, "error": "student"}, "cannot be combined"),
        ({"ogive_ceiling": True}, "needs maturity"),
    ],
)
def test_bad_options_are_refused(netted, options, words):
    with pytest.raises(bg.InputError, match=words):
        resolve(bg.Model(**options), bg.read(netted))


def test_a_table_is_kept_in_the_plan_and_priors_may_stand_for_values(netted, tmp_path):
    table = pd.DataFrame({"length": [300, 100], "selectivity": [1, 0.1]})
    table.to_csv(path := tmp_path / "net.csv", index=False)
    for source in (path, table):
        plan = resolve(bg.Model(selectivity=source), bg.read(netted))
        assert plan.description.selectivity == {"all": "table(100=0.1, 300=1)"}
    model = bg.Model(selectivity="logistic(L50=Normal(250, 20), L95=300..350)")
    rows = model.prior_table(bg.read(netted)).set_index("parameter")
    np.testing.assert_allclose(rows.loc["selectivity_L95", ["lower", "upper"]].tolist(), [300, 350])
    assert rows.loc["selectivity_L50", "prior"].startswith("TruncatedNormal(mu=250, sigma=20")
    table.assign(selectivity=[1, -1]).to_csv(path, index=False)
    with pytest.raises(bg.InputError, match=r"net.csv, line 3.*negative"):
        resolve(bg.Model(selectivity=path), bg.read(netted))


def test_the_sockeye_fits_are_reproduced(real_data):
    """Holt's catches, as in Millar and Holst (1997). The values are from another program."""
    fish = bg.read(real_data / "gillnet.rda", mesh="mesh", count="count", optional="age")
    found = bg.fit_selectivity(fish)
    np.testing.assert_allclose(found["deviance"], [862.92, 772.76, 704.28], atol=0.006)
    np.testing.assert_allclose(found["mode"][:2], [54.600, 55.282], atol=6e-4)
    np.testing.assert_allclose(found["sd"], [5.148, 4.344, 0.08027], rtol=2e-4)
    assert found["mu"][2] == pytest.approx(4.01215, abs=1e-5)


def test_catches_by_mesh_recover_a_simulated_net():
    fish = bg.simulate(selectivity="normal(200, 30)", meshes=[50, 60, 75], seed=1).fish
    found = bg.fit_selectivity(bg.read(fish, mesh="mesh"), "normal").iloc[0]
    assert abs(found["mode"] - 200) < 3 * found["mode_se"] < 6
    assert abs(found["sd"] - 30) < 3 * found["sd_se"] < 4


def test_only_a_gear_with_several_meshes_is_a_gang_and_a_misspelt_one_is_refused(netted):
    table = netted.assign(gear=np.resize(["gill", "gill", "trap"], len(netted)))
    table["mesh"] = np.resize([50, 70, np.nan], len(netted))
    fish = bg.read(table, gear="gear", mesh="mesh")
    plan = resolve(bg.Model(error="cv", selectivity={"trap": "logistic(100, 150)"}), fish)
    gill, trap = plan.adjustments[0].gears
    np.testing.assert_allclose(gill.gang.ratios, [1, 1.4])
    np.testing.assert_allclose(
        trap.at(plan.description.fix, np.array([100, 150.0])), [0.5, 0.95], 1e-4
    )
    with pytest.raises(bg.InputError, match="gil"):
        resolve(bg.Model(selectivity={"gil": NET, "trap": "none"}), fish)


@pytest.mark.slow
def test_with_exact_reads_an_estimated_gear_is_scored_as_it_is_without_them(netted):
    differences = []
    for L50 in (150, 250):
        totals = []
        for options in ({}, {"ageing_cv": 0.001, "method": "mle"}):
            fix = {"abundance_decline": 0.2, "catch_rise": 0} if options else {}
            model = bg.Model(
                error="cv",
                fix=GROWTH | {"cv": 0.12} | fix,
                selectivity="logistic(1..999, 400)",
                **options,
            )
            plan = resolve(model, bg.read(netted))
            values = derive(plan, untied(plan, {"selectivity_L50": np.full((1, 1), L50)}, {}))
            each = all_individuals(plan)
            (part,) = pointwise(plan, values, each)
            totals.append(part.log_density["size"][0] @ each.cells.count)
        # What the reads add is the chance of each age among the fish that are caught.
        ages = np.arange(1, 14)
        caught = integrate.trapezoid(
            sizes(ages).pdf(X) * special.expit(np.log(19) * (X - L50) / (400 - L50)), X
        )
        chance = special.log_softmax(np.log(caught) - 0.2 * ages)
        differences.append(totals[1] - totals[0] - chance[netted["age"].astype(int) - 1].sum())
    np.testing.assert_allclose(differences, 0, atol=0.5)
