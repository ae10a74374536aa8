"""The fields of DATRAS's records, which ICES has renamed several times."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bayesgrowth.errors import InputError, listing
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import look_up, matching
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.text.plain import tidy

FIELDS = {
    "survey": ("Survey",),
    "year": ("Year",),
    "quarter": ("Quarter",),
    "country": ("Country",),
    "ship": ("Ship", "Platform"),
    "gear": ("Gear",),
    "station": ("StNo", "StationName"),
    "haul": ("HaulNo", "HaulNumber"),
    "month": ("Month",),
    "day": ("Day",),
    "latitude": ("ShootLat", "ShootLatitude"),
    "longitude": ("ShootLong", "ShootLongitude"),
    "rectangle": ("StatRec", "StatisticalRectangle"),
    "depth": ("Depth", "BottomDepth"),
    "species": ("Valid_Aphia", "ValidAphiaID", "AphiaID"),
    "species name": ("ScientificName_WoRMS", "Species"),
    "species code": ("SpecCode", "SpeciesCode"),
    "code system": ("SpecCodeType", "SpeciesCodeType"),
    "sex": ("Sex", "IndividualSex", "SpeciesSex"),
    "code": ("LngtCode", "LengthCode"),
    "length": ("LngtClass", "LngtClas", "LengthClass"),
    "age": ("AgeRings", "Age", "IndividualAge"),
    "count": ("CANoAtLngt", "NoAtALK", "NoAtLngt", "NumberAtLength"),
    "plus": ("PlusGr", "AgePlusGroup"),
    "measured": ("HLNoAtLngt", "NumberAtLength"),
    "raising": ("SubFactor", "SubsamplingFactor"),
}
# B is a female that carries eggs. N is neutral, and T is changing sex.
SEX_CODES = ({"female": ("F", "B"), "male": ("M",)}, ("N", "T"))
_MISSING = re.compile(r"-9([.,]0*)?")


def field(table: Table, *names: str) -> Column | None:
    """The first of these fields that the table has."""
    headers = (header for name in names for header in FIELDS[name])
    return next(filter(None, (look_up(table, header) for header in headers)), None)


def needed(table: Table, name: str) -> Column:
    if (column := field(table, name)) is None:
        raise InputError(
            f"{table.name} has no column {' or '.join(FIELDS[name])}, as the CA records of a "
            f"DATRAS file do. Download it with those records, or leave out {option('format')}. "
            f"Its columns are: {listing(table.headers, 40)}."
        )
    return column


def count_among(headers: Sequence[str], *names: str) -> int:
    """How many of these fields the headers have."""
    return sum(any(matching(headers, each) for each in FIELDS[name]) for name in names)


def species_of(table: Table) -> Column | None:
    """The column that best tells species apart. The submitter's own code is the last resort, since
    one species has a code in each of several systems."""
    return field(table, "species", "species name", "species code")


def records(table: Table) -> Table:
    """With -9 as an empty cell, and without the headers that joined downloads repeat."""
    rows = np.flatnonzero(table.columns[0].map(tidy) != (table.columns[0].name or None))
    columns = [_without_codes(column.take(rows)) for column in table.columns]
    return replace(table, columns=columns, lines=table.lines[rows])


def _without_codes(column: Column) -> Column:
    return replace(column, values=["" if _MISSING.fullmatch(tidy(x)) else x for x in column.values])
