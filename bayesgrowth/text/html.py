"""Turn a table into the cells that the templates show."""

from functools import cache
from typing import NamedTuple

import jinja2
import pandas as pd

from bayesgrowth.text.plain import tidy

# Past this many populations, their tables would swell the page, and the CSV files hold them.
MOST_ROWS = 1000


class Table(NamedTuple):
    """Each cell is its text, and the number to sort it by, if there is one."""

    columns: list[str]
    rows: list[list[tuple[str, str]]]
    omitted: int


@cache
def templates(package: str = "bayesgrowth.text") -> jinja2.Environment:
    """Those of a package, which can use the macros in this one's."""
    names = dict.fromkeys([package, "bayesgrowth.text"])
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, ".") for name in names]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def table_html(title: str, table: pd.DataFrame, notes: tuple[str, ...] = (), most: int = 10) -> str:
    """A titled table with notes, for a notebook."""
    template = templates().get_template("titled.html")
    return template.render(title=title, content=html_table(table, most), notes=notes)


def html_table(table: pd.DataFrame, most: int = MOST_ROWS) -> Table:
    def cell(column: str, value: object) -> tuple[str, str]:
        text = cell_text(value)
        if column in ("population", "parameter", "covariate"):
            return text, ""
        try:
            return text, repr(float(text.split(" ")[0].replace(",", "").lstrip("<>")))
        except ValueError:
            return text, ""

    columns = [str(column) for column in table.columns]
    rows = [list(map(cell, columns, row)) for row in table.iloc[:most].itertuples(index=False)]
    return Table(
        [column.replace("_", " ") if column.islower() else column for column in columns],
        rows,
        len(table) - len(rows),
    )


def cell_text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.1f}" if 100 <= abs(value) < 1e9 else f"{value:.4g}"
    return tidy(value)
