"""When and where each haul was made (HH records), for the records of its fish."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.reading.formats.datras.fields import count_among, field
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.text.plain import match_key

KEYS = ("survey", "year", "quarter", "country", "ship", "gear", "station", "haul")
JOINED = ("month", "day", "latitude", "longitude", "rectangle", "depth")


def haul_fields(headers: Sequence[str]) -> int:
    """How well these headers fit those of the hauls. Records of fish fit least of all but none."""
    if count_among(headers, "length"):
        return count_among(headers, "age")
    return 2 * count_among(headers, "haul") * count_among(headers, *JOINED)


def are_hauls(table: Table) -> bool:
    return haul_fields(table.headers) > 1


def with_hauls(table: Table, hauls: Table) -> tuple[Table, np.ndarray]:
    """With the columns of date and place that it lacks; and which rows have no one haul."""
    pairs = [
        (own, theirs) for x in KEYS if (own := field(table, x)) and (theirs := field(hauls, x))
    ]
    new = [column for x in JOINED if not field(table, x) and (column := field(hauls, x))]
    if not (new and field(table, "haul")):
        return table, np.zeros(len(table.lines), bool)
    fish, known = (_keys(columns) for columns in zip(*pairs, strict=True))
    # Joined downloads may list a haul twice. If the two disagree, neither is taken.
    known = known[~_keys([*(theirs for _, theirs in pairs), *new]).duplicated()]
    known = known.drop_duplicates(keep=False).reset_index(names="row")
    rows = fish.merge(known, how="left")["row"].fillna(-1).to_numpy(int)
    joined = [
        replace(
            column,
            values=[*column.values, ""],
            codes=np.append(column.codes, len(column.values))[rows],
        )
        for column in new
    ]
    every = np.arange(len(rows))
    return replace(table, columns=[*table.columns, *(c.take(every) for c in joined)]), rows < 0


def _keys(columns: Sequence[Column]) -> pd.DataFrame:
    """A spreadsheet may have taken the leading zeros from one of the two tables."""
    keys = (column.map(lambda cell: match_key(cell).lstrip("0")) for column in columns)
    return pd.DataFrame({str(i): each for i, each in enumerate(keys)})
