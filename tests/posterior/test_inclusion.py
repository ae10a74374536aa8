"""Against brute force. With only h free and lognormal errors, log size is linear and normal, so
each subset's evidence is a normal density integrated over one sd."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

import bayesgrowth as bg

NAMES, LAKES, FISH, SIGMA, SLAB = ["a", "b", "c"], 9, 6, 0.15, 0.2
FIXED = {"t1": 0, "T": 20, "g": 0.1, "sigma_log": SIGMA}


@pytest.fixture(scope="module")
def case():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(LAKES, 3))
    x[:, 1] += x[:, 0]
    log_h = np.log(50) + 0.08 * x[:, 0] + rng.normal(0, 0.08, LAKES)
    lake, age = np.repeat(np.arange(LAKES), FISH), np.tile(np.arange(1.0, FISH + 1), LAKES)
    noisy = log_h[lake] + rng.normal(0, SIGMA, len(lake))
    table = pd.DataFrame(x[lake] * [1, 10, 100], columns=NAMES)
    table = table.assign(lake=lake, age=age, length=age * np.exp(noisy - SIGMA**2 / 2))
    return table, stats.zscore(x, ddof=1), noisy.reshape(LAKES, FISH).mean(axis=1) - np.log(50)


def enumerate_subsets(x, y, prior, slab):
    """Inclusion probabilities, and mean effects given inclusion."""
    sds = np.linspace(0.001, 1.2, 300)
    members = np.array(list(product([0, 1], repeat=3)))
    log_weight, effect = np.empty((8, len(sds))), np.empty((8, len(sds), 3))
    for (i, subset), (j, sd) in product(enumerate(members), enumerate(sds)):
        design = x * subset
        covariance = (
            (sd**2 + SIGMA**2 / FISH) * np.eye(LAKES) + 0.5**2 + slab**2 * design @ design.T
        )
        solved = np.linalg.solve(covariance, y)
        log_weight[i, j] = -0.5 * (y @ solved + np.linalg.slogdet(covariance)[1] + (sd / 0.3) ** 2)
        effect[i, j] = slab**2 * design.T @ solved
    log_weight += stats.bernoulli.logpmf(members, prior).sum(axis=1)[:, None]
    probability = softmax(logsumexp(log_weight, axis=1)) @ members
    return probability, np.tensordot(softmax(log_weight), effect, 2) / probability


@pytest.mark.parametrize(
    ("options", "prior"),
    [({}, [0.5] * 3), ({"prior_inclusion": 0.2, "force": ["h:c"]}, [0.2, 0.2, 1])],
)
@pytest.mark.slow
def test_inclusion_matches_enumeration(case, options, prior):
    table, x, y = case
    priors = {"h": f"LogNormal({np.log(50)}, 0.5)"}
    model = bg.Model(
        error="lognormal", fix=FIXED, priors=priors, covariates={"h": NAMES}, slab={"h": SLAB}
    )
    fit = model.replace(**options).fit(bg.read(table, population="lake"), seed=1)
    assert fit.check().converged
    found = fit.inclusion()
    probability, effect = enumerate_subsets(x, y, prior, SLAB)
    np.testing.assert_allclose(found["probability"], probability, atol=0.02)
    np.testing.assert_allclose(found["effect"], effect, atol=0.008)
    np.testing.assert_allclose(found["averaged_effect"], effect * probability, atol=0.008)
    posterior = fit.idata.posterior
    np.testing.assert_allclose(
        posterior["h_included"].mean(("chain", "draw")), probability, atol=0.04
    )
    np.testing.assert_allclose(
        posterior["h_effect"].mean(("chain", "draw")), effect * probability, atol=0.008
    )
    for column, slab in (("probability_half_slab", SLAB / 2), ("probability_twice_slab", SLAB * 2)):
        np.testing.assert_allclose(
            found[column], enumerate_subsets(x, y, prior, slab)[0], atol=0.02
        )

    free = np.array(prior) < 1
    odds = (probability / np.where(free, 1 - probability, 1))[free] / (prior[0] / (1 - prior[0]))
    np.testing.assert_allclose(found["bayes_factor"][free], odds, rtol=0.15)
    assert found["bayes_factor"][~free].isna().all()
    per_unit = found["effect"] * float(posterior["h_overall"].mean()) / found["covariate_sd"]
    np.testing.assert_allclose(found["natural_effect"] / per_unit, 1, atol=0.1)


@pytest.mark.slow
def test_ten_covariates_on_one_parameter():
    rng = np.random.default_rng(2)
    x = pd.DataFrame(rng.normal(size=(40, 10))).add_prefix("x")
    table = x.assign(lake=range(40), h=50 * np.exp(0.2 * x["x3"] + rng.normal(0, 0.05, 40)))
    table = table.merge(pd.DataFrame({"age": np.arange(1.0, 7)}), "cross")
    table["length"] = table["h"] * table["age"] * rng.lognormal(0, SIGMA, len(table))
    model = bg.Model(error="lognormal", fix=FIXED, covariates={"h": list(x)})
    fit = model.fit(bg.read(table, population="lake"), seed=1, draws=100, chains=2)
    probability = fit.inclusion().set_index("covariate")["probability"]
    assert probability["x3"] > 0.99
    assert probability.drop("x3").mean() < 0.25


def test_no_covariates_give_an_empty_table_with_its_columns(single_fit):
    assert single_fit.inclusion().empty
    promised = ["parameter", "covariate", "probability", "bayes_factor", "effect", "lower", "upper"]
    assert list(single_fit.inclusion())[:7] == promised
