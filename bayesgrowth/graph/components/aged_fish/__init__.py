"""Fish whose ages are taken to be exact. Each response follows its own distribution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.graph import expect
from bayesgrowth.graph.ages.reading import sums_out_ages
from bayesgrowth.graph.cells import UNSEXED, Cells, Individuals
from bayesgrowth.graph.components.aged_fish.density import observe_cells, observe_fish
from bayesgrowth.graph.components.aged_fish.pointwise import at_known_ages
from bayesgrowth.graph.components.aged_fish.unsexed import observe_unsexed
from bayesgrowth.graph.components.component import Component, Observed, Pointwise
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.plan import Plan
from bayesgrowth.survey import Survey
from bayesgrowth.survey.samples.kinds import aged, is_aged


class AgedFish(Component):
    has_ages = True
    is_costly = False
    why_not_held_out = None

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        fish = aged(survey.fish)
        return cls() if len(fish) and not sums_out_ages(model, fish) else None

    def rows(self, fish: pd.DataFrame) -> np.ndarray:
        return is_aged(fish)

    def observe(self, plan: Plan, values: Values, year: Tensor) -> Observed:
        work, cells = observe_unsexed(plan, values, year), {}
        for response in plan.responses:
            cells[response.column] = observe_cells(plan, response, values, year)
            work += plan.work(response, cells[response.column].table)
        return Observed(work, cells.get("size"))

    def observe_each(self, plan: Plan, values: Values, year: Tensor) -> None:
        observe_fish(plan, values, year)
        observe_unsexed(plan, values, year)

    def pointwise(
        self, plan: Plan, values: Arrays, fish: Individuals, additive: bool
    ) -> Iterator[Pointwise]:
        return at_known_ages(plan, values, fish, additive)

    def replicate(
        self, plan: Plan, values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Each unsexed fish is given one sex for all the draws."""
        fish, count = plan.coded, expect.draw_count(values)
        share = np.mean(values.get(FEMALE_SHARE.name, 0.5))
        sex = np.where(fish["sex"] == UNSEXED, rng.uniform(size=len(fish)) > share, fish["sex"])
        cells = replace(Cells.of(fish), sex=sex)
        drawn = {r.column: np.empty((count, len(fish)), r.dtype) for r in plan.responses}
        for rows in expect.parts(plan, values, cells):
            part = cells[rows]
            for response in plan.responses:
                new = expect.distribution(plan, response, values, part, "replicate").draw(rng)
                drawn[response.column][:, rows] = new
                # A response that depends on size follows the replicate's.
                part = replace(part, size=new) if response.column == "size" else part
        return drawn
