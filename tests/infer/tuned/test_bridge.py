import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayesgrowth.infer.tuned.bridge import bridge


@given(st.floats(-1e5, 1e5), st.floats(2, 20))
def test_the_bridge_finds_a_known_integral(log_integral, shape):
    rng = np.random.default_rng(1)
    posterior = stats.gamma(shape)
    # This proposal also falls outside the posterior's support.
    proposal = stats.norm(shape, np.sqrt(shape))
    draws = (each.rvs(4000, random_state=rng) for each in (posterior, proposal))
    ratios = (log_integral + posterior.logpdf(x) - proposal.logpdf(x) for x in draws)
    assert bridge(*ratios) == pytest.approx(log_integral, abs=0.04)
