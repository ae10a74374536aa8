"""A plan of sampling as its user gets it."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from bayesgrowth.findings import trust_of
from bayesgrowth.present.delivery import deliver_with_plot
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.terminal import plain_table, rounded
from bayesgrowth.simulation.planning.designs import FACTORS
from bayesgrowth.text.plain import wrapped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAMES = ("plan.csv", "plan.txt", "plan.png")


@dataclass(frozen=True, eq=False, repr=False)
class SamplingPlan:
    """The result of `bayesgrowth.plan`. Print it to compare the designs.

    Attributes
    ----------
    table
        A row per design and `measure`. A design is the numbers of `populations` and `years`, and of
        the fish `measured` and `aged` in each population in each year. The `estimate` of
        "precision" is half the width of the 95% interval of the `quantity`, and that of "power" is
        the chance of finding it. `lower` and `upper` bound the error from having so few
        `replicates`.
    notes
        What was simulated, and what was not.

    Examples
    --------
    >>> planned = bg.plan(fit, populations=5, aged=[20, 80], replicates=2, seed=1, workers=1)
    >>> planned.table[["populations", "aged", "measure", "scope"]]
       populations  aged    measure                    scope
    0            5    20  precision  each sampled population
    1            5    20  precision     a typical population
    2            5    80  precision  each sampled population
    3            5    80  precision     a typical population
    """

    table: pd.DataFrame
    notes: tuple[str, ...]

    def plot(self) -> "Figure":
        """Precision and power against each number that differs among the designs.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> planned.plot().savefig("plan.png")
        """
        from bayesgrowth.present.plots.decisions import sampling_plan

        return sampling_plan(self.table, FACTORS)

    def write(self, folder: str | Path) -> list[str]:
        """Write plan.csv, plan.txt and plan.png.

        Parameters
        ----------
        folder
            It is made if need be.

        Returns
        -------
        list of str
            A sentence if the plot could not be made, and otherwise nothing.

        Examples
        --------
        >>> planned.write("plan")
        []
        """
        files = {NAMES[0]: csv_text(self.table), NAMES[1]: f"{self!r}\n"}
        return deliver_with_plot(folder, files, NAMES[2], self.plot)

    def __repr__(self) -> str:
        rows = []
        for design, own in self.table.groupby(list(FACTORS)):
            row: dict[str, object] = dict(zip(FACTORS, design, strict=True))
            for each in own.to_dict("records"):
                value, name = each["estimate"], each["quantity"]
                if each["measure"] == "power":
                    name = "trend" if name.endswith("a year") else "effect"
                    row[f"power for {name}"] = "?" if pd.isna(value) else f"{min(value, 0.99):.0%}"
                else:
                    scope = "typical" if "typical" in each["scope"] else "each"
                    row[f"{name} of {scope}, +/-"] = rounded(value, value) or "?"
            rows.append(row | {"trust": trust_of(own["trust"])})
        notes = "\n".join(wrapped(f"- {note}") for note in self.notes)
        return f"{plain_table(pd.DataFrame(rows).fillna(''))}\n\n{notes}"
