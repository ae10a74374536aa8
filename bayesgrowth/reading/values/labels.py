"""Read maturity and sex from their labels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.text.plain import as_list, match_key, quoted

SEXES = ["female", "male", "unknown"]
SEX_WORDS = {
    **dict.fromkeys(["female", "females", "fem", "f", "\u2640"], "female"),
    **dict.fromkeys(["male", "males", "m", "\u2642"], "male"),
    **dict.fromkeys(["juvenile", "juv", "j", "immature", "imm", "i", "unsexed"], "unknown"),
}
_UNKNOWN = {"u", "undetermined", "indeterminate", "unidentified"}
_MATURITY_WORDS = {
    **dict.fromkeys(["mature", "mat", "adult", "yes", "true"], "mature"),
    **dict.fromkeys(["immature", "imm", "immat", "juvenile", "juv", "no", "false"], "immature"),
}
# A column may use one of these pairs only: M and F together are sexes, not mature and false.
_MATURITY_PAIRS = [("0", "1"), ("i", "m"), ("n", "y"), ("f", "t"), ("j", "a")]


def read_maturity(
    table: Table,
    column: Column,
    rows: np.ndarray,
    missing: Missing,
    mature: object = None,
    immature: object = None,
) -> np.ndarray:
    """1, 0 or NaN for each of these rows."""
    given = _given(column, {"mature": mature, "immature": immature})
    if given:
        meanings = {"mature": "mature", "immature": "immature"} | given
    else:
        found = set(map(match_key, column.take(rows).values))
        no, yes = max(_MATURITY_PAIRS, key=lambda pair: len(found.intersection(pair)))
        meanings = _MATURITY_WORDS | {no: "immature", yes: "mature"}
    labels = _translate(table, column, rows, missing, meanings, ("mature", "immature"))
    return np.select([labels == "mature", labels == "immature"], [1.0, 0.0], np.nan)


def read_sex(
    table: Table,
    column: Column,
    rows: np.ndarray,
    missing: Missing,
    female: object = None,
    male: object = None,
) -> pd.Categorical:
    given = _given(column, {"female": female, "male": male})
    # Once M is said to be female (as in Spanish), no other letter can be taken as English.
    usual = {word: sex for word, sex in SEX_WORDS.items() if not given or len(word) > 1}
    if all(SEX_WORDS.get(code, sex) == sex for code, sex in given.items()):
        usual = SEX_WORDS
    labels = _translate(table, column, rows, missing, usual | given, ("female", "male"))
    return pd.Categorical(labels, categories=SEXES)


def has_usual_sexes(column: Column, missing: Missing) -> bool:
    """Whether every label of a column of sexes can be read without codes from the user."""
    known = {*SEX_WORDS, *_UNKNOWN, *missing.spellings(column)}
    return all(match_key(cell) in known for cell in column.values)


def _given(column: Column, codes: Mapping[str, object]) -> dict[str, str]:
    """The meaning that the user gave to each code."""
    meanings: dict[str, str] = {}
    for meaning, values in codes.items():
        for value in as_list(values):
            if meanings.setdefault(match_key(value), meaning) != meaning:
                first, second = codes
                raise InputError(
                    f"{quoted(value)} in column {column.name!r} cannot be both {option(first)} and "
                    f"{option(second)}. Take it out of one."
                )
    return meanings


def _translate(
    table: Table,
    column: Column,
    rows: np.ndarray,
    missing: Missing,
    stated: dict[str, str],
    options: tuple[str, str],
) -> np.ndarray:
    part = column.take(rows)
    meanings = dict.fromkeys(missing.spellings(column) | _UNKNOWN, "unknown") | stated
    meanings |= dict.fromkeys(missing.own(column), "unknown")
    labels = part.map(lambda cell: meanings.get(match_key(cell), ""))
    if (labels == "").any():
        row = rows[np.argmax(labels == "")]
        found = column.labels()
        left = [code for code in found if match_key(code) not in meanings]
        raise InputError(
            f"{table.name}, {table.at(row)}: cannot tell whether {quoted(column.cell(row))} in "
            f"column {column.name!r} is {options[0]} or {options[1]}. The codes found are: "
            f"{listing(found, 40)}. "
            + (f"Still without a meaning: {listing(left, 40)}. " if left != found else "")
            + f"List the codes with {option(options[0], ['A', 'B'])} and "
            f"{option(options[1], ['C', 'D'])}, and any that means unknown with "
            f"{option('missing', f'{column.name}=CODE')}."
        )
    return labels
