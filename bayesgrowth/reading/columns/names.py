"""Find columns by name, and read the units in their headers."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.header import is_numeric
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.text.plain import fold, quoted, tidy

USUAL = {
    "age": "age ages fishage finalage otolithage scaleage",
    "length": "length lengths len tl fl sl totallength forklength standardlength fishlength "
    "lengthtotal totlen totallengthtl forklengthfl standardlengthsl",
    "weight": "weight weights w wt wgt mass bodymass bodyweight totalweight wetweight fishweight",
    "sex": "sex gender sexcode individualsex",
    "species": "species sp spp spec spc spcode sppcode speciescode speciesid speciesname "
    "commonname latinname scientificname scientificnameworms taxon speccode validaphia aphiaid "
    "validaphiaid",
    "maturity": "mat mature maturity maturitystatus maturitystage maturitycode ismature "
    "individualmaturity",
    "count": "n count freq frequency nfish numfish fishcount numberoffish",
    "grouping": "lake lakename lakeid waterbody river stream site station location loc locality "
    "area region zone district basin watershed catchment drainage ecoregion county state province "
    "year yr surveyyear captureyear sampleyear cohort yearclass birthyear",
    "year": "year yr years surveyyear sampleyear",
    "month": "month mon mo",
    "day": "day dayofmonth",
    "day of year": "doy yday dayofyear julianday",
    "date": "date datetime time timestamp sampledate samplingdate",
    "cohort": "cohort yearclass birthyear hatchyear broodyear yearofbirth",
    "unit": "unit units lengthunit lengthunits weightunit weightunits",
}
_SPELLINGS = {
    "mm": "mm millimeters millimetres",
    "cm": "cm centimeters centimetres",
    "m": "m meters metres",
    "in": "in inch inches",
    "ft": "ft feet",
    "mg": "mg",
    "g": "g grams",
    "kg": "kg kilograms",
    "lb": "lb lbs pounds",
    "oz": "oz ounces",
    "years": "y yr yrs year years",
    "quarters": "qtr qtrs quarter quarters",
    "months": "mo mos mth mths mnth mnths month months",
    "weeks": "wk wks week weeks",
    "days": "d day days dph dah dpf",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
UNITS_OF = {
    "age": {"", "years", "quarters", "months", "weeks", "days"},
    "length": {"", "mm", "cm", "m", "in", "ft"},
    "weight": {"", "mg", "g", "kg", "lb", "oz"},
}
_OF_AGE = {"daily": "days", "dph": "days", "dah": "days", "weekly": "weeks", "monthly": "months"}
_OF_AGE |= {"quarterly": "quarters", "qtr": "quarters", "quarter": "quarters", "mon": "months"}
# A longer header names an age or a size if it has one of the first words, and others only qualify.
_LONGER = {
    "age": (
        "age agerings",
        "consensus final agreed resolved best assigned estimated est fish of the rings otolith oto "
        "scale spine at capture cap",
    ),
    "length": (
        "length len lngt lngtclass lngtclas tl fl sl flen tlen",
        "fish of the total tot fork standard std natural body measured class clas bin at capture",
    ),
    "weight": (
        "weight wt wgt mass",
        "fish of the total body wet whole round ind individual at capture",
    ),
}
# What may be written as one word with "age". But "aged" is no age in days.
_GLUED_TO_AGE = {*_LONGER["age"][1].split(), *UNITS, "age", "in"} - {"d"}
# These settle which of several reads is the age.
_DECISIVE = {"consensus", "final", "agreed", "resolved"}


def words_of(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def _parted(header: str) -> list[str]:
    """Its words, with any that is glued to "age" set apart, as in "agecap" or "AGEDAYS"."""
    words: list[str] = []
    for word in words_of(header):
        glued = re.fullmatch(r"([a-z]*?)(age)(at|in)?([a-z]*)", word)
        parts = [part for part in glued.groups() if part] if glued else []
        words += parts if parts and _GLUED_TO_AGE.issuperset(parts) else [word]
    return words


@lru_cache(maxsize=4096)
def _split_unit(header: str) -> tuple[str, str]:
    """ "TL (mm)", "tl_mm" and R's "TL..mm." are all ("tl", "mm")."""
    words = _parted(header)
    if len(words) > 1 and words[-1] in UNITS:
        stem = words[:-2] if len(words) > 2 and words[-2] == "in" else words[:-1]
        return "".join(stem), UNITS[words[-1]]
    joined = re.fullmatch("(tl|fl|sl|length|weight)(mm|cm|kg|g)", "".join(words))
    return (joined[1], joined[2]) if joined else ("".join(words), "")


def unit_of(header: str) -> str:
    return _split_unit(header)[1]


def says_years(header: str) -> bool:
    """Then any other unit of time in it, as in "age_years_from_quarter", is not the ages'."""
    return bool({"yr", "yrs", "years"}.intersection(_parted(header)))


def is_usual(header: str, role: str) -> bool:
    stem, unit = _split_unit(header)
    names = USUAL[role].split()
    # The last word of "birth_year" is no unit.
    is_whole_name = role not in UNITS_OF and "".join(words_of(header)) in names
    return is_whole_name or (stem in names and unit in UNITS_OF.get(role, {""}))


@lru_cache(maxsize=4096)
def could_be(header: str, role: str) -> bool:
    """A usual name, or a longer one such as "Length of fish (mm)" or "Consensus Age"."""
    if (usual := is_usual(header, role)) or role not in _LONGER:
        return usual
    heads, qualifiers = (set(words.split()) for words in _LONGER[role])
    words = {word for word in _parted(header) if UNITS.get(word) not in UNITS_OF[role]} - {"in"}
    return bool(words & heads) and words <= heads | qualifiers


def unit_within(header: str, role: str) -> str:
    """The unit in the middle of a header such as "Length.mmFL" or "days old", or ""."""
    if role not in UNITS_OF:
        return ""
    words = [word for word in _parted(header) if word != "in"]
    if not could_be(header, role):
        # Among unknown words, "day" or "year" is as likely to be that of capture.
        words = [
            _OF_AGE.get(x, x) for x in words if role == "age" and (x[-1] == "s" or x in _OF_AGE)
        ]
    units = {UNITS.get(word) for word in words} & UNITS_OF[role]
    return str(units.pop()) if len(units) == 1 else ""


def has_values(column: Column) -> bool:
    """Whether any cell could be a number above zero."""
    return any(re.match(r"[^-]*[1-9]", tidy(cell)) for cell in column.values)


def matching(headers: Sequence[str], name: str) -> list[int]:
    """The headers that are `name`: exactly, or else but for case, punctuation or a unit."""
    name = tidy(name)
    plain = "".join(words_of(name))
    for test in (
        lambda header: header == name,
        lambda header: fold(header) == fold(name),
        lambda header: plain and "".join(words_of(header)) == plain,
        lambda header: plain and _split_unit(header)[0] == plain,
        lambda header: fold(re.sub(r"[(\[][^(\[]*[)\]]$", "", header)) == fold(name),
    ):
        if found := [i for i, header in enumerate(headers) if header and test(header)]:
            return found
    return []


def look_up(table: Table, name: str) -> Column | None:
    """The column called `name`, if there is one."""
    found = [table.columns[i] for i in matching([column.name for column in table.columns], name)]
    return _only(table, found, quoted(name), "Give the full name of one") if found else None


def find(table: Table, name: str) -> Column:
    column = look_up(table, name)
    if column is None:
        raise unknown("column", tidy(name), table.headers, f"in {table.name}")
    return column


def recognise(table: Table, role: str) -> Column | None:
    """The column with a usual name for `role`."""
    usual = [column for column in table.columns if is_usual(column.name, role)]
    found = [column for column in usual if has_values(column)] or _longer(table, role) or usual
    return _only(table, found, f"the {role}", f"Choose one with {option(role)}") if found else None


def _longer(table: Table, role: str) -> list[Column]:
    """Beside other ages, the age at capture may not be that of the size, so none is assumed."""
    found = [c for c in table.columns if could_be(c.name, role) and has_values(c)]
    if role != "age" or set(resembling(table, role)) <= {column.name for column in found[:1]}:
        return found
    return [column for column in found if _DECISIVE.intersection(words_of(column.name))]


def resembling(table: Table, role: str) -> list[str]:
    """Numeric columns with a usual name as only part of their own, such as catch_age."""
    return [
        column.name
        for column in table.columns
        if not is_usual(column.name, role)
        and any(is_usual(word.rstrip("0123456789"), role) for word in _parted(column.name))
        and any(map(is_numeric, column.values[:20]))
    ]


def _only(table: Table, found: list[Column], what: str, mend: str) -> Column:
    first = found[0]
    if all(
        other.name == first.name
        and other.values == first.values
        and np.array_equal(other.codes, first.codes)
        for other in found[1:]
    ):
        if first.refusal:
            raise InputError(first.refusal)
        return first
    if len({column.name for column in found}) < len(found):
        mend = "Rename all but one"
    names = listing(
        f"{column.name!r} (column {table.columns.index(column) + 1})" for column in found
    )
    raise InputError(f"{table.name} has several columns that could be {what}: {names}. {mend}.")
