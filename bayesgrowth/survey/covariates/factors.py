"""Give each population a label, such as its region or year, from a column."""

import re

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.header import is_numeric
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.populations import name_populations
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.data import SurveyData
from bayesgrowth.survey.naming import Naming

_SPAN_OF_YEARS = re.compile(r"(18|19|20)\d\d(s|\s*([-\u2013/]|to)\s*(18|19|20)?\d\d)")


def holds_words(column: Column, missing: Missing) -> bool:
    """Whether no value is, or starts with, a number; or all are spans of years, such as 1977-80.
    One slip does not make numbers categories."""
    present = [v for v, gone in zip(column.values, missing.among(column), strict=True) if not gone]
    if present and all(_SPAN_OF_YEARS.fullmatch(str(cell).strip()) for cell in present):
        return True
    return bool(present) and not any(
        is_numeric(cell) or str(cell).lstrip(" +-<>~.,$")[:1].isdigit() for cell in present
    )


def population_labels(
    survey: SurveyData,
    table: Table,
    column: Column,
    rows: np.ndarray,
    owners: np.ndarray,
    missing: Missing,
) -> tuple[pd.Series, list[Finding]]:
    """The one label in each population's `rows`, or NaN, and warnings about their spelling."""
    wanted = np.zeros(len(table.lines), bool)
    wanted[rows] = True
    names, warnings = name_populations(table, [column], wanted, missing)
    labels = pd.Series(names[rows], dtype="str").replace("", np.nan).groupby(owners)
    if len(mixed := labels.nunique()[lambda count: count > 1]):
        within = Naming.of(survey).few(mixed.index)
        raise InputError(
            f"Column {column.name!r} of {table.name} differs within {within}, "
            "but a group or category must hold whole populations. To cross it with them, add "
            f"{column.name!r} to {option('population')}, and give the other columns to "
            f"{option('groups')} too."
        )
    return labels.first().reindex(survey.populations), list(map(warning, warnings))
