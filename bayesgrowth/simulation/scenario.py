"""The statement of a simulated survey."""

from typing import Any, Self

from pydantic import (
    ValidationError,
    model_validator,
)

from bayesgrowth.describe.description import RECRUITMENT, YEARLY
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.conflicts import Conflict, refuse
from bayesgrowth.options.fields import grid_values, plain_error
from bayesgrowth.options.running import whole
from bayesgrowth.options.simulating import ScenarioFields
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.limits import LIMITS

# The ten lakes of Wilson et al. (2018): how they differ around the Lester curve's example.
TEN_LAKES: dict[str, Any] = {
    "sd": {"h": 7.5, "t1": 0.02, "T": 0.8, "g": 0.00164},
    "slope": {"h": 0.15},
}


class Scenario(ScenarioFields):
    """The arguments of `bayesgrowth.simulate`, checked against each other."""

    def __init__(self, **options: Any) -> None:
        for name in options:
            if name not in Scenario.model_fields:
                raise unknown("survey option", name, Scenario.model_fields)
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise plain_error(error, "Survey option") from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        whole("populations", self.populations, 1, LIMITS["populations"])
        if self.fish[0] > self.fish[1] or self.fish[1] * self.populations > LIMITS["rows"]:
            raise InputError(
                f"Give the fish per population as N or LOW..HIGH, up to {LIMITS['rows']:,} in all."
            )
        ages = grid_values(self.ages)
        if min(ages) < 0 or len(set(ages)) < 2:
            raise InputError(f"The ages {self.ages} must be at least two, and none negative.")
        if self.truth.get("small_group", 0) < 0:
            raise InputError("small_group is a number of fish, and cannot be negative.")
        self._check_years()
        self._check_flaws()
        return self

    @property
    def follows_cohorts(self) -> bool:
        """Whether year classes differ in strength, and are caught in several years."""
        driven = RECRUITMENT in (*(self.slope or ()), *self.bend)
        return bool(
            self.years and (self.recruitment_sd or self.truth.get("recruitment_sigma") or driven)
        )

    def _check_flaws(self) -> None:
        for name, needed in (
            ("meshes", "selectivity"),
            ("quota", "stratified"),
            ("stratified", "quota"),
            ("second_reads", "ageing_cv"),
        ):
            if getattr(self, name) and not getattr(self, needed):
                raise InputError(f"{option(name)} needs {option(needed)}. Give it too.")
        for name in ("tagged", "annuli"):
            others = ["quota", "years", "annuli" if name == "tagged" else "ageing_cv", "plus_group"]
            stated = [option(other) for other in others if getattr(self, other)]
            if self.aged < 1:
                stated.append(option("aged"))
            if self.response == "weight":
                stated.append(option("response", "weight"))
            refuse(
                Conflict(getattr(self, name), option(name), x, "that is not simulated")
                for x in stated
            )
        every_fish = option("tagged", 1)
        refuse(
            [
                Conflict(
                    self.tagged == 1 and self.ageing_cv,
                    every_fish,
                    option("ageing_cv"),
                    "no fish would have an age to read",
                )
            ]
        )
        if self.plus_group and self.plus_group <= min(grid_values(self.ages)):
            raise InputError(
                f"{option('plus_group', self.plus_group)} would give every fish one age. Make it "
                f"older than the youngest of {option('ages', self.ages)}."
            )
        if self.annuli and any(age % 1 or age < 1 for age in grid_values(self.ages)):
            raise InputError(f"With {option('annuli', True)}, the ages must be whole, from 1 up.")

    def _check_years(self) -> None:
        if self.years and not all(y % 1 == 0 and 1000 < y < 3000 for y in grid_values(self.years)):
            raise InputError(f"The years {self.years} must be whole, such as 2001:2020.")
        sds = ("year_sigma", "departure_sigma", "ogive_sigma", "recruitment_sigma")
        yearly = [name for name in sds if name in self.truth]
        if "year_rho" in self.truth and not self.serial:
            yearly.append("year_rho")
        if not self.equation:
            yearly += [name for name in YEARLY if name in (*(self.slope or ()), *self.bend)]
        if self.trend:
            yearly.append(option("trend"))
        if yearly and not self.years:
            raise InputError(
                f"{yearly[0]} concerns the years. Give them, as {option('years', '2001:2020')}."
            )
        negative = any(self.truth.get(name, 0) < 0 for name in sds)
        if negative or not 0 <= self.truth.get("year_rho", 0) <= 1:
            raise InputError("The years' sds cannot be negative, and year_rho is from 0 to 1.")
        if self.spatial and self.populations < 2:
            raise InputError(f"{option('spatial')} needs several populations.")
