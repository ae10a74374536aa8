"""The gear and the mesh that caught each fish."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.tables.table import Column, Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.missing import Missing
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.values.populations import name_populations
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import counted

MOST_GEARS, MOST_MESHES = 12, 40


def read_gears(table: Table, column: Column, missing: Missing, ledger: Ledger) -> np.ndarray:
    """Every row's gear. Rows with none are set aside."""
    names, warned = name_populations(table, [column], ledger.kept, missing)
    ledger.warnings += [warning(text.replace("population", "gear")) for text in warned]
    if len(lacking := ledger.drop("no gear", names == "")):
        ledger.warn(
            f"Column {column.name!r} is empty in {counted(len(lacking), 'row')} "
            f"({table.at(lacking)}), which were dropped. Give every fish its gear."
        )
    if (count := len(pd.unique(names[ledger.kept]))) > MOST_GEARS:
        raise InputError(
            f"Column {column.name!r} of {table.name} names {count:,} gears, and the limit is "
            f"{MOST_GEARS}. Give {option('gear')} the column of kinds of gear, not of sets."
        )
    return names


def read_meshes(table: Table, column: Column, rows: np.ndarray, missing: Missing) -> np.ndarray:
    """The mesh size in these rows, or NaN."""
    mesh = read_numbers(table, column, rows, missing).values
    if len(bad := rows[mesh <= 0]):
        raise InputError(
            f"{table.name}, {table.at(bad)}: the mesh size in column {column.name!r} must be above "
            f"zero. Correct it, or name it as a code with {option('missing')}."
        )
    if not 2 <= (count := len(np.unique(mesh[mesh > 0]))) <= MOST_MESHES:
        raise InputError(
            f"Column {column.name!r} of {table.name} has {counted(count, 'mesh size')}, and from 2 "
            f"to {MOST_MESHES} are needed. Give {option('mesh')} the size of each fish's mesh."
        )
    return mesh
