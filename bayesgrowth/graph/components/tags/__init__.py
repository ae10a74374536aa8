"""Tag recaptures: the size at recapture, given the size at release and the time at large.

For any curve, the age at release is unknown and is integrated out (after Laslett, Eveson and
Polacheck 2002). A fish's two sizes then spread as the error model says, keep their rank with a
correlation that decays, and are measured with error. Since the size at release is given, it does
not matter which sizes were tagged.

For von Bertalanffy's curve alone, the increment follows from the size at release, with the constant
error of Fabens (1965) or the errors of Francis (1988).
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter, Trait, Unit
from bayesgrowth.curves.spread import FLEXIBLE, FRANCIS
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.findings import Finding
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells, Individuals
from bayesgrowth.graph.components.component import Checked, Component, Observed, Pointwise
from bayesgrowth.graph.components.tags.checks import check_increments
from bayesgrowth.graph.components.tags.increments import (
    BIAS,
    CORRELATION,
    DECLINE,
    ERROR,
    OUTLIERS,
    Growth,
    increment,
)
from bayesgrowth.graph.components.tags.options import with_defaults, with_recaptures
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.likelihood import add_terms, as_data
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.kinds import RELEASE, TIME, tagged


@dataclass(frozen=True, eq=False)
class Tags(Component):
    growth: Growth
    covariates = (RELEASE, TIME)
    plots = ("increments",)
    why_not_held_out = "the true ages in a population that is left out are unknown"

    @classmethod
    def add_rows(cls, survey: Survey, year: float) -> tuple[Survey, list[Finding]]:
        return with_recaptures(survey, year)

    @classmethod
    def settle(
        cls, model: Description, curve: Curve, survey: Survey, year: float
    ) -> tuple[Description, Survey, list[Finding]]:
        return with_defaults(model, curve, survey), survey, []

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if not (is_tag := tagged(survey.fish)).any():
            return None
        direct = curve.increment_form and model.error in ("constant", FRANCIS.name)
        increments = (survey.fish["size"] - survey.fish[RELEASE])[is_tag]
        return cls(Growth(bool(direct and is_tag.all()), max(float(np.ptp(increments)), 1e-9)))

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return ERROR, CORRELATION, DECLINE, BIAS, OUTLIERS

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        if not self.growth.by_increments:
            return ERROR, CORRELATION, DECLINE
        return (BIAS, OUTLIERS) if model.error == FRANCIS.name else ()

    def rows(self, fish: pd.DataFrame) -> np.ndarray:
        return tagged(fish)

    def observe(self, plan: Plan, values: Values, year: Tensor) -> Observed:
        fish = plan.coded[tagged(plan.coded)]
        densities = self.growth.log_densities(plan, fish, as_data(plan, values, year))
        add_terms("recaptures", fish["population"].to_numpy(), densities["size"])
        return Observed(len(fish) * self.growth.work(plan))

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age) * self.growth.work(plan)

    def pointwise(
        self, plan: Plan, values: Arrays, fish: Individuals, additive: bool
    ) -> Iterator[Pointwise]:
        densities = partial(self.growth.log_densities, plan)
        return expect.row_by_row(plan, values, fish, densities, 2 * self.growth.work(plan))

    def replicate(
        self, plan: Plan, values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        parts = self.growth.at_draws(plan, values, plan.coded[tagged(plan.coded)])
        return {"size": np.hstack([sizes.draw(rng) for _, sizes in parts])}

    def traits(self, plan: Plan) -> Iterable[Trait]:
        for name, size in zip(("g_alpha", "g_beta"), plan.description.growth_at, strict=False):
            meaning = f"growth in a year, from a length of {size:g}"
            yield Trait(name, meaning, Unit(size=1), partial(increment, size, 1))

    @property
    def shows_spread_at_age(self) -> bool:
        """The errors of increments say nothing of how sizes spread at an age."""
        return not self.growth.by_increments

    def check(self, plan: Plan, values: Arrays) -> Checked:
        return check_increments(plan, values, self.growth)

    def named(self, plan: Plan) -> str:
        return option("release_length")

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        model, alone = plan.description, plan.aged is None
        for applies, other, reason in (
            (not plan.models_size, option("curve", plan.curve.name), "an ogive has no growth"),
            (plan.spread.family == "student", option("error", "student"), "sizes are normal"),
            (model.fit_to != "fish", option("fit_to", model.fit_to), "it needs each fish's sizes"),
            (model.method == "two_stage", option("method", model.method), "it parts fish by age"),
            (model.ogive == "external", option("ogive", "external"), "they are fitted together"),
            (model.fish_covariates, option("fish_covariates"), "a fish's value may have changed"),
            (model.year, option("year"), "a tagged fish's years of life are not known"),
            (
                alone and plan.spread is FLEXIBLE,
                option("error", FLEXIBLE.name),
                "its age groups need aged fish",
            ),
        ):
            yield Conflict(applies, self.named(plan), other, reason)

    def notes(self, plan: Plan) -> Iterable[Finding]:
        if self.growth.by_increments:
            yield note(
                "These are the parameters of growth by length, for fish like the tagged ones. "
                "Where fish differ in growth, this Linf is not that of size at age, and is usually "
                "larger.",
                Remedy("estimate the curve of size at age", sets={"error": "cv"}),
            )

    def methods(self, plan: Plan) -> str:
        if self.growth.by_increments:
            author = "Francis (1988)" if plan.spread is FRANCIS else "Fabens (1965)"
            return f"The increments of tagged fish were fitted by the method of {author}."
        return (
            "A tagged fish's size at recapture was fitted given its size at release, with its age "
            "at release integrated out."
        )
