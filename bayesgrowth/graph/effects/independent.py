"""Each population's own deviation: normal on the link scale, and independent of the others'.

Pooled populations deviate from an overall value, with an sd that is estimated. Unpooled ones each
have the parameter's own prior.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from bayesgrowth.curves.links import LOG
from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.describe import priors
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.effects.effect import Effect, NewPopulation
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

# On a log link, populations that differ by about 30%.
SD_SCALE = 0.3
FEWEST_TO_POOL = 5
# Fewer populations cannot show their sd. A prior that reached zero would then pull them together
# for no reason, and leave a funnel in which the sampler diverges. This is 95% of their prior.
SD_OF_FEW = (0.05, 0.5)


class Independent(Effect):
    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        found = {}
        for name, term in terms.items():
            if term.role != "varying":
                continue
            if model.pooling != "none":
                few = len(survey.populations) < FEWEST_TO_POOL
                term = replace(term, sd_prior=sd_prior(model, term, f"{name}_sd", few))
            elif model.method == "bayes" and term.prior and term.prior.family != term.link.normal:
                raise InputError(
                    f"{option('pooling', 'none')} cannot be combined with a {term.prior.family} "
                    f"prior for {name}. State it as a range within its limits, or as a "
                    f"{term.link.normal}."
                )
            found[name] = term.with_effects(cls())
        return found

    def scalars(self, term: Term) -> Iterable[Scalar]:
        if term.sd_prior:
            name, meaning = (
                f"{term.name}_sd",
                f"sd of {term.link.label(term.name)} among populations",
            )
            yield Scalar(name, name, "sd", term, term.sd_prior, meaning)

    def constants(self, term: Term) -> Mapping[str, np.ndarray]:
        arguments = term.prior.arguments if term.unpooled and term.prior else {}
        return {f"{term.name}_prior_{name}": np.array(x) for name, x in arguments.items()}

    def population_values(self, name: str, mean: Tensor, sd: Tensor, v: Values) -> Tensor:
        return pm.Normal(name, mean, sd, dims="population")

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        return sd(term, v) * new.deviates[term.name]

    def notes(self, plan: Plan, term: Term) -> Iterable[Finding]:
        if term.sd_prior and (count := len(plan.survey.populations)) < FEWEST_TO_POOL:
            yield note(
                f"With only {count} populations, the spread among them (the _sd rows) and the "
                "overall values lean on the prior. Each population's own values do not."
            )

    def methods(self, plan: Plan) -> str:
        varying = ", ".join(plan.chosen_to_vary)
        kind = "fixed" if plan.description.pooling == "none" else "normal random"
        return f"Populations could differ in {varying}, as {kind} effects on the link scales."


def sd_prior(model: Description, term: Term, label: str, few: bool = False) -> priors.Prior:
    """The user's prior for the sd with this label, or else the default."""
    if label in model.priors:
        return priors.parse(model.priors[label], LOG)
    if few:
        low, high = SD_OF_FEW
        return priors.from_range(low * term.step, high * term.step, LOG)
    return priors.Prior("HalfNormal", (SD_SCALE * term.step,))


def centre(plan: Plan, term: Term, v: Values) -> Tensor:
    """What each population deviates from: the overall value plus the shifts of all the effects."""
    if term.unpooled:
        return v[f"{term.name}_prior_mu"]
    shifts = (effect.shift(term, v) for effect in term.effects)
    overall = term.link.forward(v[plan.centre_name(term)])
    return sum((shift for shift in shifts if shift is not None), overall)


def sd(term: Term, v: Values) -> Tensor:
    """The sd of the deviations."""
    return v[f"{term.name}_prior_sigma" if term.unpooled else f"{term.name}_sd"]
