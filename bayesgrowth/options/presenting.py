"""The options that say how results are shown. They change no estimate."""

from dataclasses import dataclass
from typing import Annotated, Literal

from bayesgrowth.errors import unknown
from bayesgrowth.options.declaration import REPORT, Option, declare

FIGURE_FORMATS = ("pdf", "svg")


@declare
@dataclass(frozen=True, kw_only=True)
class Presentation:
    """A fit keeps these, so that its report can be made again."""

    title: Annotated[
        str | None, Option("The report's title; by default, the survey's name.", REPORT, "TEXT")
    ] = None
    display_unit: Annotated[
        str | None,
        Option(
            'The unit in which the report and plots show sizes: "mm", "cm", "m", "in" or "ft"; '
            '"mg", "g", "kg", "oz" or "lb"; or one of each.',
            REPORT,
            "UNIT",
            example="in,lb",
        ),
    ] = None
    figures: Annotated[
        Literal["pdf", "svg"] | None,
        Option("Also write each of the report's figures as a file of this kind.", REPORT),
    ] = None

    def __post_init__(self) -> None:
        if self.figures not in (None, *FIGURE_FORMATS):
            raise unknown("format of figures", str(self.figures), FIGURE_FORMATS)
