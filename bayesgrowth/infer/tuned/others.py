"""Latent variables whose structure the sampler does not know.

They come from a user's extension of the graph, or from a kind of effect that the reparameterisation
has no special form for. Together they are one more block of coordinates.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.evaluate import run
from bayesgrowth.graph.extension import Extension, initial_point, names, with_data_fixed
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option


@dataclass(frozen=True, eq=False)
class Other:
    """One such variable."""

    name: str
    unconstrained: Tensor
    """PyMC's value variable."""
    natural: Tensor
    """The variable itself, as a function of the value variables."""
    start: np.ndarray
    """Unconstrained."""
    shape: tuple[int, ...]
    """Of the variable itself."""
    is_scale: bool
    """Whether it is constrained and others depend on it, as on an sd. The joint density may then
    grow without limit as it nears zero, so the search for modes leaves it at its start."""


def find_others(plan: Plan, model: pm.Model, extension: Extension | None) -> list[Other]:
    """Those of the plan's collapsed `model`, then those of the extension."""
    known = {scalar.name for scalar in plan.scalars}
    for term in plan.named("varying"):
        known |= {f"{term.name}_link", *(group.contrasts for group in groups_of(term))}
    found = _describe(model, [v for v in model.free_RVs if v.name not in known], fix_data=False)
    if extension is None:
        return found
    if discrete := [v for v in extension.latent if v.dtype not in ("float32", "float64")]:
        raise InputError(
            f"The tuned sampler needs continuous variables, and the graph has discrete ones: "
            f"{listing(names(discrete))}. Sum them out, or use {option('sampler', 'pymc')}."
        )
    return found + _describe(extension.model, extension.latent, fix_data=True)


def _describe(model: pm.Model, variables: list[Tensor], fix_data: bool) -> list[Other]:
    point = initial_point(model) if variables else {}
    parents = set(ancestors(x for variable in variables for x in variable.owner.inputs))
    found = []
    for variable, natural in zip(variables, model.replace_rvs_by_values(variables), strict=True):
        value, shape = model.rvs_to_values[variable], np.shape(run([natural], dict(point))[0])
        is_scale = variable in parents and model.rvs_to_transforms[variable] is not None
        natural = with_data_fixed(natural) if fix_data else natural
        found.append(Other(variable.name, value, natural, point[value], shape, is_scale))
    return found
