"""Write a fit as the inputs of a stock assessment."""

from pathlib import Path

from bayesgrowth.errors import InputError, unknown
from bayesgrowth.present.delivery import Made, deliver
from bayesgrowth.present.export import lowestoft, ss3
from bayesgrowth.present.export.notes import NOTES, TABLE, exported_table, notes_on
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.quantities.harvest.rates import StatedRate
from bayesgrowth.quantities.stock import Stock
from bayesgrowth.text.plain import wrapped

PROGRAMS = {"ss3": ss3, "lowestoft": lowestoft}


def export(stock: Stock, to: str, natural_mortality: StatedRate | None, folder: Path) -> list[str]:
    """Returns what the user must know of the files, which is also written beside them."""
    if (program := PROGRAMS.get(str(to).casefold())) is None:
        raise unknown("format of assessment", str(to), PROGRAMS)
    for name, other in PROGRAMS.items():
        if (
            other is not program
            and any((folder / x).exists() for x in other.NAMES)
            and (folder / NOTES).exists()
        ):
            raise InputError(
                f"{folder} holds an export for {name}, whose notes would be replaced. Give "
                "another folder."
            )
    texts, own = program.files(stock, natural_mortality)
    table = exported_table(stock, *program.ages_and_years(stock))
    notes = [*own, *notes_on(stock, table)]
    texts |= {TABLE: csv_text(table), NOTES: "".join(wrapped(f"- {x}") + "\n" for x in notes)}
    made = Made({name: text.encode() for name, text in texts.items()})
    return [*notes, *deliver(folder, lambda: made, program.NAMES).notes]
