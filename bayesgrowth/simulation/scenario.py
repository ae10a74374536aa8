"""The statement of a simulated survey."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    ValidationError,
    model_validator,
)

from bayesgrowth.describe.description import GROWTH
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.conflicts import Conflict, refuse
from bayesgrowth.options.fields import Positive, as_text, grid_values, plain_error
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.limits import LIMITS

# The ten lakes of Wilson et al. (2018): how they differ around the Lester curve's example.
TEN_LAKES: dict[str, Any] = {
    "sd": {"h": 7.5, "t1": 0.02, "T": 0.8, "g": 0.00164},
    "slope": {"h": 0.15},
}


def _range(value: Any) -> Any:
    """Both ends, where one number stands for both."""
    ends = value.split("..") if isinstance(value, str) else value
    if isinstance(ends, list | tuple) and len(ends) < 3:
        return (*ends, *ends)[:2]
    return ends, ends


def _listed(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


_Share = Annotated[float, Field(ge=0, le=1)]
_Count = Annotated[int, Field(ge=1)]
_NotNegative = Annotated[FiniteFloat, Field(ge=0)]


class Scenario(BaseModel):
    """The arguments of `bayesgrowth.simulate`, which documents them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    curve: str | None = None
    equation: str | None = None
    error: str | None = None
    response: Literal["length", "weight"] = "length"
    truth: dict[str, FiniteFloat] = Field(default_factory=dict)
    sd: dict[str, _NotNegative] | None = None
    slope: dict[str, FiniteFloat] | None = None
    male: dict[str, FiniteFloat] | None = None
    populations: Annotated[int, Field(ge=1, le=LIMITS["populations"])] = 10
    fish: Annotated[tuple[_Count, _Count], BeforeValidator(_range)] = (40, 200)
    ages: Annotated[str, BeforeValidator(as_text)] = "1:30"
    mortality: _NotNegative = 0.15
    selectivity_age: FiniteFloat | None = None
    selectivity_slope: FiniteFloat = 0.3
    maturity: bool = True
    years: Annotated[str, BeforeValidator(as_text)] | None = None
    trend: FiniteFloat = 0.0
    degree_days: bool = False
    bend: dict[str, FiniteFloat] = Field(default_factory=dict)
    fish_slope: dict[str, FiniteFloat] = Field(default_factory=dict)
    spatial: dict[str, _NotNegative] = Field(default_factory=dict)
    range_km: Annotated[FiniteFloat, Field(gt=0)] = 150.0
    serial: dict[str, _NotNegative] = Field(default_factory=dict)
    gaps: Annotated[float, Field(ge=0, lt=1)] = 0.0
    recruitment_sd: _NotNegative = 0.0
    selectivity: str | None = None
    meshes: Annotated[tuple[Positive, ...], BeforeValidator(_listed)] = ()
    stratified: Positive | None = None
    quota: _Count | None = None
    ageing_cv: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    second_reads: _Share = 0.0
    plus_group: _Count | None = None
    tagged: _Share = 0.0
    annuli: bool = False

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
        if self.fish[0] > self.fish[1] or self.fish[1] * self.populations > LIMITS["rows"]:
            raise InputError(
                f"Give the fish per population as N or LOW..HIGH, up to {LIMITS['rows']:,} in all."
            )
        ages = grid_values(self.ages)
        if min(ages) < 0 or len(set(ages)) < 2:
            raise InputError(f"The ages {self.ages} must be at least two, and none negative.")
        self._check_years()
        self._check_flaws()
        return self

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
        sds = ("year_sigma", "departure_sigma", "ogive_sigma")
        yearly = [name for name in sds if name in self.truth]
        if "year_rho" in self.truth and not self.serial:
            yearly.append("year_rho")
        if GROWTH in (*(self.slope or ()), *self.bend) and not self.equation:
            yearly.append(GROWTH)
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
