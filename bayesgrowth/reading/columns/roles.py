"""Which of a table's columns play each role: age, size, population and so on."""

from typing import Literal

from bayesgrowth.errors import InputError
from bayesgrowth.options.reading import Request
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.age_and_size import age_column, size_column
from bayesgrowth.reading.columns.names import find
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.text.plain import as_list

type Roles = dict[str, list[Column]]

NAMED_ROLES = (
    "population",
    "maturity",
    "sex",
    "individual",
    "gonad",
    "capture_date",
    "year",
    "count",
    "sd",
)
# These are among a survey's `columns` only if they are named.
RARER_ROLES = (
    *("second_age", "gear", "mesh", "radius", "weight"),
    *("release_length", "time_at_large", "release_time", "recapture_time"),
)


def find_roles(
    table: Table, request: Request, ledger: Ledger
) -> tuple[Literal["length", "weight"], Roles]:
    """What the size measures, and the columns of every role. Most roles have one or none."""
    response, size = size_column(table, request, ledger)
    age = age_column(table, request, ledger)
    if age and age == size:
        raise InputError(f"Column {age[0].name!r} cannot be both the age and the {response}.")
    roles = {"age": age, "size": size} | {
        role: list(dict.fromkeys(find(table, name) for name in as_list(getattr(request, role))))
        for role in (*NAMED_ROLES, *RARER_ROLES)
    }
    if response == "weight":
        roles["weight"] = []
    others = dict.fromkeys(("release_length", "radius", "weight"), size)
    for role, own in {"second_age": age, **others}.items():
        if own and own[0] in roles[role]:
            raise InputError(
                f"Column {own[0].name!r} is already the {'age' if own is age else response}, so "
                f"it cannot be {option(role)} too. Name another column for one of them."
            )
    # With a column for each annulus, each row is one fish whatever its ID.
    return response, roles | ({"individual": []} if request.annuli else {})


def names_of(roles: Roles) -> dict[str, list[str]]:
    """As `Survey.columns` has them."""
    return {
        role: [column.name for column in columns]
        for role, columns in roles.items()
        if columns or role not in RARER_ROLES
    }
