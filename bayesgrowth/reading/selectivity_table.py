"""A table of selectivity by length, for one gear or several."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.reading.columns.names import is_usual, look_up, words_of
from bayesgrowth.reading.tables.load import Source, load, source_name
from bayesgrowth.reading.tables.table import Origin
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.text.plain import tidy

_NAMES = {"selectivity", "sel", "selection", "retention", "vulnerability"}


def _is_size(header: str) -> bool:
    return is_usual(header, "length") or is_usual(header, "weight") or words_of(header) == ["size"]


def _is_value(header: str) -> bool:
    return not _NAMES.isdisjoint(words_of(header))


def read_selectivity(source: Source) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The sizes and selectivities of each gear, or of "" if it has no column `gear`."""
    table = load(
        source,
        lambda headers: any(map(_is_size, headers)) + any(map(_is_value, headers)),
        Origin(source_name(source, "the DataFrame of selectivity")),
    )
    gear = look_up(table, "gear")
    sizes = [column for column in table.columns if _is_size(column.name)]
    others = [column for column in table.columns if column.name and column not in (gear, *sizes)]
    values = [column for column in others if _is_value(column.name)] or others
    if len(sizes) != 1 or len(values) != 1:
        raise InputError(
            f"{table.name} needs one column named length and one named selectivity, and perhaps "
            f"one named gear. Its columns are: {listing(table.headers, 40)}."
        )
    rows = np.arange(len(table.lines))
    size, value = (read_numbers(table, c, rows, Missing()).values for c in (*sizes, *values))
    found = pd.DataFrame({"gear": gear.map(tidy) if gear else "", "size": size, "value": value})
    highest = found.groupby("gear")["value"].transform("max")
    for wrong, problem in (
        (~((size >= 0) & (value >= 0)), "a length or a selectivity is missing or negative"),
        ((found["gear"] == "") & bool(gear), "the gear is not named"),
        (found.duplicated(["gear", "size"]), "this length was given before"),
        (highest == 0, "every selectivity is zero"),
    ):
        if wrong.any():
            raise InputError(f"{table.name}, {table.at(rows[wrong])}: {problem}. Correct the row.")
    return {
        str(name): (own["size"].to_numpy(), own["value"].to_numpy())
        for name, own in found.sort_values("size").groupby("gear")
    }
