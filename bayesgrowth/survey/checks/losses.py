"""Whether too many of the wanted rows could not be used."""

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted, natural_key


def check_losses(table: Table, ledger: Ledger, wanted: np.ndarray) -> None:
    """Refuse a table with no usable row, and warn if over a quarter of those `wanted` are lost."""
    lost = wanted & ~ledger.kept
    counts = pd.Series(ledger.reasons[lost if lost.any() else ~ledger.kept]).value_counts()
    reasons = listing(f"{reason} ({count:,})" for reason, count in counts.items())
    if list(counts.index) == ["no age"] and not ledger.kept.any():
        raise InputError(
            f"{table.name} has sizes but no ages: the age is missing in every row that was asked "
            "for, and growth cannot be fitted from sizes alone."
        )
    if not ledger.kept.any():
        raise InputError(f"No row of {table.name} can be used: {reasons}.")
    if lost.sum() > wanted.sum() / 4:
        ledger.warn(
            f"{lost.sum():,} of {wanted.sum():,} rows cannot be used: {reasons}. If the rest were "
            "chosen by size, as for an age-length key, size at age is biased.",
            Remedy("allow for that", {"stratified": None}, needs="the width of a length bin"),
        )


def emptied_populations(
    ledger: Ledger, wanted: np.ndarray, populations: np.ndarray, naming: Naming
) -> list[Finding]:
    """A warning of those that lost all their `wanted` rows."""
    emptied = set(populations[wanted & ~ledger.kept]) - set(populations[ledger.kept]) - {""}
    if not emptied:
        return []
    names = sorted(emptied, key=natural_key)
    text = f"No usable fish are left in {counted(len(names), 'population')}"
    return [warning(f"{text}: {naming.in_finding(names)}.", populations=names)]
