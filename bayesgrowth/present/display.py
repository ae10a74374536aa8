"""The units in which a report, its workbook and the plots show sizes."""

import re
from typing import NamedTuple

import pandas as pd

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.units import SIZES, known_unit, unit_of
from bayesgrowth.reading.columns.names import UNITS, words_of


class Shown(NamedTuple):
    """A unit, and what a number in the survey's `own` unit is multiplied by to be in it."""

    name: str
    own: str
    factor: float = 1.0


class Units(NamedTuple):
    size: Shown
    weight: Shown
    """Of the weights that a fit of lengths has beside them."""


def units(result: Result) -> Units:
    return units_for(result.plan, result.presentation.display_unit)


def units_for(plan: Plan, wanted: str | None) -> Units:
    """A name is empty if the survey does not state it."""
    survey, asked = plan.survey_as_read, dict[str, str]()
    for word in words_of(wanted or ""):
        kind = next((kind for kind, known in SIZES.items() if UNITS.get(word) in known), None)
        if kind is None:
            raise unknown("unit", word, [name for known in SIZES.values() for name in known])
        if asked.setdefault(kind, UNITS[word]) != UNITS[word]:
            raise InputError(f"Give {option('display_unit')} one unit of {kind}, not two.")
    if "length" in asked and survey.response == "weight":
        raise InputError(f"This fit is of weights. Give {option('display_unit')} a unit of weight.")
    weighed = asked.get("weight") if survey.columns.get("weight") else None
    return Units(
        _shown(survey.response, survey.size_unit, asked.get(survey.response), "mm"),
        _shown("weight", survey.weight_unit, weighed, "mm,g"),
    )


def _shown(kind: str, own: str, wanted: str | None, example: str) -> Shown:
    if wanted is None:
        return Shown(own, own)
    known = known_unit(kind, own)
    if not known:
        example = "g" if (kind, example) == ("weight", "mm") else example
        raise InputError(
            f"To show a {kind} in {wanted}, the survey's own unit must be known. Read it with "
            f"that, as in {option('unit', example)}."
        )
    return Shown(wanted, own, SIZES[kind][known] / SIZES[kind][wanted])


def converted(result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of the summary or of life history, in the unit that is shown, which `unit` names."""
    plan, size = result.plan, units(result).size
    names = rows["parameter"].str.removesuffix("_difference")
    own = rows["unit"] if "unit" in rows else names.map(lambda name: unit_of(plan, name))
    if size.factor == 1 or rows.empty:
        return rows.assign(unit=own)
    # Such as "mm", "mm per year" and "(g)^0.33 per year".
    unit = re.escape(size.own)
    found = own.astype("str").str.extract(rf"^(?:({unit})(?!\w)|\({unit}\)\^(\S+))")
    exact = names.map({name: each.unit.size for name, each in plan.quantities.items()})
    power = found[0].notna() + exact.where(found[1].notna()).fillna(0)
    numbers = rows.filter(["estimate", "sd", "lower", "upper"])
    scaled = numbers.mul(size.factor ** power.astype(float), axis=0)
    renamed = own.where(power == 0, own.astype("str").str.replace(size.own, size.name, n=1))
    return rows.assign(**scaled, unit=renamed)
