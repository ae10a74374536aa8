"""Read the table in a zip archive."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import enforce
from bayesgrowth.reading.tables.sheets import choose_sheet
from bayesgrowth.reading.tables.table import Origin, Recogniser, Table
from bayesgrowth.text.plain import fold, quoted

type Reader = Callable[[bytes, Recogniser, Origin], Table]


def is_archive(data: bytes) -> bool:
    """Workbooks are zip files too, and a damaged file is most often one of those."""
    if not data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def read_archive(data: bytes, wanted: Recogniser, origin: Origin, read: Reader) -> Table:
    """Its only file, the one named as the sheet, or the one that has the most wanted columns."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        enforce("bytes", sum(part.file_size for part in archive.infolist()), origin.name)
        names = [name for name in archive.namelist() if not _is_clutter(name)]
        asked = origin.layout.sheet
        # With one file, the sheet is one of that file's own.
        is_inner = len(names) == 1 and asked is not None and fold(asked) != fold(names[0])
        unasked = replace(origin, layout=replace(origin.layout, sheet=None))

        @cache
        def table_in(name: str) -> Table:
            content = archive.read(name)
            if is_archive(content):
                raise InputError(f"{origin.name} holds another archive, {quoted(name)}. Unpack it.")
            return read(content, wanted, origin if is_inner else unasked)

        def merit(name: str) -> float:
            try:
                return wanted(table_in(name).headers)
            except InputError:
                # A faulty table is likelier to be meant than a text without the wanted columns.
                return 0.5 if fold(name).endswith((".csv", ".tsv", ".xlsx", ".xls")) else -1

        name = choose_sheet(names, merit, unasked if is_inner else origin, "file")
        table = table_in(name)
    return replace(table, origin=origin, notes=(f"{quoted(name)} in a zip archive", *table.notes))


def _is_clutter(name: str) -> bool:
    """Folders, and what macOS and Windows add to them."""
    last = name.rpartition("/")[2]
    return not last or last.startswith((".", "~$")) or last in ("Thumbs.db", "desktop.ini")
