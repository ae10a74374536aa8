"""What the user has asked to be read from a table."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.load import Source, source_name
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.text.plain import as_list

type Values = str | float | Iterable[str | float]


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `read`, which documents them, but for the file and its form."""

    age: str | None = None
    length: str | None = None
    weight: str | None = None
    population: str | Sequence[str] | None = None
    maturity: str | None = None
    mature: Values | None = None
    immature: Values | None = None
    sex: str | None = None
    female: Values | None = None
    male: Values | None = None
    individual: str | None = None
    gonad: str | None = None
    capture_date: str | Sequence[str] | None = None
    birth_date: str | None = None
    ages_go_up: str | None = None
    growing_season: str | None = None
    year: str | None = None
    part_year: float | None = None
    count: str | None = None
    sd: str | None = None
    bin_totals: Source | None = None
    second_age: str | Sequence[str] | None = None
    gear: str | None = None
    mesh: str | None = None
    release_length: str | None = None
    time_at_large: str | None = None
    release_time: str | None = None
    recapture_time: str | None = None
    tags: Source | None = None
    annuli: str | None = None
    radius: str | None = None
    back_calculate: str | None = None
    where: Mapping[str, Values] | None = None
    environment: Source | Sequence[Source] | None = None
    missing: Values | Mapping[str, Values] | None = None
    optional: Literal["age", "size"] | None = None
    not_missing: Values | Mapping[str, Values] | None = None
    unit: str | None = None
    format: str | None = None

    @property
    def codes(self) -> dict[str, Any]:
        """The arguments that say what is missing, for another request."""
        return {"missing": self.missing, "not_missing": self.not_missing}

    def __post_init__(self) -> None:
        codes = {
            "maturity": as_list(self.mature) + as_list(self.immature),
            "sex": as_list(self.female) + as_list(self.male),
        }
        dated = bool(as_list(self.capture_date))
        refusals = {
            f"A model fits one size. Name {option('length')} or {option('weight')}, not both.": (
                self.length is not None and self.weight is not None
            ),
            f"{option('mature')} and {option('immature')} need their column: name it with "
            f"{option('maturity')}.": (self.maturity is None and codes["maturity"]),
            f"{option('female')} and {option('male')} need their column: name it with "
            f"{option('sex')}.": (self.sex is None and codes["sex"]),
            f"{option('capture_date')} and {option('birth_date')} go together. Give both, as in "
            f"{option('capture_date', 'date')} and {option('birth_date', '01-01')}.": (
                not dated if self.birth_date else dated and not self.growing_season
            ),
            f"{option('growing_season')} needs each fish's date. Name its column with "
            f"{option('capture_date')}.": self.growing_season and not dated,
            f"{option('ages_go_up')} is for ages that do not go up on the birthday. Give that too, "
            f"with {option('birth_date')}.": self.ages_go_up and not self.birth_date,
            f"{option('sd')} needs the number of fish in each row: name its column with "
            f"{option('count')}.": (self.sd and not self.count),
            f"{option('count')} cannot be combined with {option('individual')} or "
            f"{option('gonad')}, which describe single fish. Leave one out.": self.count
            and (self.individual or self.gonad),
            f"{option('part_year')} is the share of a year's growth that is done at capture. Give "
            f"a number from 0 to 1, not {self.part_year!r}.": self.part_year is not None
            and not (isinstance(self.part_year, int | float) and 0 <= self.part_year < 1),
            f"{option('part_year')} cannot be combined with {option('capture_date')}, which gives "
            f"each fish its own, or with {option('individual')}, whose annuli are at whole ages. "
            "Leave one out.": self.part_year and (dated or self.individual),
            f"optional must be 'age' or 'size', not {self.optional!r}.": (
                self.optional not in (None, "age", "size")
            ),
        }
        for message, applies in (refusals | self._of_tags_and_annuli()).items():
            if applies:
                raise InputError(message)

    def _of_tags_and_annuli(self) -> dict[str, object]:
        times = [bool(x) for x in (self.time_at_large, self.release_time, self.recapture_time)]
        has_tags = self.release_length or any(times) or self.tags is not None
        found: dict[str, object] = {
            f"Recaptures need {option('release_length')}, and either {option('time_at_large')} or "
            f"both {option('release_time')} and {option('recapture_time')}.": has_tags
            and not (self.release_length and times in ([1, 0, 0], [0, 1, 1])),
            f"{option('radius')} needs the columns of annuli. Name them with {option('annuli')}.": (
                self.radius and not self.annuli
            ),
            f"{option('back_calculate')} needs the radius at capture. Name its column with "
            f"{option('radius')}.": self.back_calculate and not self.radius,
        }
        for first, used, others, reason in (
            ("release_length", has_tags, ["weight", "sd"], "it takes each fish's two lengths"),
            ("release_length", has_tags, ["individual", "annuli"], "each row is one recapture"),
            ("release_length", has_tags, ["year"], "a tagged fish's years of life are not known"),
            ("annuli", self.annuli, ["weight", "count"], "it takes each fish's own lengths"),
            ("annuli", self.annuli, ["mesh"], "a fish is selected by its size at capture alone"),
            (
                "annuli",
                self.annuli,
                ["birth_date", "growing_season", "part_year"],
                "annuli are at whole ages",
            ),
            ("second_age", self.second_age, ["individual", "annuli"], "a read is of one age"),
        ):
            for other in others:
                text = f"{option(first)} cannot be combined with {option(other)}: {reason}."
                found[f"{text} Leave one out."] = used and getattr(self, other)
        return found

    def text(self, table: Table) -> str:
        """As the arguments of a call, with files by their names alone."""

        def shown(name: str, value: Any) -> str:
            if name not in ("environment", "bin_totals", "tags"):
                return repr(value)
            several = isinstance(value, list | tuple)
            names = [source_name(each, "a DataFrame") for each in (value if several else [value])]
            return repr(names if several else names[0])

        options = {
            name: value
            for name, value in (vars(self) | vars(table.origin.layout)).items()
            if value is not None
        }
        given = [
            f"{name}={shown(name, value)}"
            for name, value in options.items()
            if not (isinstance(value, Sized) and len(value) == 0)
        ]
        return ", ".join([repr(table.name), *given])
