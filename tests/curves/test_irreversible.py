import numpy as np
import pytest

from bayesgrowth.curves.irreversible import cohort

VALUES = {"Linf": 250, "L0": 50, "mu": 0.05, "p": 0.5, "a0": 0, "tau": 1, "cv0": 0}


def moments(size, alive):
    mean = np.average(size, weights=alive)
    return mean, np.sqrt(np.average((size - mean) ** 2, weights=alive)) / mean


def test_without_selective_mortality_the_distribution_has_the_curve_s_moments():
    found = [
        moments(*each) for each in cohort(np.array([10.0, 40, 120]), lambda size: 0.01, **VALUES)
    ]
    np.testing.assert_allclose(
        found, [(93.752, 0.13191), (175.499, 0.06752), (239.662, 0.01203)], rtol=5e-4
    )


def test_with_it_the_distribution_is_that_of_simulated_fish():
    def mortality(size):
        return 8 / size

    rng, size = np.random.default_rng(1), np.full(400_000, 50.0)
    for _ in range(30):
        size = size[rng.uniform(size=len(size)) < np.exp(-mortality(size))]
        size = 250 - (250 - size) * np.exp(-0.05 * rng.binomial(1, 0.5, len(size)))
    ((sizes, alive),) = cohort(np.array([30.0]), mortality, **VALUES)
    assert alive.sum() == pytest.approx(len(size) / 400_000, rel=0.02)
    assert moments(sizes, alive)[0] == pytest.approx(size.mean(), abs=0.25)
    assert moments(sizes, alive)[1] == pytest.approx(size.std() / size.mean(), rel=0.02)
