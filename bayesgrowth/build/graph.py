"""The PyMC model of a plan.

Every number that comes from the survey enters as `pm.Data`, priors included, so that two surveys
under one model give one graph.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm

from bayesgrowth.build import hierarchy, likelihood, selection
from bayesgrowth.build.values import constrain, traits, with_sexes
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.plan import Plan, Term
from bayesgrowth.describe.priors import Prior


@dataclass(frozen=True, eq=False)
class Collapsed:
    """The model that is sampled: the priors of `per_fish_model`, and the likelihood by cell."""

    model: pm.Model
    log_unit_size: Tensor | None
    """Per size cell, the log of the curve with its scale parameter set to 1."""


def per_fish_model(plan: Plan) -> pm.Model:
    """The model as one would write it by hand, with an observation for every fish."""
    with pm.Model(coords={"sex": SEXES} if plan.sexed else {}) as model:
        values, year = _parameters(plan)
        for name, value in {**values, **traits(plan, values, year, plan.traits)}.items():
            dims: tuple[str, ...] = ("sex", "population")[2 - value.ndim :]
            if value.type.shape[1:] == (1,):
                value, dims = value[:, 0], dims[:1]
            if name not in model.named_vars:
                pm.Deterministic(name, value, dims=dims or None)
        likelihood.observe_fish(plan, values, year)
    return model


def collapsed_model(plan: Plan) -> Collapsed:
    """The same density at a cost that does not grow with the number of fish in a cell."""
    with pm.Model(check_bounds=False) as model:
        return Collapsed(model, likelihood.observe_cells(plan, *_parameters(plan)))


def _parameters(plan: Plan) -> tuple[Values, Tensor]:
    if len(plan.survey.populations) > 1:
        pm.modelcontext(None).add_coord("population", plan.survey.populations)
    year = pm.Data("one_year", np.float64(plan.year))
    v = {name: pm.Data(name, value) for name, value in hierarchy.constants(plan).items()}
    v |= {scalar.name: _variable(scalar.name, scalar.prior) for scalar in plan.scalars}
    free = {
        t.name: pm.Data(f"{t.name}_fixed", np.asarray(t.value, float)) for t in plan.named("fixed")
    }
    free |= {term.name: v[plan.centre_name(term)] for term in plan.named("shared")}
    for term in dict.fromkeys([*plan.correlated, *plan.named("varying")]):
        free[term.name] = term.link.back(_population_values(plan, term, v))
    return constrain(plan, with_sexes(plan, free), year), year


def _population_values(plan: Plan, term: Term, v: dict[str, Tensor]) -> Tensor:
    """On the link scale. They, and their groups' effects, are added to `v`."""
    for group in term.groups:
        name, dim = f"{group.variable}_contrasts", f"{group.variable}_contrast"
        pm.modelcontext(None).add_coord(dim, range(group.design.shape[1]))
        v[name] = pm.Normal(name, 0, v[f"{group.variable}_sd"], dims=dim)
    name = f"{term.name}_link"
    mean, sd = hierarchy.conditional_mean(plan, term, v), hierarchy.residual_sd(plan, term, v)
    if term.regression:
        v[name] = selection.population_values(name, mean, sd, term.regression)
    else:
        v[name] = pm.Normal(name, mean, sd, dims="population")
    return v[name]


def _variable(name: str, prior: Prior) -> Tensor:
    arguments = {
        argument: pm.Data(f"{name}_prior_{argument}", np.float64(value))
        for argument, value in prior.arguments.items()
    }
    if prior.family == LOGIT.normal:
        # PyMC gives this one family no transform, and would sample it outside its support.
        arguments["default_transform"] = pm.distributions.transforms.logodds
    return getattr(pm, prior.family)(name, **arguments)
