"""A result as the groups that ArviZ knows."""

import warnings

import numpy as np
import xarray as xr

from bayesgrowth.graph.expect import spaced
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.deviations import with_fitted_deviations
from bayesgrowth.posterior.pointwise import all_individuals, pointwise
from bayesgrowth.posterior.replicates import as_group, data_groups, other_measurements, replicate
from bayesgrowth.posterior.result import Result

# Draws times measurements. Their log likelihood and replicates then take some 500 MB.
MOST_NUMBERS = 30_000_000
PRIOR_DRAWS = 500


def draws_and_data(result: Result) -> dict[str, xr.Dataset]:
    """The groups that need no computing."""
    groups = {"posterior": result.draws}
    if result.optimum is None:
        groups["sample_stats"] = result.statistics
    return _with_additions(result, groups | data_groups(result.plan), result.draws)


def all_groups(result: Result, most: int | None) -> dict[str, xr.Dataset]:
    """With at `most` so many draws in all, evenly spaced in each chain, or as many as fit."""
    # It imports PyMC, which saving a fit does not need.
    from bayesgrowth.posterior.prior import log_prior, prior_draws

    plan, rng = result.plan, np.random.default_rng(result.seed)
    added = result.additions.groups if result.additions else {}
    measurements = sum(plan.uses(response, plan.coded).sum() for response in plan.responses)
    measurements += sum(map(len, other_measurements(plan).values()))
    saved = (added[name] for name in ("log_likelihood", "posterior_predictive") if name in added)
    available = next(saved, result.draws)["draw"].to_numpy()
    per_chain = (most or MOST_NUMBERS // measurements) // result.draws.sizes["chain"]
    kept = available[spaced(len(available), max(per_chain, 1))]
    groups = {
        name: group.sel(draw=kept) if "draw" in group.dims else group
        for name, group in draws_and_data(result).items()
    }
    draws = groups["posterior"]
    computed = {"posterior_predictive": replicate(plan, draws, rng)}
    if not any(each.why_no_pointwise for each in plan.components):
        computed["log_likelihood"] = log_likelihood(plan, draws, rng)
    if result.optimum is None:
        computed["log_prior"] = log_prior(plan, draws)
        groups["prior"] = added.get("prior") or prior_draws(plan, PRIOR_DRAWS, rng)
    for text in _warnings(result):
        warnings.warn(text, stacklevel=3)
    return groups | _with_additions(result, computed, draws)


def log_likelihood(plan: Plan, draws: xr.Dataset, rng: np.random.Generator) -> xr.Dataset:
    """Of each measurement, given a draw of any deviations of the age groups.

    Unweighted, they add up to the model's log likelihood.
    """
    fish, values = all_individuals(plan), with_fitted_deviations(plan, draws, None, rng)
    parts = [p.log_density for p in pointwise(plan, values, fish, True)]
    coords = {dim: draws[dim].to_numpy() for dim in ("chain", "draw")}
    shape, by_individual = (*map(len, coords.values()), -1), {}
    for response in plan.responses:
        pieces = [part.pop(response.column) for part in parts]
        by_individual[response.column] = np.hstack(pieces).reshape(shape)
    arrays = {column: array[..., fish.of_row] for column, array in by_individual.items()}
    for component in plan.components:
        own = component.log_densities(plan.seen_by(component), values)
        arrays |= {name: density.reshape(shape) for name, density in own.items()}
    found = as_group(plan, arrays, tuple(coords)).assign_coords(coords)
    for response in plan.responses:
        # The rows of one fish have one joint density.
        for column in filter(None, (each.linked_by for each in plan.adjustments_of(response))):
            found = found.drop_dims(response.dim)
            found.coords[column] = fish.rows[column].to_numpy()[fish.firsts]
            found[response.variable(plan)] = ((*coords, column), by_individual[response.column])
    return found


def _with_additions(
    result: Result, groups: dict[str, xr.Dataset], draws: xr.Dataset
) -> dict[str, xr.Dataset]:
    found = dict(groups)
    for name, added in result.additions.groups.items() if result.additions else ():
        if name in groups:
            added = added.sel(draw=draws["draw"]) if "draw" in added.dims else added
            found[name] = groups[name].merge(added, join="outer")
    return found


def _warnings(result: Result) -> list[str]:
    found = list(result.additions.omitted) if result.additions else []
    if result.additions and result.additions.potentials:
        found.append(
            f"The potentials added to the graph ({', '.join(result.additions.potentials)}) shaped "
            "the posterior, but as in PyMC they are in no other group."
        )
    found += [
        f"There is no log_likelihood, and so no LOO, with {each.named(result.plan)}: "
        f"{each.why_no_pointwise}."
        for each in result.plan.components
        if each.why_no_pointwise
    ]
    if result.plan.survey_as_read.columns.get("sd"):
        found.append(
            "The survey is a table of means, so its fish are stand-ins with the same means and "
            "sds. Their total log likelihood is right, but leaving one out has no meaning."
        )
    return found
