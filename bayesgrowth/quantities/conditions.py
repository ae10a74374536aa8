"""Read which fish are meant, from text such as "lake=Green,sex=female"."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.reading.values.populations import JOINER
from bayesgrowth.survey.covariates.populations import LABELS, POSITION
from bayesgrowth.text.plain import as_list, fold, match_key, natural_key, tidy

POPULATION, SEX, YEAR, COHORT = "population", "sex", "year", "cohort"
AVERAGE, TYPICAL, NEW = KINDS = "average", "typical", "new"

type Where = str | Mapping[str, object] | None
"""Text, or the same by column, with a list for any of several values."""


@dataclass(frozen=True)
class Conditions:
    values: Mapping[str, tuple[str, ...]]
    """By column, as it was typed. Each is a value, or a range such as "2003..2008"."""
    kind: str = ""
    """One of `KINDS`, if it was said."""

    @classmethod
    def read(cls, plan: Plan, where: Where) -> Self:
        if isinstance(where, Mapping):
            given = {tidy(key): tuple(map(tidy, as_list(x))) for key, x in where.items()}
            kind = next((k for k in KINDS if given.get(k) == ("True",)), "")
            return cls({key: x for key, x in given.items() if key != kind}, kind)
        text = "" if where is None else tidy(where)
        if text and fold(text) in map(fold, plan.survey.populations):
            return cls({POPULATION: (text,)})
        values: dict[str, tuple[str, ...]] = {}
        kinds = []
        # A comma that no column follows is part of a name.
        for part in re.split(rf"(?i),(?=[^,=]+=|\s*(?:{'|'.join(KINDS)})\s*(?:,|$))", text):
            key, has_value, value = map(str.strip, part.partition("="))
            if has_value:
                values[key] = (*values.get(key, ()), value)
            elif fold(key) in KINDS:
                kinds.append(fold(key))
            elif key:
                values[POPULATION] = (key,)
        if len(set(kinds)) > 1:
            raise InputError(f"In {text!r}, say only one of {listing(kinds)}.")
        return cls(values, kinds[0] if kinds else "")

    def including(self, column: str, value: str) -> Self:
        return replace(self, values={**self.values, column: (value,)})

    def names(self, column: str) -> bool:
        return fold(column) in map(fold, self.values)

    def __str__(self) -> str:
        parts = [
            value if key == POPULATION and place == 0 else f"{key}={value}"
            for number, (key, values) in enumerate(self.values.items())
            for place, value in enumerate(values, start=number + bool(self.kind))
        ]
        return ",".join(filter(None, [self.kind, *parts])) or AVERAGE


def name_parts(plan: Plan) -> pd.DataFrame:
    """A row for each population: its name, and the columns that the name is made of."""
    names, columns = plan.survey.populations, plan.survey.columns.get("population", [])
    parts = [name.split(JOINER) if len(columns) > 1 else [name] for name in names]
    table = pd.DataFrame({POPULATION: names})
    if all(len(own) == len(columns) for own in parts):
        table = table.assign(**dict(zip(columns, zip(*parts, strict=True), strict=True)))
    return table


def population_table(plan: Plan) -> pd.DataFrame:
    """With all else that the fit knows of each: its covariates, groups and position."""
    survey, table = plan.survey, name_parts(plan)
    for source in (survey.covariates, survey.groupings):
        for name, column in () if source is None else source.reindex(survey.populations).items():
            plain = str(name).removesuffix(LABELS).removesuffix(POSITION)
            if plain not in table:
                table[plain] = column.to_numpy()
    return table


def column_named(name: str, columns: Iterable[str]) -> str | None:
    known = list(columns)
    return name if name in known else next((c for c in known if fold(c) == fold(name)), None)


def levels_of(column: pd.Series) -> list[str]:
    return sorted(map(tidy, column.dropna().unique()), key=natural_key)


def ends_of(value: str) -> tuple[float, float] | None:
    """Those of a range such as "2003..2008", which includes both."""
    try:
        low, high = map(float, value.split(".."))
    except ValueError:
        return None
    if not low <= high:
        raise InputError(f"The range {value} is upside down. Put the lower end first.")
    return low, high


def matching(column: pd.Series, values: Iterable[str]) -> np.ndarray:
    """Which rows have one of these values, or lie in one of these ranges."""
    keys, found = column.map(match_key), np.zeros(len(column), bool)
    for value in values:
        own = (keys == match_key(value)).to_numpy()
        if not own.any() and (ends := ends_of(value)):
            own = pd.to_numeric(column, errors="coerce").between(*ends).to_numpy()
        if not own.any():
            raise unknown(str(column.name), value, levels_of(column), "in this fit")
        found |= own
    return found
