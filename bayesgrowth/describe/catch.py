"""The chance that a fish of each size is among the aged ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.options import option
from bayesgrowth.survey import Survey

MOST_BINS = 500


@dataclass(frozen=True, eq=False)
class Catch:
    """A step function of size for each population. Size limits and quotas both take this form."""

    edges: np.ndarray
    rate: np.ndarray
    """Populations by the intervals below, between and above the edges."""


def catch(description: Description, survey: Survey) -> Catch | None:
    """None for a random sample."""
    low, high, width = description.min_size, description.max_size, description.stratified
    if not (low or high or width):
        return None
    edges, rate = np.empty(0), np.ones((len(survey.populations), 1))
    if width:
        edges, rate = _fractions_aged(survey, width)
    every = np.unique([*edges, *filter(None, (low, high))])
    starts = np.concatenate([[0], every])
    rate = rate[:, np.searchsorted(edges, starts, side="right")]
    return Catch(every, rate * (starts >= (low or 0)) * (starts < (high or np.inf)))


def _fractions_aged(survey: Survey, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Bins start at multiples of the width. In an empty one, a fish would have been aged."""
    measured = survey.measured
    assert measured is not None
    tables = [
        measured[measured["population"].isin(survey.populations)],
        survey.fish.assign(count=1),
    ]
    # The nudge keeps a size that is on an edge, such as 0.3 in bins of 0.1, in the bin above.
    bins = [np.floor(table["size"].to_numpy() / width + 1e-9).astype(int) for table in tables]
    first, last = np.concatenate(bins).min(), np.concatenate(bins).max()
    if not 0 < last - first < MOST_BINS:
        raise InputError(
            f"{option('stratified', width)} makes {last - first + 1:,} bins of these sizes, and "
            f"from 2 to {MOST_BINS} can be used. Give the width of a bin in the unit of the sizes."
        )
    total, aged = counts = np.zeros((2, len(survey.populations), last - first + 1))
    for count, table, found in zip(counts, tables, bins, strict=True):
        rows = pd.Index(survey.populations).get_indexer(table["population"])
        np.add.at(count, (rows, found - first), table["count"].to_numpy())
    for population, index in np.argwhere(aged > total)[:1]:
        place = f" of {name}" if (name := survey.populations[population]) else ""
        raise InputError(
            f"The bin from {(first + index) * width:g}{place} has {aged[population, index]:.0f} "
            f"aged fish, but a total of {total[population, index]:.0f}. Totals must count every "
            "fish measured, the aged ones too."
        )
    if (aged == total).all():
        raise InputError(
            f"{option('stratified')} needs the fish that were measured but not aged, and "
            f"{survey.source} has none. Add them as rows with no age, or give their totals with "
            f"{option('bin_totals')}."
        )
    rate = np.where(total > 0, aged / np.maximum(total, 1), 1)
    edges = np.arange(first, last + 2) * width * (1 - 1e-12)
    # No size is below zero, so an edge there parts nothing.
    kept = slice(int(first == 0), None)
    return edges[kept], np.pad(rate, ((0, 0), (1, 1)), constant_values=1)[:, kept]
