import numpy as np
import pytest

from bayesgrowth.posterior.draws import quantiles


@pytest.mark.parametrize("shape", [(1, 6), (2, 6), (41, 6), (4000, 6, 2)], ids=str)
@np.errstate(invalid="ignore")
def test_quantiles_are_exactly_numpys(shape):
    draws = np.random.default_rng(0).normal(size=shape)
    draws[0, 0], draws[0, 1], draws[::2, 2], draws[:, 3] = np.nan, np.inf, -np.inf, 1.5
    shares, before = [0.5, 0.025, 0.975, 0, 1], draws.copy()
    np.testing.assert_array_equal(quantiles(draws, shares), np.quantile(draws, shares, axis=0))
    np.testing.assert_array_equal(draws, before)
