"""Plots of a fit, each a matplotlib figure."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bayesgrowth.errors import unknown
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import (
    checks,
    covariates,
    curves,
    estimates,
    maturation,
    places,
    sampling,
    years,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS: dict[str, Callable[..., "Figure"]] = {
    "growth": curves.growth,
    "maturity": curves.maturity,
    "forest": estimates.forest,
    "covariates": covariates.covariates,
    "covariate_effects": covariates.effects_on_size,
    "inclusion": covariates.inclusion,
    "years": years.years,
    "map": places.field_map,
    "reaction_norm": maturation.reaction_norms,
    "selectivity": sampling.selectivity,
    "age_bias": sampling.age_bias,
    "increments": sampling.increments,
    "shrinkage": estimates.shrinkage,
    "profile": estimates.profile,
    "priors": checks.priors,
    "prior_predictive": checks.prior_predictive,
    "posterior_predictive": checks.posterior_predictive,
    "residuals": checks.residuals,
    "trace": checks.trace,
}


def plot(result: Result, kind: str, **options: Any) -> "Figure":
    if kind not in KINDS:
        raise unknown("plot", kind, KINDS)
    return KINDS[kind](result, **options)
