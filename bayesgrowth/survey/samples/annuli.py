"""A column for each annulus, as lengths, radii or increments, becomes a row for each."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError, listing
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.fish_table import FishTable, Values
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.measurements import Ledger
from bayesgrowth.reading.values.numbers import read_numbers
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted, fold

# A population takes the lines of all the fish together if it has fewer, or if its correlation of
# radii and lengths falls so many times as far short of 1: a narrow range inflates the intercept.
FEWEST_FOR_OWN_LINES, MOST_SCATTER = 30, 2.0
# How far an annulus may lie beyond the edge, through rounding.
SLACK = 1.02
# The ratio of two methods' lengths that is worth a warning.
DISAGREEMENT = 1.5


class Lines(NamedTuple):
    """At capture, length = c + d radius, and radius = a + b length."""

    c: np.ndarray
    d: np.ndarray
    a: np.ndarray
    b: np.ndarray


# Of the radius at an annulus, the radius and length at capture, and the lines (Francis 1990).
METHODS: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray, Lines], np.ndarray]] = {
    "fraser-lee": lambda r, edge, length, x: x.c + (length - x.c) * r / edge,
    "dahl-lea": lambda r, edge, length, x: length * r / edge,
    "scale-proportional": lambda r, edge, length, x: (length + x.a / x.b) * r / edge - x.a / x.b,
    "body-proportional": lambda r, edge, length, x: length * (x.c + x.d * r) / (x.c + x.d * edge),
}


@dataclass(frozen=True, eq=False)
class Annuli:
    """Every row's lengths at ages 1, 2 and so on, which are NaN where it has none."""

    lengths: np.ndarray
    unit: str
    notes: tuple[str, ...]

    def expand(self, fish: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
        """`fish` has the ledger's rows, as they were at capture."""
        rows = ledger.rows
        known = np.isfinite(self.lengths[rows])
        owner, place = np.nonzero(known)
        last = known.shape[1] - known[:, ::-1].argmax(axis=1)
        at_capture = np.floor(np.where(fish["age"].notna(), fish["age"], last))
        ago = at_capture[owner] - (place + 1)
        found = fish.iloc[owner].reset_index(drop=True)
        found = found.assign(age=place + 1.0, size=self.lengths[rows][known], individual=owner)
        if "year" in found:
            found["year"] -= ago
        for name in found.columns.intersection(["mature", "gonad"]):
            found[name] = found[name].where(ago == 0)
            if lost := fish[name].count() - found[name].count():
                ledger.warn(
                    f"The {'maturity' if name == 'mature' else 'gonad weight'} of "
                    f"{counted(lost, 'fish')} is not used: they lack the annulus of their age."
                )
        return found


def _method_named(text: str | None) -> str:
    short = {"sph": "scale-proportional", "bph": "body-proportional"}
    name = re.sub("[ _]", "-", fold(text or "fraser-lee"))
    name = short.get(name, name)
    if name not in METHODS:
        raise InputError(f"{option('back_calculate')} is one of {listing(METHODS)}, not {text!r}.")
    return name


def read_annuli(
    source: FishTable, at_capture: Values, populations: np.ndarray, naming: Naming
) -> Annuli:
    """Fish with no usable annulus are set aside. `at_capture` has every row's `age` and `size`."""
    table, columns, missing, ledger = source.table, source.annuli, source.missing, source.ledger
    radius, method = source.roles["radius"], _method_named(source.request.back_calculate)
    edge, count = at_capture["size"], len(table.lines)
    # Whole years in months or days are 12 or more apart.
    ages = np.unique(at_capture["age"][ledger.kept])
    if len(ages) > 1 and np.diff(ages).min() >= 12:
        raise InputError(f"{option('annuli')} needs the ages in {table.name} to be in years.")
    for column in radius:
        edge = np.full(count, np.nan)
        edge[ledger.rows] = read_numbers(table, column, ledger.rows, missing).values
        _set_aside(table, ledger, "no radius at capture", ~(edge > 0))
    values = np.full((count, max(columns)), np.nan)
    for number, column in columns.items():
        numbers = read_numbers(table, column, ledger.rows, missing)
        values[ledger.rows, number - 1] = numbers.values
    # Programs that measure annuli pad with zeros.
    values[values == 0] = np.nan
    _refuse(table, (values < 0).any(axis=1), f"an annulus is negative. See {option('missing')}")
    increments = _are_increments(values, edge)
    if increments:
        summed = values.cumsum(axis=1)
        lost = (np.isnan(summed) & np.isfinite(values)).any(axis=1)
        _refuse(table, lost, "an increment is missing, so the later ones cannot be added up")
        values = summed
    # What lies past a fish's age is growth since its last annulus.
    past = np.isfinite(values) & (np.arange(1, max(columns) + 1) > at_capture["age"][:, None])
    values[past] = np.nan
    falls = (values < np.fmax.accumulate(values, axis=1)).any(axis=1)
    _set_aside(table, ledger, "an annulus lies inside the one before", falls)
    _set_aside(table, ledger, "an annulus lies beyond the edge", (SLACK * edge < values.T).any(0))

    kind = "radius" if radius else "length"
    measured = f"increments of {kind}" if increments else kind
    notes = [f"annuli as {measured}, {columns[min(columns)].name} to {columns[max(columns)].name}"]
    if past.any():
        notes.append(f"growth past the last annulus left out for {past.any(axis=1).sum():,} fish")
    if radius and ledger.kept.any():
        lines, told = _lines(table, edge, at_capture["size"], populations, ledger.rows, naming)
        each = {n: f(values.T, edge, at_capture["size"], lines).T for n, f in METHODS.items()}
        values = each[method]
        ledger.warnings += _disagreement(
            {n: x[ledger.kept, min(columns) - 1] for n, x in each.items()}
        )
        # Dahl-Lea's method uses no fitted line.
        how = method if method == "dahl-lea" else f"{method} ({told})"
        notes.append(f"back-calculated by {how}")
        mend = f"Try {option('back_calculate', 'dahl-lea')}"
        _refuse(table, ledger.kept & (values <= 0).any(axis=1), f"a length is not above 0. {mend}")
    ledger.drop("no annulus", np.isnan(values).all(axis=1))
    if np.isnan(at_capture["age"]).all():
        ledger.warn(
            "No age at capture is given, so every measurement is taken to end at an annulus. The "
            "last one may be growth since then.",
            Remedy("leave such growth out", {"age": None}, needs="the column of ages at capture"),
        )
    return Annuli(values, "" if radius else numbers.unit, tuple(notes))


def _disagreement(first: dict[str, np.ndarray]) -> list[Finding]:
    """From each method's lengths at the first annulus."""
    means = pd.DataFrame(first).mean()
    if not means.max() > DISAGREEMENT * means.min():
        return []
    text = (
        f"The methods of back-calculation disagree: the mean length at the first annulus is "
        f"{means.min():.3g} by {means.idxmin()}, and {means.max():.3g} by {means.idxmax()}. Early "
        "growth rests on that choice, which no interval allows for. Compare with young fish that "
        "were measured."
    )
    return [warning(text)]


def _are_increments(values: np.ndarray, edge: np.ndarray) -> bool:
    """Radii and lengths never fall. Where that does not tell, increments add up to the edge."""
    several = np.isfinite(values).sum(axis=1) > 1
    values, edge = values[several], edge[several]
    falls = (values < np.fmax.accumulate(values, axis=1)).any(axis=1)
    if not several.any() or falls.mean() > 0.25:
        return bool(several.any())
    return bool((np.nansum(values, axis=1) <= SLACK * edge).mean() > 0.9)


def _lines(
    table: Table,
    edge: np.ndarray,
    length: np.ndarray,
    populations: np.ndarray,
    rows: np.ndarray,
    naming: Naming,
) -> tuple[Lines, str]:
    """Each row's, by least squares, and words for them."""

    def fitted(some: np.ndarray) -> np.ndarray:
        if np.ptp(edge[some]) * np.ptp(length[some]) == 0 or len(some) < 3:
            raise InputError(
                f"{table.name} has too few different lengths and radii at capture to relate them."
            )
        pairs = ((edge[some], length[some]), (length[some], edge[some]))
        return np.concatenate([np.polyfit(x, y, 1)[::-1] for x, y in pairs])

    c, d, a, b = pooled = fitted(rows)
    if d <= 0:
        raise InputError(
            f"In {table.name}, longer fish do not have larger radii. Check {option('radius')} and "
            f"{option('length')}, which are both at capture."
        )
    found = np.tile(pooled, (len(edge), 1))
    scatter = 1 - np.corrcoef(edge[rows], length[rows])[0, 1]
    groups = pd.Series(rows).groupby(populations[rows])
    for _, some in groups:
        pairs = pd.Series(edge[some]), pd.Series(length[some])
        varied = len(some) >= FEWEST_FOR_OWN_LINES and min(x.nunique() for x in pairs) > 2
        if varied and 1 - pairs[0].corr(pairs[1]) <= MOST_SCATTER * scatter:
            found[some] = fitted(some.to_numpy())
    told = f"length = {c:.7g} + {d:.7g} radius, radius = {a:.7g} + {b:.7g} length"
    own = pd.unique(populations[rows][(found[rows] != pooled).any(axis=1)])
    if groups.ngroups > 1 and len(own):
        told += f", but these have their own lines: {naming.few(own)}"
    return Lines(*found.T), told


def _set_aside(table: Table, ledger: Ledger, reason: str, mask: np.ndarray) -> None:
    if len(rows := ledger.drop(reason, mask)):
        ledger.warn(
            f"{table.name}, {table.at(rows)}: {reason}. {counted(len(rows), 'fish')} dropped."
        )


def _refuse(table: Table, wrong: np.ndarray, problem: str) -> None:
    if wrong.any():
        raise InputError(
            f"{table.name}, {table.at(np.flatnonzero(wrong))}: {problem}. Otherwise correct the "
            "row, or remove it."
        )
