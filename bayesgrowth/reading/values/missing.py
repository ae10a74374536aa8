"""The ways of writing that a value is missing."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import matching
from bayesgrowth.reading.tables.table import Column
from bayesgrowth.text.plain import as_list, match_key, tidy

type Codes = tuple[tuple[str, str], ...]

_MARKS = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "\\n", ".", "..", "...", "?", "??"}
    | {"-", "--", "---", "\u2013", "\u2014", "(blank)", "(null)"}
    | {"#n/a", "#na", "#nv", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!"}
)
# These could be a place (ND, Unknown Lake), so they are missing only in columns that are not names.
_WORDS = frozenset(
    {"none", "nil", "nd", "n.d.", "n/d", "nr", "missing", "unknown", "unk", "no data", "*"}
    | {"not available", "not recorded", "not measured", "unaged", "not aged", "unreadable"}
)
_LONG_CODES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0)
_SHORT_CODES = (99.0, 99.9, 99.99)


@dataclass(frozen=True)
class Missing:
    """The user's own codes, each with the column that it is confined to, or ""."""

    codes: Codes = ()
    kept: Codes = ()
    """Likewise, those that the user has said are real values."""

    @classmethod
    def parse(cls, given: object, kept: object = None) -> "Missing":
        """Each from values, "COL=VALUE" strings, or a mapping of columns to values."""
        found = cls(_codes(given), _codes(kept))
        for _, code in set(found.codes) & set(found.kept):
            raise InputError(
                f"{code!r} is given to both {option('missing')} and {option('not_missing')}. Take "
                "it out of one."
            )
        return found

    def texts(self) -> list[str]:
        """The codes, as `parse` takes them."""
        return [f"{name}={code}" if name else code for name, code in self.codes]

    def refuse_unknown_columns(self, headers: Sequence[str]) -> None:
        """A code confined to a misspelt column would be fitted as a value."""
        for keyword, pairs in (("missing", self.codes), ("not_missing", self.kept)):
            for name, _ in pairs:
                if name and not matching(headers, name):
                    raise unknown("column", name, headers, f"for {option(keyword)}")

    def real(self, column: Column) -> set[str]:
        return _applying(self.kept, column) - _applying(self.codes, column, confined=True)

    def own(self, column: Column) -> set[str]:
        return _applying(self.codes, column) - self.real(column)

    def spellings(self, column: Column, names: bool = False) -> frozenset[str]:
        """What means missing in this column, as `match_key`s."""
        return (_MARKS if names else _MARKS | _WORDS) - self.real(column) | self.own(column)

    def among(self, column: Column, names: bool = False) -> list[bool]:
        """Which of the column's distinct values are missing."""
        spellings = self.spellings(column, names)
        return [match_key(value) in spellings for value in column.values]

    def rows(self, column: Column, names: bool = False) -> np.ndarray:
        return np.array(self.among(column, names), dtype=bool)[column.codes]


def _codes(given: object) -> Codes:
    if isinstance(given, Mapping):
        pairs = [(name, code) for name, codes in given.items() for code in as_list(codes)]
    else:
        pairs = [tidy(code).rpartition("=")[::2] for code in as_list(given)]
    return tuple((tidy(name), match_key(code)) for name, code in pairs)


def _applying(codes: Codes, column: Column, confined: bool = False) -> set[str]:
    """The codes for this column, and unless `confined`, those for all."""
    return {
        code for name, code in codes if (matching([column.name], name) if name else not confined)
    }


def suspect_codes(
    values: np.ndarray, real: Collection[str], margin: float = 1.25
) -> Iterator[tuple[float, np.ndarray, bool]]:
    """Each likely missing-value code among numbers, its rows, and whether it is surely one.

    It surely is when `margin` times beyond all others. 999 among fish of 1,000 mm may be real, so
    it is only suspected; 99 among them is ordinary, and is not mentioned.
    """
    codes = [sign * code for code in _LONG_CODES + _SHORT_CODES for sign in (-1, 1)]
    is_code = np.isin(values, [code for code in codes if tidy(code) not in real])
    others = values[~is_code & ~np.isnan(values)]
    for code in np.unique(values[is_code]).tolist():
        reach = (others * np.sign(code)).max() if len(others) else np.inf
        short = code in _SHORT_CODES
        if not short or reach < code:
            yield code, values == code, bool(abs(code) > max(margin, 2 * short) * reach)


def code_remedies(column: Column, code: float, taken_as_missing: bool) -> list[Remedy]:
    """The ways to settle whether a suspect code means missing, the reader's own choice first."""
    named = f"{column.name}={tidy(code)}"
    if not taken_as_missing:
        return [Remedy("say that it means missing, if it does", {"missing": named})]
    return [
        Remedy("confirm that", {"missing": named}),
        Remedy("keep it as a real value", {"not_missing": named}),
    ]
