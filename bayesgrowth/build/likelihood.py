"""The likelihood of sizes, maturity and gonads: collapsed to cells, or fish by fish.

Each potential `NAME` comes with the data `NAME_population`, its elements' populations.
"""

import math
from dataclasses import replace

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesgrowth.build import cells as tables
from bayesgrowth.build.cells import UNSEXED, Cells
from bayesgrowth.build.sizes import catch_edges, location_and_scale
from bayesgrowth.build.values import log_odds_mature, mean_gonad, unit_size
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.plan import Plan

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Rounding error swamps a smaller chance of being caught. The floor can only lower the density.
LEAST_CAUGHT = 1e-12


def observe_cells(plan: Plan, values: Values, year: Tensor) -> Tensor | None:
    """Add the same log likelihood as `observe_fish`, constants included, as potentials.

    Returns the log of each size cell's mean with the curve's scale set to 1, for the pivot.
    """
    if plan.models_maturity:
        found = tables.maturity_cells(plan)
        weighted = replace(found, count=found.count * plan.description.maturity_weight)
        cells = _as_data("maturity_cell", weighted)
        log_odds = log_odds_mature(plan, cells.age, _select(values, cells), year)
        pm.Potential("maturity_cell", cells.count * _bernoulli(cells.mean, log_odds))
    if plan.models_gonads:
        cells = _as_data("gonad_cell", tables.gonad_cells(plan))
        location, scale = _log_gonad(plan, cells, _select(values, cells), year)
        pm.Potential("gonad_cell", cells.count * (_normal(cells, location, scale) - cells.mean))
    _observe_unsexed(plan, values, year)
    if not plan.models_size:
        return None

    found = tables.size_cells(plan)
    cells = _as_data("size_cell", found)
    own = _select(values, cells)
    per_fish, location, scale = _size_density(plan, cells, own, year)
    if plan.catch:
        per_fish -= _log_caught(plan, "size_cell", found, location, scale)
    pm.Potential("size_cell", cells.count * per_fish)
    return pt.log(unit_size(plan, cells.age, own, year))


def observe_fish(plan: Plan, values: Values, year: Tensor) -> None:
    """Add an observed variable for each response to the current model.

    What no one distribution can state is a potential: unsexed fish, selection by size, and a
    weight on maturity.
    """
    model, fish = pm.modelcontext(None), tables.coded(plan)
    fish = fish[fish["sex"] != UNSEXED]
    items = tables.items(plan, fish, merge=False)
    fish = fish.iloc[np.argsort(items.of_fish)]
    model.add_coord("fish", fish.index.to_numpy())
    cells = replace(
        items.cells,
        age=pm.Data("age", items.cells.age, dims="fish"),
        population=pm.Data("population_index", items.cells.population, dims="fish"),
    )
    own = _select(values, cells)

    def known(name: str, dim: str) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(fish[name].notna())
        model.add_coord(dim, fish.index.to_numpy()[rows])
        return rows, fish[name].to_numpy()[rows]

    if plan.models_size:
        _, location, scale = location_and_scale(plan, cells, own, year)
        family = {"normal": pm.Normal, "lognormal": pm.LogNormal, "student": pm.StudentT}
        shape = {"nu": own["nu"]} if plan.spread.family == "student" else {}
        family[plan.spread.family](
            plan.survey.response,
            mu=location,
            sigma=scale,
            **shape,
            observed=items.size,
            dims="fish",
        )
        if plan.catch:
            pm.Potential("selection", -_log_caught(plan, "selection", items.cells, location, scale))
    if plan.models_maturity:
        rows, mature = known("mature", "staged_fish")
        x = items.size if plan.maturity_at_length else cells.age
        log_odds = log_odds_mature(plan, x, own, year)[rows]
        pm.Bernoulli("mature", logit_p=log_odds, observed=mature.astype(int), dims="staged_fish")
        if (weight := plan.description.maturity_weight) != 1:
            pm.Potential("maturity_weight", (weight - 1) * _bernoulli(mature, log_odds))
    if plan.models_gonads:
        rows, gonad = known("gonad", "gonad_fish")
        location, scale = pt.broadcast_arrays(*_log_gonad(plan, cells, own, year))
        pm.LogNormal("gonad", location[rows], scale[rows], observed=gonad, dims="gonad_fish")
    _observe_unsexed(plan, values, year)


def _observe_unsexed(plan: Plan, values: Values, year: Tensor) -> None:
    """Each is female or male, and all that is known of it says which."""
    if not plan.sexed or "female_share" not in plan.terms:
        return
    fish = tables.coded(plan)
    items = tables.items(plan, fish[fish["sex"] == UNSEXED])
    found, heads = items.cells.twice(), items.heads
    cells = _as_data("unsexed_cell", found)
    own = _select(values, cells)
    population = pm.Data("unsexed_population", items.cells.population[heads])
    item = pm.Data("unsexed_item", np.concatenate([items.item, items.item + len(heads)]))

    def by_sex(per_cell: Tensor) -> Tensor:
        return pt.zeros(2 * population.shape[0])[item].inc(per_cell).reshape((2, -1))

    share = values["female_share"]
    share = share[population] if share.ndim else share

    def mixed(per_cell: Tensor) -> Tensor:
        female, male = (by_sex(per_cell)[sex] for sex in (0, 1))
        return pt.logaddexp(pt.log(share) + female, pt.log1p(-share) + male)

    density, caught = pt.zeros_like(cells.count), 0
    if plan.models_size:
        density, location, scale = _size_density(plan, cells, own, year)
        if plan.catch:
            caught = mixed(_log_caught(plan, "unsexed_cell", found, location, scale))
    if plan.models_maturity:
        staged = np.isfinite(items.mature) * plan.description.maturity_weight
        x = items.size if plan.maturity_at_length else items.cells.age
        arrays = {"staged": staged, "mature": np.nan_to_num(items.mature), "x": x}
        data = {name: pm.Data(f"unsexed_{name}", np.tile(a, 2)) for name, a in arrays.items()}
        log_odds = log_odds_mature(plan, data["x"], own, year)
        density += data["staged"] * _bernoulli(data["mature"], log_odds)
    count = pm.Data("unsexed_count", items.cells.count[heads])
    pm.Potential("unsexed", count * (mixed(density) - caught))


def _size_density(
    plan: Plan, cells: Cells, own: Values, year: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    """The mean log density of each cell's fish, with the location and scale."""
    _, location, scale = location_and_scale(plan, cells, own, year)
    if plan.spread.family == "student":
        density = pm.logp(pm.StudentT.dist(own["nu"], mu=location, sigma=scale), cells.mean)
    else:
        density = _normal(cells, location, scale)
    return density - (cells.mean if plan.spread.family == "lognormal" else 0), location, scale


def _log_caught(plan: Plan, prefix: str, cells: Cells, location: Tensor, scale: Tensor) -> Tensor:
    """The log of the chance that a fish of each cell is among the aged ones.

    The chance at the fish's own size, which no parameter moves, is left out of the likelihood.
    """
    assert plan.catch is not None
    rate = plan.catch.rate[cells.population]
    rows, edges = np.nonzero(steps := np.diff(rate, axis=1))
    arrays = {"rate": rate[:, 0], "row": rows, "edge": catch_edges(plan)[edges]}
    arrays["step"] = steps[rows, edges]
    base, row, edge, step = (pm.Data(f"{prefix}_catch_{n}", a) for n, a in arrays.items())
    distance = (edge - location[row]) / (scale[row] if scale.ndim else scale)
    chance = base[row].inc(step * pt.erfc(distance / math.sqrt(2)) / 2)
    return pt.log(pt.maximum(chance, LEAST_CAUGHT))


def _log_gonad(plan: Plan, cells: Cells, own: Values, year: Tensor) -> tuple[Tensor, Tensor]:
    scale = own["gonad_sigma"]
    return pt.log(mean_gonad(plan, cells.age, own, year)) - scale**2 / 2, scale


def _normal(cells: Cells, location: Tensor, scale: Tensor) -> Tensor:
    square = cells.variance + (cells.mean - location) ** 2
    return -0.5 * square / scale**2 - pt.log(scale) - LOG_ROOT_TWO_PI


def _bernoulli(share: Tensor, log_odds: Tensor) -> Tensor:
    return share * log_odds - pt.softplus(log_odds)


def _as_data(prefix: str, cells: Cells) -> Cells:
    return Cells(*(pm.Data(f"{prefix}_{name}", array) for name, array in vars(cells).items()))


def _select(values: Values, cells: Cells) -> Values:
    """Each cell's own population's and sex's values."""

    def own(value: Tensor) -> Tensor:
        if value.ndim < 2:
            return value[cells.population] if value.ndim else value
        if value.type.shape[1] == 1:
            return value[:, 0][cells.sex]
        return value.ravel()[cells.sex * value.shape[1] + cells.population]

    return {name: own(value) for name, value in values.items()}
