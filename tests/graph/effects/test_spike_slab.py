from itertools import product

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from bayesgrowth.graph.covariates import standardise
from bayesgrowth.graph.effects.spike_slab import SpikeSlab, subsets
from bayesgrowth.graph.perform import UNCOMPILED


def log_density(regression, residual, sd):
    with pm.Model(coords={"population": range(len(residual))}):
        variable = SpikeSlab(regression).population_values("r", 0.0, np.float64(sd), {})
    return pm.logp(variable, residual).eval(mode=UNCOMPILED)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(3, 9), st.integers(1, 5), st.booleans())
def test_the_sum_over_subsets_is_the_mixture_of_normals(seed, populations, count, collinear):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(populations, count))
    if collinear:
        x[:, -1] = 2 * x[:, 0]
    probability, (sd, slab) = rng.choice([0.2, 0.5, 1], count), rng.uniform(0.05, 1, 2)
    regression = standardise(pd.DataFrame(x), list(probability), slab)
    residual = rng.normal(0, 0.3, populations)

    terms = []
    for members in product([0, 1], repeat=count):
        design = regression.design * members
        covariance = sd**2 * np.eye(populations) + slab**2 * design @ design.T
        prior = stats.bernoulli.logpmf(members, probability).sum()
        terms.append(prior + stats.multivariate_normal.logpdf(residual, cov=covariance))

    assert log_density(regression, residual, sd) == pytest.approx(logsumexp(terms))


def test_the_density_stays_exact_as_the_sd_nears_zero():
    regression = standardise(pd.DataFrame({"x": [1.0, 2, 4, 8, 9]}), [0.5], 0.25)
    found = [log_density(regression, 0.2 * regression.design[:, 0], sd) for sd in (1e-5, 1e-11)]
    # The four directions that the covariate does not span each gain the log of the ratio.
    assert found[1] - found[0] == pytest.approx(4 * np.log(1e6), abs=1e-4)


def test_a_category_is_in_or_out_whole_and_no_level_is_special():
    labels = pd.Series(list("aabbbcc"), dtype="str")
    residual = np.array([0.1, 0.2, -0.3, -0.2, -0.4, 0.3, 0.1])
    renamed = labels.map({"a": "z", "b": "b", "c": "c"})
    first, second = (standardise(pd.DataFrame({"x": x}), [0.5], 0.25) for x in (labels, renamed))
    assert len(subsets(first).members) == 2
    assert log_density(first, residual, 0.1) == pytest.approx(log_density(second, residual, 0.1))
    slopes = np.array([0.3, -0.1])
    means = first.design @ slopes
    np.testing.assert_allclose(first.to_effects @ slopes, means[[2, 5]] - means[0])
