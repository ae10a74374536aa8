"""The PyMC model of a plan.

Every number that comes from the survey enters as `pm.Data`, priors included, so that two surveys
under one model give one graph.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesgrowth.build import likelihood, selection
from bayesgrowth.build.values import constrain, traits
from bayesgrowth.curves.curve import Tensor, Values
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
    with pm.Model() as model:
        values, year = _parameters(plan)
        for name, value in {**values, **traits(plan, values, year)}.items():
            if name not in model.named_vars:
                pm.Deterministic(name, value, dims="population" if value.ndim else None)
        likelihood.observe_fish(plan, values, year)
    return model


def collapsed_model(plan: Plan) -> Collapsed:
    """The same density at a cost that does not grow with the number of fish in a cell."""
    with pm.Model(check_bounds=False) as model:
        return Collapsed(model, likelihood.observe_cells(plan, *_parameters(plan)))


def centre_name(plan: Plan, term: Term) -> str:
    """The random variable that carries a term's prior."""
    name = f"{term.name}_overall" if term.role == "varying" else term.name
    bounded = any(bound.parameter == term.name for bound in plan.bounds)
    return f"{name}_unbounded" if bounded else name


def _parameters(plan: Plan) -> tuple[Values, Tensor]:
    if len(plan.survey.populations) > 1:
        pm.modelcontext(None).add_coord("population", plan.survey.populations)
    year = pm.Data("one_year", np.float64(plan.year))
    free = {term.name: _term(plan, term) for term in plan.named("varying", "shared", "fixed")}
    return constrain(plan, free, year), year


def _term(plan: Plan, term: Term) -> Tensor:
    if term.prior is None:
        return pm.Data(f"{term.name}_fixed", np.asarray(term.value, float))
    centre = _variable(centre_name(plan, term), term.prior)
    if term.sd_prior is None:
        return centre
    on_log_scale = term.parameter.link == "log"
    mu = pt.log(centre) if on_log_scale else centre
    sd = _variable(f"{term.name}_sd", term.sd_prior)
    if term.regression is None:
        linked = pm.Normal(f"{term.name}_link", mu, sd, dims="population")
    else:
        linked = selection.population_values(f"{term.name}_link", mu, sd, term.regression)
    return pt.exp(linked) if on_log_scale else linked


def _variable(name: str, prior: Prior) -> Tensor:
    arguments = {
        argument: pm.Data(f"{name}_prior_{argument}", np.float64(value))
        for argument, value in prior.arguments.items()
    }
    return getattr(pm, prior.family)(name, **arguments)
