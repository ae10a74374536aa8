"""Choose a data frame in an R file, and read it as a table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.reading.limits import enforce_shape
from bayesgrowth.reading.tables.frame import read_frame
from bayesgrowth.reading.tables.r.cells import NotCells, read_column
from bayesgrowth.reading.tables.r.decoding import Decoder
from bayesgrowth.reading.tables.r.frames import CATCH_BY_MESH, Frame, Place, find_frames
from bayesgrowth.reading.tables.r.objects import Value, tagged
from bayesgrowth.reading.tables.r.parser import parse
from bayesgrowth.reading.tables.sheets import choose_sheet
from bayesgrowth.reading.tables.table import Column, Origin, Recogniser, Table
from bayesgrowth.text.plain import fold, quoted, tidy


def read_r(data: bytes, wanted: Recogniser, origin: Origin) -> Table:
    """Rows are numbered from 1 by position, whatever their names."""
    parsed, encoding = parse(data)
    decoder = Decoder(encoding, origin)
    if data.startswith(b"RD"):
        frames = find_frames(tagged(parsed, decoder))
    else:
        frames = find_frames([("", Value(parsed, decoder))])
    name = _choose(frames, wanted, origin)
    decoder.warnings.clear()  # of the names of other objects
    frame = frames[name]
    if frame.is_catch_by_mesh:
        table = read_frame(_catches(frame.value, origin), origin)
    else:
        table = _table(frame.value, origin)
    note = f"R data frame {quoted(name)}" if name else "R data frame"
    return replace(table, notes=(note, *table.notes), warnings=tuple(decoder.warnings))


def _choose(frames: dict[str, Frame], wanted: Recogniser, origin: Origin) -> str:
    if not frames:
        raise InputError(
            f"{origin.name} holds no data frame. In R, make one with as.data.frame(), and save "
            "that with saveRDS()."
        )
    if (asked := origin.layout.sheet) is not None:
        if asked in frames:  # R tells Fish from fish
            return str(asked)
        ending = [name for name in frames if fold(name.rpartition("/")[2]) == fold(asked)]
        if len(ending) == 1 and not fold(asked).isdecimal():
            return ending[0]
    outermost = min(frame.place for frame in frames.values())

    def merit(name: str) -> int:
        frame = frames[name]
        if frame.place == Place.IN_OBJECT != outermost:
            return -1
        return 2 * wanted(frame.headers) + (frame.place == Place.TOP)

    return choose_sheet(list(frames), merit, origin, "data frame")


def _table(frame: Value, origin: Origin) -> Table:
    members = [(tidy(name), value) for name, value in frame.members()]
    rows = _row_count(frame) if members else 0
    enforce_shape(rows, len(members), origin.name)
    if not rows:
        raise InputError(f"{origin.name} is empty.")
    columns, unread = [], {}
    for name, value in members:
        try:
            columns.append(read_column(name, value, rows))
        except NotCells as found:
            refusal = (
                f"Column {name!r} of {origin.name} holds {found}, so it cannot be used. In R, make "
                "it a plain column with one number or text in each row, or name another column."
            )
            columns.append(Column(name, [""], np.zeros(rows, np.int32), refusal))
            unread[name] = str(found)
    passed_over = listing(f"{name} ({what})" for name, what in unread.items())
    notes = (f"columns not read: {passed_over}",) if unread else ()
    return Table(origin, columns, np.arange(1, rows + 1), notes=notes)


def _row_count(frame: Value) -> int:
    names = frame.attributes.get("row.names")
    if names is None or not names.size:
        return frame.members()[0][1].shape[0]
    if names.kind in ("integer", "double") and names.size == 2:
        first, count = names.numbers()
        if np.isnan(first):  # how R stores 1 to n
            return int(abs(count))
    return names.size


def _catches(parts: Value, origin: Origin) -> pd.DataFrame:
    lengths, meshes, counts = (dict(parts.members())[name] for name in CATCH_BY_MESH)
    enforce_shape(lengths.size * meshes.size, 3, origin.name)
    if counts.kind == "list":
        by_mesh = [column for _, column in counts.members()]
        shape = (by_mesh[0].size if by_mesh else 0, len(by_mesh))
    else:
        by_mesh, shape = [counts], (counts.shape[0], counts.size // max(counts.shape[0], 1))
    kinds = {part.kind for part in (lengths, meshes, *by_mesh)}
    if shape != (lengths.size, meshes.size) or not kinds <= {"logical", "integer", "double"}:
        raise InputError(
            f"In {origin.name}, CatchPerNet_mat must be numbers, with a row for each of midLengths "
            "and a column for each of meshSizes. Correct the list in R."
        )
    count = np.concatenate([part.numbers() for part in by_mesh]).reshape(shape, order="F")
    length, mesh = np.meshgrid(lengths.numbers(), meshes.numbers(), indexing="ij")
    return pd.DataFrame({"length": length.ravel(), "mesh": mesh.ravel(), "count": count.ravel()})
