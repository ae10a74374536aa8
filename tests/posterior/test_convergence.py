import numpy as np
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st

from bayesgrowth.posterior.convergence import diagnose


@given(st.integers(1, 4), st.integers(4, 61), st.integers(0, 2**31))
def test_the_diagnostics_are_those_that_arviz_gives_by_name(chains, draws, seed):
    rng = np.random.default_rng(seed)
    walk = rng.normal(size=(chains, draws)).cumsum(axis=1)
    values = np.array([walk, np.exp(walk), -walk, np.round(3 * walk), rng.normal(size=walk.shape)])
    found = diagnose(np.moveaxis(values, 0, -1))
    with np.errstate(all="ignore"):
        expected = {
            "r_hat": array_stats.rhat(values),
            "ess_bulk": array_stats.ess(values, method="bulk"),
            "ess_tail": array_stats.ess(values, method="tail", prob=(0.05, 0.95)),
        }
    varies = np.ptp(values, axis=(1, 2)) > 0
    for name, right in expected.items():
        np.testing.assert_allclose(found[name][varies], right[varies], rtol=1e-9)
