"""The largest inputs that are read. docs/data.md states them."""

from bayesgrowth.errors import InputError

LIMITS = {
    "bytes": 500_000_000,
    "rows": 5_000_000,
    "columns": 2_000,
    "cells": 100_000_000,
    "populations": 10_000,
}


def enforce(what: str, count: int, source: str, mend: str = "") -> None:
    """Refuse `count` of `what` if it is past the limit."""
    if count > LIMITS[what]:
        mend = mend or "Save only the rows and columns that you need, and read that."
        raise InputError(f"{source} has more than {LIMITS[what]:,} {what}, the limit. {mend}")


def enforce_shape(rows: int, columns: int, source: str) -> None:
    enforce("rows", rows, source)
    enforce("columns", columns, source)
    enforce("cells", rows * columns, source)
