"""What a user has added to the PyMC model that `Model.build` gave them.

Checks and predictions are made from the plan, so they are true of the graph only if the plan's own
part of it is unchanged. Anything may be added to that.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.graph import Constant, rewrite_graph
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import graph_inputs

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.models import per_fish_model
from bayesgrowth.graph.perform import run
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option


@dataclass(frozen=True, eq=False)
class Extension:
    """The user's whole model, and the variables of each kind that they added."""

    model: pm.Model
    latent: list[Tensor]
    deterministics: list[Tensor]
    observed: list[Tensor]
    potentials: list[Tensor]
    dims: list[str]
    renamed: dict[str, str]
    """New names for the graph's dimensions of fish, where those leave out unsexed fish."""
    population_values: list[str]
    """The names of the plan's random variables that have a value for each population."""

    @cached_property
    def log_density(self) -> Tensor:
        """What the additions add to the log posterior, in terms of the model's value variables."""
        terms = [*self.latent, *self.observed, *self.potentials]
        total = pt.as_tensor(self.model.logp(terms) if terms else np.float64(0))
        # The plan's own checks can be dropped, but an added distribution may rely on its.
        checked = rewrite_graph(with_data_fixed(total), ["local_check_parameter_to_ninf_switch"])
        return pt.as_tensor(checked)

    @property
    def work(self) -> int:
        """About how many numbers that density computes: as many as its largest array of data."""
        constants = (x for x in graph_inputs([self.log_density]) if isinstance(x, Constant))
        return max((np.size(constant.data) for constant in constants), default=0)

    @property
    def on_populations(self) -> bool:
        inputs = {variable.name for variable in graph_inputs([self.log_density])}
        return not inputs.isdisjoint(self.population_values)


def names(variables: Iterable[Tensor]) -> tuple[str, ...]:
    return tuple(variable.name for variable in variables)


def initial_point(model: pm.Model) -> dict[Tensor, np.ndarray]:
    """By value variable."""
    point = model.initial_point(random_seed=0)
    return {value: np.asarray(point[value.name]) for value in model.value_vars}


def with_data_fixed(expression: Tensor) -> Tensor:
    """With a constant in place of each `pm.Data`, and of each dimension's length."""
    shared = [x for x in graph_inputs([expression]) if isinstance(x, SharedVariable)]
    constants: dict[Tensor, Tensor] = {
        x: pt.constant(x.get_value(), dtype=x.type.dtype) for x in shared
    }
    return graph_replace(expression, constants) if constants else expression


def extension_of(plan: Plan, graph: object) -> Extension | None:
    """None if nothing was added. Raises an error if anything else was done to the graph."""
    if not isinstance(graph, pm.Model):
        raise InputError(
            f"{option('graph')} takes the PyMC model that model.build(fish) gives, not "
            f"{type(graph).__name__}."
        )
    own = per_fish_model(plan)
    if changed := _changed(own, graph):
        raise InputError(
            f"The graph differs from this model's, for these fish, in {listing(changed, 6)}. Build "
            "it with model.build(fish), from the same model and survey, and only add to it. To "
            f"change what is there, use options such as {option('priors')} and {option('fix')}, "
            "or call pm.sample yourself."
        )
    kinds = (graph.free_RVs, graph.deterministics, graph.observed_RVs, graph.potentials)
    latent, derived, observed, potentials = (
        [variable for variable in kind if variable.name not in own.named_vars] for kind in kinds
    )
    if not (latent or derived or observed or potentials):
        return None
    dims = [dim for dim in graph.coords if dim not in own.coords]
    renamed = {
        r.dim: f"sexed_{r.dim}" for r in plan.responses if plan.mixes_sexes and r.informs_sex
    }
    links = [f"{term.name}_link" for term in plan.named("varying")]
    return Extension(graph, latent, derived, observed, potentials, dims, renamed, links)


def _changed(own: pm.Model, graph: pm.Model) -> list[str]:
    """The terms of the model's own density that the graph lacks, or gives another value.

    Values are compared and not expressions, so that a copy of the graph passes too.
    """
    found = [dim for dim, labels in own.coords.items() if graph.coords.get(dim) != labels]
    for kind in ("free_RVs", "value_vars", "observed_RVs", "potentials"):
        present = names(getattr(graph, kind))
        found += [name for name in names(getattr(own, kind)) if name not in present]
    if found:
        return found
    rng, terms = np.random.default_rng(0), names([*own.basic_RVs, *own.potentials])
    point = {n: x + rng.normal(0, 0.1, x.shape) for n, x in own.initial_point(0).items()}
    expected, given = (_log_densities(model, terms, point) for model in (own, graph))
    return [
        name
        for name, a, b in zip(terms, expected, given, strict=True)
        if b is None or np.shape(a) != np.shape(b) or not np.allclose(a, b, 1e-9, 1e-9, True)
    ]


def _log_densities(
    model: pm.Model, terms: Sequence[str], point: dict[str, np.ndarray]
) -> list[Any]:
    """None for a term that depends on a variable that is not in the `point`."""
    known = {value: point[value.name] for value in model.value_vars if value.name in point}
    others = set(model.value_vars) - set(known)
    densities: Any = rewrite_graph(
        model.logp([model[name] for name in terms], sum=False), ["local_remove_check_parameter"]
    )
    return [
        run([density], dict(known))[0] if others.isdisjoint(graph_inputs([density])) else None
        for density in densities
    ]
