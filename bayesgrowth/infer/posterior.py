"""From the sampler's states to named draws on the natural scale."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayesgrowth.build.evaluate import evaluate
from bayesgrowth.build.graph import centre_name
from bayesgrowth.build.values import constrain, traits
from bayesgrowth.curves.curve import Values
from bayesgrowth.describe.plan import Plan
from bayesgrowth.infer.layout import Layout, Points


def free_variables(layout: Layout, points: Points) -> dict[str, np.ndarray]:
    """The draws of the PyMC model's own random variables."""
    found = {scalar.name: points.scalars[:, i] for i, scalar in enumerate(layout.scalars)}
    return found | {f"{t.name}_link": points.links[:, i] for i, t in enumerate(layout.varying)}


def named_draws(plan: Plan, free: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> xr.Dataset:
    """Every parameter and trait, beside the random variables that they come from.

    `h` has a population dimension if it differs among populations, and then `h_overall` is the
    typical population's: that with average covariates and no deviation of its own.
    """
    own, typical = {}, {}
    for term in plan.named("varying", "shared"):
        own[term.name] = typical[term.name] = free[centre_name(plan, term)][:, None]
        if term.role == "varying":
            link = free[f"{term.name}_link"]
            own[term.name] = np.exp(link) if term.parameter.link == "log" else link
    for term in plan.named("fixed"):
        own[term.name] = np.asarray(term.value, float).reshape(1, -1)
        typical[term.name] = np.median(own[term.name], keepdims=True)

    values = derive(plan, own)
    differing = {name for name, value in values.items() if value.shape[-1] > 1}
    overall = derive(
        plan, typical | {n: values[n] for n in typical if n not in differing}, differing
    )
    arrays = {}
    for name in plan.quantities:
        if name not in plan.terms or plan.terms[name].role != "fixed":
            arrays[name] = values[name] if name in differing else values[name][:, 0]
            if name in differing:
                arrays[f"{name}_overall"] = overall[name][:, 0]
    arrays |= {name: value for name, value in free.items() if name not in arrays}
    return _dataset(plan, arrays, shape)


def derive(
    plan: Plan, untied: Mapping[str, np.ndarray], unsettled: set[str] | None = None
) -> dict[str, np.ndarray]:
    """All parameters and traits. If `unsettled` is given, only those are still to be bounded."""
    settled = () if unsettled is None else set(plan.terms) - unsettled

    def everything(tensors: Values) -> Values:
        values = constrain(plan, tensors, plan.year, settled)
        return {**values, **traits(plan, values, plan.year)}

    return evaluate(everything, untied)


def _dataset(plan: Plan, arrays: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> xr.Dataset:
    dims, count = ("chain", "draw", "population"), int(np.prod(shape))
    variables = {}
    for name, array in arrays.items():
        full = np.broadcast_to(array, (count, *array.shape[1:])).reshape(*shape, *array.shape[1:])
        variables[name] = (dims[: full.ndim], np.array(full))
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
    if any(array.ndim > 1 for array in arrays.values()):
        coords["population"] = np.array(plan.survey.populations, dtype=object)
    return xr.Dataset(variables, coords)


def reported(plan: Plan, draws: xr.Dataset) -> list[tuple[str, str, str]]:
    """The variables that are reported, in order: each one's name, its row's, and its quantity's."""
    found = []
    for name in plan.quantities:
        spellings = ((f"{name}_overall", name), (f"{name}_sd", f"{name}_sd"), (name, name))
        found += [(variable, row, name) for variable, row in spellings if variable in draws]
    return found
