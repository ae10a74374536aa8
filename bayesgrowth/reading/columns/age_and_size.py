"""Find the columns of age and size, or say why they cannot be found."""

import re
from typing import Literal

import numpy as np

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.reading import Request
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.annuli import unused_annuli
from bayesgrowth.reading.columns.names import (
    UNITS_OF,
    USUAL,
    could_be,
    find,
    has_values,
    look_up,
    matching,
    recognise,
    resembling,
    unit_of,
    unit_within,
    words_of,
)
from bayesgrowth.reading.tables.header import is_numeric
from bayesgrowth.reading.tables.table import Cell, Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import match_key

AT_CAPTURE = {
    "age": ("agecap", "age at capture", "capture age"),
    "size": ("lencap", "length at capture", "capture length"),
}
_OTHER_TIME = re.compile(
    r".*?(half ?y(?:ea)?rs?|(?:[st]e|tri|bi)mesters?|seasons?|fortnights?|hours?|\bhrs?\b"
    r"|\bhp[fh]\b|\b[qmw]$|lunar|moons?|periods?|time ?steps?|decades?).*"
)
_ANNULUS = re.compile(r"(ann|anu|annul(us|i)|rings?|increment|inc)(no|nr|num|number)?")
IN_TIME = UNITS_OF["age"] - {""}
_LIKE_A_LENGTH = re.compile(r"l[a-z]?\d*|[tfs]l\w?|\w*(len|lng|lgt|size|talla|longu|l.nge)\w*")


def size_column(
    table: Table, request: Request, ledger: Ledger
) -> tuple[Literal["length", "weight"], list[Column]]:
    if request.length is not None:
        return "length", [find(table, request.length)]
    if request.weight is not None:
        return "weight", [find(table, request.weight)]
    if request.optional == "size" and not (request.annuli or request.release_length):
        return "length", []
    if request.annuli:
        found = _at_capture(table, "size", "length")
        if request.radius and not found:
            raise InputError(
                f"Back-calculation needs the length at capture. Name its column of {table.name} "
                f"with {option('length')}: {listing(table.headers, 40)}."
            )
        return "length", found
    response: Literal["length", "weight"]
    for response in ("length", "weight"):
        column = recognise(table, response)
        if column is None and response == "length" and _has_only_age_at_capture(table, request):
            column = next(iter(_at_capture(table, "size", "length")), None)
        if column and not (request.release_length and response == "weight"):
            ledger.warnings += _rivals(table, column, response, request)
            return response, [column]
    if request.second_age:
        # The reads can still be compared.
        return "length", []
    raise InputError(
        f"{table.name} has no column with a usual name for length or weight. Name one with "
        f"{option('length')} or {option('weight')}. Its columns are: "
        f"{listing(table.headers, 40)}. If those are not its column names, say where they are "
        f"with {option('header')}, or give the {option('delimiter')}.{_or_annuli(table)}"
    )


def age_column(table: Table, request: Request, ledger: Ledger) -> list[Column]:
    if request.age is not None:
        return [find(table, request.age)]
    if request.optional == "age" and not request.annuli:
        return []
    if request.annuli:
        return _at_capture(table, "age", "age")
    column = recognise(table, "age")
    if column and (annuli := _annuli_beside(table, column)):
        raise InputError(
            f"Say which column of {table.name} is the age at each size, with {option('age')}: "
            f"{listing([column.name, *annuli])}."
        )
    if column is None and request.release_length:
        return []
    if column is None and request.mesh:
        raise InputError(
            f"{table.name} has no column with a usual name for age. Name it with {option('age')}. "
            "To estimate selectivity alone, use the command selectivity, or fit_selectivity."
        )
    if column is None and (maybe := resembling(table, "age")):
        raise InputError(
            f"Say which column of {table.name} is the age, with {option('age')}: {listing(maybe)}."
            + _or_key(maybe)
        )
    if column is None:
        raise InputError(
            f"{table.name} has sizes but no ages, and growth cannot be fitted from sizes alone. "
            f"If one of its columns is the age, name it with {option('age')}: "
            f"{listing(table.headers, 40)}.{_or_annuli(table)}"
        )
    ledger.warnings += _rivals(table, column, "age", request)
    return [column]


def _is_at_capture(column: Column) -> bool:
    return bool(re.search("cap", "".join(words_of(column.name))))


def _has_only_age_at_capture(table: Table, request: Request) -> bool:
    ages = [column for column in table.columns if could_be(column.name, "age")]
    ages = [find(table, request.age)] if request.age else ages
    return len(ages) == 1 and _is_at_capture(ages[0])


def _annuli_beside(table: Table, age: Column) -> list[str]:
    """Beside a column of annuli, the age at capture is probably not that of the size."""
    if not _is_at_capture(age):
        return []
    last = age.map(_whole_number, float)

    def counts_up_to_it(column: Column) -> bool:
        own = column.map(_whole_number, float)
        known = np.isfinite(own + last)
        has_every_age = len(set(own[known])) >= max(3, len(set(last[known])) - 1)
        return bool(has_every_age and (own <= last + 1)[known].all() and (own < last).mean() > 0.25)

    return [
        column.name
        for column in table.columns
        if _ANNULUS.fullmatch("".join(words_of(column.name))) or counts_up_to_it(column)
    ]


def _whole_number(cell: Cell) -> float:
    return float(key) if re.fullmatch(r"[0-9]{1,3}", key := match_key(cell)) else np.nan


def of_unknown_unit(age: Column) -> list[Finding]:
    """A caution if its header names a unit of time that cannot be converted to years."""
    unit = _OTHER_TIME.fullmatch(" ".join(words_of(age.name)))
    if not unit or unit_of(age.name) in IN_TIME or unit_within(age.name, "age"):
        return []
    text = (
        f"Column {age.name!r} seems to name a unit, {unit[1]!r}, but its ages were taken as "
        "years, as are all the rates and times that follow from them."
    )
    convert = Remedy("convert the ages to years or months", needs="the length of their unit")
    confirm = Remedy("confirm that they are years", {"age_unit": "years"})
    return [advise(Finding("suspect_ages", "caution", text, column=age.name), convert, confirm)]


def _at_capture(table: Table, role: str, usual: str) -> list[Column]:
    found = [*(look_up(table, name) for name in AT_CAPTURE[role]), recognise(table, usual)]
    return [column for column in found if column][:1]


def _rivals(table: Table, column: Column, role: str, request: Request) -> list[Finding]:
    """A warning if another column, which no option names, might be meant for this role."""
    named = [name for value in request.given.values() for name in _texts(value)]
    taken = {column.name, *(table.headers[i] for n in named for i in matching(table.headers, n))}
    rivals = [name for name in resembling(table, role) if name not in taken]
    if not rivals:
        return []
    return [
        warning(
            f"The {role} was taken from column {column.name!r}, but {table.name} also has "
            f"{listing(rivals)}.",
            Remedy("confirm that", {role: column.name}),
            Remedy("name another", {role: None}, needs=f"the column that is the {role}"),
        )
    ]


def _texts(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    return [each for each in values if isinstance(each, str)]


def fell_back_to_weight(table: Table, weight: Column, request: Request) -> list[Finding]:
    """The weight is the size only for want of a length, which may be there under another name."""
    named = [name for name in vars(request).values() if isinstance(name, str)]
    taken = [weight, *(c for c in table.columns for name in named if matching([c.name], name))]
    numeric = [
        column.name
        for column in table.columns
        if column.name
        and column not in taken
        and not any(could_be(column.name, role) for role in USUAL)
        and has_values(column)
        and any(map(is_numeric, column.values[:20]))
    ]
    likely = [name for name in numeric if any(map(_LIKE_A_LENGTH.fullmatch, words_of(name)))]
    likely += [name for name in resembling(table, "length") if name not in (*likely, *named)]
    if not (likely or numeric):
        return []
    message = (
        f"{table.name} has no column with a usual name for length, so the size fell back to the "
        f"weight in column {weight.name!r}. A length may be meant, such as "
        f"{listing(likely or numeric, 5)}."
    )
    return [
        advise(
            Finding("reading", caution_if(likely), message),
            Remedy("fit a length", {"length": None}, needs="the column of lengths"),
            Remedy("confirm the weight", {"weight": weight.name}),
        )
    ]


def _or_key(headers: list[str]) -> str:
    if sum(header.rstrip("+")[-1:].isdigit() for header in headers) < 2:
        return ""
    return f" If they are the counts of an age-length key, add {option('format', 'key')}."


def _or_annuli(table: Table) -> str:
    return "".join(f" {each.message}" for each in unused_annuli(table.columns))
