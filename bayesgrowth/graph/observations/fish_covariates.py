"""Covariates that differ among the fish of a population, and move each fish's own parameters.

Their slopes are always in the model. `posterior/regressions.py` finds their probabilities of
inclusion.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.tensors import Values, pm
from bayesgrowth.describe.description import Description, inclusion_prior
from bayesgrowth.describe.forms import form_of
from bayesgrowth.describe.priors import Prior
from bayesgrowth.findings import Finding
from bayesgrowth.graph import subsets
from bayesgrowth.graph.covariates import SLAB, Regression, collinearity_notes, standardise
from bayesgrowth.graph.effects.effect import Variable
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.observation import Modifier, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import moved
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.fish import OF_FISH


@dataclass(frozen=True, eq=False)
class FishCovariates(Modifier):
    regressions: dict[str, Regression]
    """By parameter. Their rows are the fish, and their slabs are in large steps unless stated."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        regressions, fish = {}, survey.fish
        for parameter, names in model.fish_covariates.items():
            forms = {name: form_of(name, lambda text: text + OF_FISH in fish) for name in names}
            table = pd.DataFrame({name: fish[f.column + OF_FISH] for name, f in forms.items()})
            table.index = "line " + fish["line"].astype(str)
            probability = [inclusion_prior(model, parameter, name) for name in names]
            regressions[parameter] = standardise(table, probability, SLAB, forms)
            subsets.refuse_too_many(regressions[parameter], "among fish")
        return cls(regressions) if regressions else None

    def of(self, plan: Plan) -> dict[str, Regression]:
        """The regressions, with the slabs that they have in this plan."""
        return {
            name: replace(each, slab=plan.description.slab.get(name, SLAB * plan.terms[name].step))
            for name, each in self.regressions.items()
            if name in plan.terms
        }

    def add_latent(self, plan: Plan, values: Values) -> Values:
        found = {}
        for parameter, regression in self.of(plan).items():
            name = slopes_name(parameter)
            pm.modelcontext(None).add_coord(f"{name}_element", range(len(regression.owner)))
            slab = pm.Data(f"{name}_slab", np.float64(regression.slab))
            found[name] = pm.Normal(name, 0, slab, dims=f"{name}_element")
        return found

    def modify(self, given: Predictors) -> Predictors:
        if (kind := given.table.kind).max() < 0:
            return given
        fish, shifts = given.plan.fish_kinds, {}
        for parameter, regression in self.of(given.plan).items():
            design = regression.design_for(
                fish.rename(columns=lambda c: c.removesuffix(OF_FISH)).iloc[kind]
            )
            shifts[parameter] = given.values[slopes_name(parameter)] @ given.data(
                f"{parameter}_fish_design", design.T
            )
        return replace(given, values=moved(given.plan, given.values, shifts))

    def variables(self, plan: Plan, v: Values) -> Iterable[Variable]:
        names = (name for name in map(slopes_name, self.regressions) if name in v)
        return (Variable(name, v[name], f"{name}_element") for name in names)

    def from_prior(self, plan: Plan, v: Values, rng: np.random.Generator) -> Values:
        count = max(map(len, v.values()))
        return {
            slopes_name(name): rng.normal(0, each.slab, (count, len(each.owner)))
            for name, each in self.of(plan).items()
        }

    def values(self, plan: Plan, v: Values) -> Values:
        return {name: v[name] for name in map(slopes_name, self.regressions)}

    def prior_rows(self, plan: Plan) -> Iterable[tuple[str, str, str, Prior]]:
        for name, regression in self.of(plan).items():
            yield from regression.prior_rows(name, f"a fish's {plan.terms[name].link.label(name)}")

    def named(self, plan: Plan) -> str:
        return option("fish_covariates")

    def notes(self, plan: Plan) -> Iterable[Finding]:
        fish = plan.survey.fish
        for parameter, regression in self.regressions.items():
            yield from collinearity_notes(parameter, regression)
            for name, column in regression.table.reset_index(drop=True).items():
                if column.groupby(fish["population"], observed=True).nunique().max() <= 1:
                    yield note(
                        f"{name} never differs within a population, so the fish are no replicates "
                        "of it.",
                        Remedy(
                            "judge it among the populations",
                            sets={"covariates": {parameter: [name]}},
                            removes={"fish_covariates": {parameter: [name]}},
                        ),
                    )

    def methods(self, plan: Plan) -> str:
        return (
            f"Each fish's {' and '.join(self.regressions)} depended on covariates of its own, "
            "whose inclusion probabilities are from a normal approximation to their slopes' "
            "posterior."
        )


def slopes_name(parameter: str) -> str:
    return f"{parameter}_fish_slope"


def fish_regressions(plan: Plan) -> dict[str, Regression]:
    return next((each.of(plan) for each in plan.modifiers if isinstance(each, FishCovariates)), {})
