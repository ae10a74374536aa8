import arviz as az
import numpy as np
import pandas as pd
import pytest
import reference
import xarray as xr
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.comparison.ranking import by_elpd
from bayesgrowth.quantities.populations import conditions_of
from bayesgrowth.resolve import resolve

# Another prior on the same curve makes a second model that needs no compiling.
WRONG = bg.Model(priors={"g": (0.01, 0.0101)})


@pytest.fixture(scope="module")
def compared(single_fit):
    models = {"wrong": WRONG, "right": single_fit, "broken": bg.Model("ogive")}
    return bg.compare(models, single_fit.survey, seed=1, workers=1)


def test_with_deviations_the_score_is_arviz_s(single_fit, compared):
    expected = az.loo(single_fit.to_arviz())
    assert compared.table["elpd"].iloc[0] == pytest.approx(expected.elpd, abs=0.5)


def test_the_score_is_arviz_s_on_every_fish(cv_fit):
    fish, posterior = cv_fit.survey.fish, cv_fit.idata.posterior
    h, t1, T, g, cv = (
        posterior[name].to_numpy()[..., None] for name in ("h", "t1", "T", "g", "cv")
    )
    mean = reference.length(fish["age"].to_numpy(), h, t1, T, g)
    tree = cv_fit.idata.copy()
    tree["log_likelihood"] = xr.Dataset(
        {"y": (("chain", "draw", "fish"), stats.norm.logpdf(fish["size"], mean, cv * mean))}
    )
    expected, best = az.loo(tree), bg.compare([cv_fit, cv_fit]).table.iloc[0]
    np.testing.assert_allclose(
        best[["elpd", "se", "p_loo"]].astype(float),
        [expected.elpd, expected.se, expected.p],
        atol=0.3,
    )


def test_the_true_model_wins_and_a_failure_is_reported(compared, single_fit):
    table = compared.table
    assert list(table["model"]) == ["right", "wrong", "broken"]
    assert table["weight"][0] > 0.9
    assert table["elpd_diff"][1] < -3 * table["diff_se"][1]
    assert "needs maturity" in table["error"][2]
    assert not compared.converged
    np.testing.assert_allclose(
        compared.predict(8)["estimate"], single_fit.predict(8)["estimate"], rtol=0.01
    )


def test_stacking_finds_the_mixing_share_of_many_fish():
    rng = np.random.default_rng(1)
    x = rng.normal(3 * (rng.uniform(size=30_000) < 0.3))
    scores = {str(mean): {"elpd": stats.norm.logpdf(x, mean) - 5} for mean in (0, 3, 9)}
    np.testing.assert_allclose(by_elpd(scores, None)["weight"], [0.7, 0.3, 0], atol=0.01)


def test_likelihood_fits_are_ranked_by_aicc(single_fit):
    models = [bg.Model(method="mle"), bg.Model(method="mle", priors={"g": "Uniform(0.01, 0.12)"})]
    compared = bg.compare(models, single_fit.survey, seed=1, workers=1)
    first, second = (fit.check().details["aicc"] for fit in compared.fits.values())
    assert compared.table["weight"][0] == pytest.approx(1 / (1 + np.exp((first - second) / 2)))


def test_only_like_is_compared_with_like(single_fit, lakes_fit):
    with pytest.raises(bg.InputError, match="different fish"):
        bg.compare([single_fit, lakes_fit])
    for other, message in (
        (bg.Model(method="mle"), "one is Bayesian"),
        (bg.Model(min_size=1), "different selection"),
        (bg.Model("generalized_vb", fit_to="mean_mass"), "different responses"),
    ):
        with pytest.raises(bg.InputError, match=message):
            bg.compare([single_fit, other], single_fit.survey)


@pytest.mark.slow
def test_sizes_are_scored_apart_from_maturity(lakes_fit):
    row, fish = bg.compare([lakes_fit, lakes_fit]).table.iloc[0], lakes_fit.survey.fish
    at = fish.astype({"population": str}).merge(
        lakes_fit.predict("1:30").rename(columns={"mature": "p"})
    )
    sizes = stats.norm.logpdf(at["size"], at["estimate"], 0.15 * at["estimate"]).sum()
    # Leaving fish out costs about as much as fitting the parameters gains.
    assert sizes - row["p_loo"] < row["elpd"] < sizes
    assert row["elpd_maturity"] == pytest.approx(
        stats.bernoulli.logpmf(at["mature"], at["p"]).sum(), abs=15
    )


def test_a_population_that_is_left_out_may_have_no_covariates(lakes):
    plan = resolve(bg.Model(), bg.read(lakes.fish, population="lake"))
    assert conditions_of(plan, "Lake 3") == {}


@pytest.mark.slow
def test_leaving_out_populations_judges_covariates(tmp_path):
    simulated = bg.simulate(
        seed=1, populations=12, fish=40, sd={"h": 2}, slope={"h": 0.3}, ages="1:15"
    )
    simulated.save(tmp_path / "fish.csv")
    options = "--population lake --vary h --covariate h:gradient --covariate h:noise "
    options += "--leave-out population --folds 3 --seed 1"
    assert (
        main(["compare", str(tmp_path / "fish.csv"), *options.split(), "--out", str(tmp_path)]) == 0
    )
    table = pd.read_csv(tmp_path / "comparison.csv", index_col="model")
    assert set(table.index[:2]) == {"all covariates", "without h:noise"}
    assert table.loc["no covariates", "elpd_diff"] < -2 * table.loc["no covariates", "diff_se"]
