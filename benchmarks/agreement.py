"""Whether the rivals' answers are the same as bayesgrowth's."""

from typing import Any

import numpy as np
from arviz_stats.base import array_stats
from lake_model import COMPARED, Draws, stacked


def with_sampler(label: str, ours: Draws, theirs: Draws) -> None:
    """For a rival with the same posterior, which should differ by Monte Carlo error alone."""
    names = (*COMPARED, "effect", "included", *sorted({"extra", "extra_spread"} & set(theirs)))
    a, b = (stacked(draws, names) for draws in (ours, theirs))
    for name, statistic in (("mean", np.mean), ("sd", np.std)):
        error = np.hypot(*(array_stats.mcse(x, method=name) for x in (a, b)))
        z = (statistic(a, axis=(1, 2)) - statistic(b, axis=(1, 2))) / error
        print(
            f"{len(z)} posterior {name}s against {label}, in Monte Carlo standard errors:", end=" "
        )
        print(_summary(z))
    for name, draws in (("bayesgrowth", ours), (label, theirs)):
        included = stacked(draws, ("included",))
        mean, error = included.mean(axis=(1, 2)), array_stats.mcse(included)
        print(f"{name} inclusion: {mean.round(3)} +- {error.round(3)}")


def with_tmb(ours: Draws, tmb: dict[str, Any]) -> None:
    """On TMB's scales. Its answer is approximate and its model differs, so none need be equal."""
    ours = ours | {"log_spread": np.log(ours["spread"]), "log_cv": np.log(ours["cv"])}
    groups = {
        "the lakes' values": ("link",),
        "the overall values and the CV": ("centre", "log_cv"),
        "the sds": ("log_spread",),
        "the effects": ("effect",),
    }
    print("TMB keeps both covariates in, and rounds the corner at T.")
    print("TMB's estimates less the posterior means, in posterior sds:")
    for label, names in groups.items():
        draws = stacked(ours, names)
        mean, sd = draws.mean(axis=(1, 2)), draws.std(axis=(1, 2))
        estimate, se = (
            np.concatenate([np.ravel(tmb[column][name]).astype(float) for name in names])
            for column in ("estimate", "se")
        )
        print(
            f"  {label}: {_summary((estimate - mean) / sd)}; "
            f"standard errors {np.min(se / sd):.2f} to {np.max(se / sd):.2f} times the sds"
        )


def _summary(z: np.ndarray) -> str:
    return f"root mean square {np.sqrt(np.mean(z**2)):.2f}, largest {np.abs(z).max():.2f}"
