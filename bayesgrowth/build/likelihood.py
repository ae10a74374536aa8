"""The likelihood of sizes and of maturity: fish by fish, or collapsed to cells."""

import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesgrowth.build import cells as cell_tables
from bayesgrowth.build.values import log_odds_mature, mean_size, spread_scale, unit_size
from bayesgrowth.curves.curve import Tensor, Values
from bayesgrowth.describe.plan import Plan

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def observe_fish(plan: Plan, values: Values, year: Tensor) -> None:
    """Add an observed variable for size and one for maturity to the current model."""
    fish = plan.survey.fish
    model = pm.modelcontext(None)
    codes = fish["population"].cat.codes.to_numpy(np.int64)
    model.add_coord("fish", np.arange(len(fish)))
    age = pm.Data("age", fish["age"].to_numpy(float), dims="fish")
    population = pm.Data("population_index", codes, dims="fish")
    if plan.models_size:
        own = _select(values, population)
        mean = mean_size(plan, age, own, year)
        family, arguments = size_distribution(plan, mean, own)
        family(plan.survey.response, **arguments, observed=fish["size"].to_numpy(), dims="fish")
    if plan.models_maturity:
        staged = np.flatnonzero(fish["mature"].notna())
        model.add_coord("staged_fish", staged)
        pm.Bernoulli(
            "mature",
            logit_p=log_odds_mature(age[staged], _select(values, population[staged])),
            observed=fish["mature"].to_numpy()[staged].astype(int),
            dims="staged_fish",
        )


def size_distribution(plan: Plan, mean: Tensor, values: Values) -> tuple[Any, dict[str, Tensor]]:
    """The PyMC distribution of one fish's size, and its arguments."""
    scale = spread_scale(plan, mean, values)
    if plan.spread.family == "lognormal":
        return pm.LogNormal, {"mu": pt.log(mean) - scale**2 / 2, "sigma": scale}
    if plan.spread.family == "student":
        return pm.StudentT, {"nu": values["nu"], "mu": mean, "sigma": scale}
    return pm.Normal, {"mu": mean, "sigma": scale}


def observe_cells(plan: Plan, values: Values, year: Tensor) -> Tensor | None:
    """Add the same log likelihood as `observe_fish`, constants included, as potentials.

    Returns the log of each size cell's mean with the curve's scale set to 1, for the pivot.
    """
    if plan.models_maturity:
        population, age, count, share, _ = _as_data(
            "maturity", cell_tables.maturity_cells(plan.survey)
        )
        log_odds = log_odds_mature(age, _select(values, population))
        pm.Potential("maturity_cell", count * (share * log_odds - pt.softplus(log_odds)))
    if not plan.models_size:
        return None

    cells = cell_tables.size_cells(plan.survey, plan.spread.family)
    population, age, count, observed, variance = _as_data("size", cells)
    own = _select(values, population)
    family, arguments = size_distribution(plan, mean_size(plan, age, own, year), own)
    if family is pm.StudentT:
        per_fish = pm.logp(pm.StudentT.dist(**arguments), observed)
    else:
        mu, sigma = arguments["mu"], arguments["sigma"]
        per_fish = -0.5 * (variance + (observed - mu) ** 2) / sigma**2 - pt.log(sigma)
        per_fish -= LOG_ROOT_TWO_PI + (observed if family is pm.LogNormal else 0)
    pm.Potential("size_cell", count * per_fish)
    return pt.log(unit_size(plan, age, own, year))


def _as_data(prefix: str, cells: cell_tables.Cells) -> list[Tensor]:
    return [pm.Data(f"{prefix}_cell_{name}", array) for name, array in vars(cells).items()]


def _select(values: Values, population: Tensor) -> Values:
    """Each row's own population's values."""
    return {name: value[population] if value.ndim else value for name, value in values.items()}
