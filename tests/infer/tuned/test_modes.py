"""The mass of each mode of T, against quadrature."""

import numpy as np
import pandas as pd
import pytest
import reference

import bayesgrowth as bg


def quadrature(fit, at):
    priors = reference.normal_priors(fit.model.prior_table(fit.survey))
    return np.interp(at, *reference.transition_posterior(fit.survey.fish, priors, steps=300))


def share_below(fit, at):
    return (fit.idata.posterior["T"].to_numpy().reshape(-1, 1) < at).mean(axis=0)


def test_two_separate_modes_are_found_weighed_and_named():
    # Simulated: a blend of two stocks that mature a year apart, which no one curve fits.
    age = np.repeat(np.arange(1.0, 11), 500)
    mean = sum(reference.length(age, 100, -0.5, T, 0.5) for T in (2.41, 3.41)) / 2
    fish = pd.DataFrame({"age": age, "length": mean * np.tile([0.95, 1.05], 2500)})
    fit = bg.Model(error="cv", priors={"T": (2, 4)}).fit(bg.read(fish), seed=1)
    check = fit.check()
    assert check.converged
    assert share_below(fit, 3) == pytest.approx(quadrature(fit, 3), abs=0.02)
    assert len(check.to_dict()["modes"]) == 2
    assert any("2 separate modes" in warning for warning in check.warnings)


@pytest.mark.parametrize(
    ("file", "options", "cuts"),
    [
        ("WalleyeErie2.csv", {"length": "tl", "where": {"sex": "male"}}, [1.35, 2]),
        ("BlueCatfish.csv", {}, [3, 6, 9, 12, 14, 15, 16]),
    ],
)
def test_real_modes_have_the_right_mass(real_data, file, options, cuts):
    fit = bg.Model(error="cv").fit(bg.read(real_data / file, **options), seed=1)
    assert fit.check().converged
    np.testing.assert_allclose(share_below(fit, cuts), quadrature(fit, cuts), atol=0.05)
