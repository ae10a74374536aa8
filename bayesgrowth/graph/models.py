"""The two PyMC models of a plan, which have the same random variables and the same density.

Every number that comes from the survey enters the collapsed model as `pm.Data`, priors included, so
that two surveys under one model give one graph.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values, new_model, pm, pt
from bayesgrowth.describe.priors import Prior
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.likelihood import given_as_data, with_latent
from bayesgrowth.graph.observations.age_groups import plain_cells
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of
from bayesgrowth.graph.values import constrain, on_the_curve, traits, unit_size, with_sexes

if TYPE_CHECKING:
    from pymc import Model


@dataclass(frozen=True, eq=False)
class Collapsed:
    """The model that the tuned sampler and the likelihood methods use."""

    model: "Model"
    log_unit_size: Tensor | None
    """Per size cell, the log of the curve with its scale parameter set to 1."""
    work: float
    """About how many numbers its density computes."""
    cells: str = "size_cell"
    """The prefix of the data of those cells."""


def per_fish_model(plan: Plan, nested: bool = False) -> "Model":
    """The model as one would write it by hand, with an observation for every fish.

    If `nested`, it is also part of any PyMC model in whose context it is made.
    """
    parent = {} if nested else {"model": None}
    with new_model(coords={"sex": SEXES} if plan.sexed else {}, **parent) as model:
        values, year = add_priors(plan)
        for name, value in {**values, **traits(plan, values, year, plan.traits)}.items():
            dims: tuple[str, ...] = ("sex", "population")[2 - value.ndim :]
            if value.type.shape[1:] == (1,):
                value, dims = value[:, 0], dims[:1]
            if name not in model.named_vars:
                pm.Deterministic(name, value, dims=dims or None)
        values = with_latent(plan, values, year)
        for component in plan.components:
            component.observe_each(plan.seen_by(component), values, year)
    return model


def collapsed_model(plan: Plan) -> Collapsed:
    """The same density at a cost that does not grow with the number of fish in a cell."""
    log_unit_size, prefix = None, "typical_cell" if len(unaged_of(plan.survey)) else "size_cell"
    with new_model(check_bounds=False, model=None) as model:
        values, year = add_priors(plan)
        values = with_latent(plan, values, year)
        observed = [each.observe(plan.seen_by(each), values, year) for each in plan.components]
        if plan.models_size:
            # The sampler measures typical size at these cells, whose ages need only be rough.
            given = next((each.sizes for each in observed if each.sizes), None)
            if given is None or prefix != "size_cell":
                given = given_as_data(plan, prefix, plain_cells(plan), values, year)
            own = on_the_curve(plan.modified(plan.response("size"), given))
            log_unit_size = pt.log(unit_size(plan, *own, year))
    work = sum(each.work for each in observed) + sum(effect.work for _, effect in plan.effects)
    return Collapsed(model, log_unit_size, work, prefix)


def prior_model(plan: Plan) -> "Model":
    """The random variables alone, with no likelihood."""
    with new_model(check_bounds=False, model=None) as model:
        add_priors(plan)
    return model


def add_priors(plan: Plan) -> tuple[Values, Tensor]:
    """Add every random variable to the current model. Returns the parameters, and one year."""
    if len(plan.survey.populations) > 1:
        pm.modelcontext(None).add_coord("population", plan.survey.populations)
    year = pm.Data("one_year", np.float64(plan.curve_year))
    v = {name: pm.Data(name, value) for name, value in hierarchy.constants(plan).items()}
    v |= _add_correlated(plan)
    v |= {s.name: add_scalar(s.name, s.prior) for s in plan.scalars if s.name not in v}
    free = {
        t.name: pm.Data(f"{t.name}_fixed", np.asarray(t.value, float)) for t in plan.named("fixed")
    }
    free |= {term.name: v[plan.centre_name(term)] for term in plan.named("shared")}
    free |= {name: pm.Data(name, rate) for name, rate in plan.average_rate.items()}
    links = hierarchy.add_population_values(plan, v)
    free |= {name: plan.terms[name].link.back(link) for name, link in links.items()}
    return constrain(plan, with_sexes(plan, free), year), year


def _add_correlated(plan: Plan) -> Values:
    """The scalars whose priors an earlier fit gave together, each given those before it."""
    if plan.earlier is None:
        return {}
    found, deviates = {}, list[Tensor]()
    for name, row in plan.earlier.factor(
        [term.name for term in plan.named("varying", "shared")]
    ).items():
        term = plan.terms[name]
        assert term.prior is not None
        variable, (mu, sigma) = plan.centre_name(term), term.prior.values
        weights = pm.Data(f"{variable}_prior_weights", sigma * row)
        mean = sum(
            (weights[i] * z for i, z in enumerate(deviates)),
            pm.Data(f"{variable}_prior_mu", np.float64(mu)),
        )
        found[variable] = _distributed(variable, term.prior, {"mu": mean, "sigma": weights[-1]})
        deviates.append((term.link.forward(found[variable]) - mean) / weights[-1])
    return found


def add_scalar(name: str, prior: Prior) -> Tensor:
    arguments = {
        argument: pm.Data(f"{name}_prior_{argument}", np.float64(value))
        for argument, value in prior.arguments.items()
    }
    return _distributed(name, prior, arguments)


def _distributed(name: str, prior: Prior, arguments: dict[str, Tensor]) -> Tensor:
    if prior.family == LOGIT.normal:
        # PyMC gives this one family no transform, and would sample it outside its support.
        arguments["default_transform"] = pm.distributions.transforms.logodds
    return getattr(pm, prior.family)(name, **arguments)
