"""Name populations for a reader. Tables and options keep the names that the survey gives them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Self

from bayesgrowth.errors import listing
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.reading.values.populations import JOINER
from bayesgrowth.survey.data import SurveyData

FEW = 5
FULL_LIST = "see findings.csv or Finding.populations"
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_YEAR = re.compile(r"(1[89]|2[01])\d\d")


@dataclass(frozen=True)
class Naming:
    """The names of populations that are made of these columns.

    >>> Naming(["site", "year"])("1|2003"), Naming(["lake"])("Long Lake")
    ('site 1, 2003', 'Long Lake')
    """

    columns: Sequence[str]

    @classmethod
    def of(cls, survey: SurveyData) -> Self:
        return cls(survey.columns.get("population", ()))

    @property
    def separator(self) -> str:
        """For a list of names, each of which has commas if it is made of several columns."""
        return "; " if len(self.columns) > 1 else ", "

    def __call__(self, population: str) -> str:
        return ", ".join(starmap(_with_column, self._parts(population)))

    def bare(self, population: str) -> str:
        """Without the columns' names, where there is little room."""
        return ", ".join(value for _, value in self._parts(population))

    def _parts(self, population: str) -> Iterable[tuple[str, str]]:
        values = population.split(JOINER) if len(self.columns) > 1 else [population]
        # A value that holds the joiner itself leaves no way to tell the parts apart.
        if len(values) != len(self.columns):
            return [("", population)]
        return zip(self.columns, values, strict=True)

    def few(self, populations: Iterable[str], details: Mapping[str, str] | None = None) -> str:
        """The first few, each with any detail in brackets, and the number of the rest."""
        texts = (
            (self(name) or "all fish") + (f" ({details[name]})" if details else "")
            for name in populations
        )
        return listing(texts, FEW, self.separator)

    def in_finding(
        self, populations: Iterable[str], details: Mapping[str, str] | None = None
    ) -> str:
        """As `few`, for a finding that holds them all, with where to find the rest."""
        names = list(populations)
        first = self.few(names, details)
        return f"{first}: {FULL_LIST}" if len(names) > FEW else first


def _with_column(column: str, value: str) -> str:
    """A lake's number can look like a year, so its column must be named like one too."""
    of_years = any(re.search("year|^yr", word) for word in words_of(column))
    if not _NUMBER.fullmatch(value) or (of_years and _YEAR.fullmatch(value)):
        return value
    return f"{column} {value}".lstrip()
