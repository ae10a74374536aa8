from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from bayesgrowth.build.selection import log_evidence, subsets
from bayesgrowth.describe.regression import standardise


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

    found = subsets(regression)
    projection = found.eigenvectors @ (residual @ regression.design)
    mixture = logsumexp(found.log_prior + log_evidence(projection, found.eigenvalues, sd, slab))
    assert stats.norm.logpdf(residual, 0, sd).sum() + mixture == pytest.approx(logsumexp(terms))
