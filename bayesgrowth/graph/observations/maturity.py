"""Whether a fish is mature, with a probability that follows the ogive at its age or its length."""

from collections.abc import Iterable
from typing import Self

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.describe.description import Description
from bayesgrowth.findings import Finding
from bayesgrowth.graph.distributions import Bernoulli
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.observations.observation import Predictors, Response
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import weighs_sizes
from bayesgrowth.graph.values import size_at_maturity
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey import Survey


class Maturity(Response):
    column, name, dim = "mature", "maturity", "staged_fish"
    dtype = "int8"

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if model.ogive != "none" else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        # An ogive that is fitted alone is a curve, and has its parameters as such.
        if model.ogive == "none" or curve.size is None:
            return ()
        width = ogive.LENGTH_WIDTH if model.maturity_at == "length" else ogive.WIDTH
        return ogive.A50, width, *([ogive.LAG] if curve.transition else [])

    def distribution(self, given: Predictors) -> Bernoulli:
        cells, values = given.cells, given.values
        if given.plan.maturity_at_length:
            x, midpoint = cells.size, size_at_maturity(given.plan, values, given.year)
            width = values[ogive.LENGTH_WIDTH.name]
        else:
            x, midpoint, width = given.age, values[ogive.A50.name], values[ogive.WIDTH.name]
        return Bernoulli(ogive.log_odds_mature(x, midpoint, width))

    def cell_keys(self, plan: Plan) -> tuple[str, ...]:
        if any(each.needs_size for each in plan.adjustments_of(self)):
            return "age", "size"
        return ("size",) if plan.maturity_at_length else ("age",)

    def weight(self, plan: Plan) -> float:
        return plan.description.maturity_weight

    def notes(self, plan: Plan) -> Iterable[Finding]:
        if weighs_sizes(plan.description, plan.survey) and "size" not in self.cell_keys(plan):
            yield note(
                "Sizes are corrected for selection, but maturity at age is not.",
                Remedy(
                    "allow for the larger fish of an age maturing first",
                    sets={"ogive": "joint", "maturity_correction": True},
                ),
            )
        if plan.description.ogive == "external":
            yield note(
                "The ogive is external: growth takes it as known, so its intervals leave out the "
                "uncertainty of A50.",
                Remedy("carry that through", sets={"ogive": "joint"}),
            )

    def methods(self, plan: Plan) -> str:
        model, sentences = plan.description, []
        if plan.models_size:
            when = "before growth" if model.ogive == "external" else "jointly with growth"
            tie = f", with A50 = {plan.curve.transition} + lag" if "lag" in plan.terms else ""
            sentences.append(
                f"Maturity followed a logistic ogive at {model.maturity_at}, fitted {when}{tie}."
            )
        own = {"populations": ogive.POPULATION_LAG, "the sexes": ogive.LAG_DIFFERENCE}
        if among := [words for words, parameter in own.items() if parameter.name in plan.terms]:
            sentences.append(f"The lag could differ among {' and between '.join(among)}.")
        if model.maturity_weight != 1:
            sentences.append(f"Maturity had weight {model.maturity_weight:g}.")
        return " ".join(sentences)
