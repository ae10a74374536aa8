"""Fish, or sizes, that seem to be copies, though their rows are not alike in every column."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.survey.naming import Naming

# Among so many different fish, under this share occur once only if the rows are copies.
FEWEST_FISH, ALONE, MOST_COPIES = 50, 0.02, 24
# So many fish in a row do not recur by chance, unless they are sorted.
RUN = 8
# A size was filled in if it is this many times as common at its age as any other, at so many ages.
SPIKE, FEWEST_AGES = 4, 3
_ONCE = Remedy("keep one row for each fish", needs="which rows are copies")


def copied_fish(fish: pd.DataFrame, naming: Naming) -> Iterator[Finding]:
    """`fish` is in the order of the file."""
    yield from _each_many_times(fish)
    yield from _in_two_populations(fish, naming)
    yield from _filled_in(fish, naming)


def _each_many_times(fish: pd.DataFrame) -> Iterator[Finding]:
    """However coarsely sizes are rounded, the rarest pairs of age and size occur once."""
    counts = fish.groupby(["population", "age", "size"], observed=True).size()
    if (
        len(counts) >= FEWEST_FISH
        and (counts == 1).mean() < ALONE
        and counts.median() <= MOST_COPIES
    ):
        text = (
            f"The {len(fish):,} rows hold only {len(counts):,} different fish, and hardly any of "
            "those occurs once. A join with another table can repeat each fish in that way, which "
            "makes the intervals too narrow."
        )
        yield advise(Finding("repeated_rows", "caution", text), _ONCE)


def _in_two_populations(fish: pd.DataFrame, naming: Naming) -> Iterator[Finding]:
    """As when a sheet is typed over a copy of the last one."""
    if len(fish) < 2 * RUN or fish["population"].nunique() < 2:
        return
    rows = pd.util.hash_pandas_object(fish[["age", "size"]], index=False).to_numpy()
    runs = sliding_window_view(rows, RUN) @ np.arange(1, 2 * RUN, 2, dtype=np.uint64)
    steps = sliding_window_view(np.sign(np.diff(fish["size"])), RUN - 1)
    unsorted = ((steps > 0).sum(axis=1) > 1) & ((steps < 0).sum(axis=1) > 1)
    starts = fish[["population", "line"]].iloc[: len(runs)].assign(run=runs)[unsorted]
    starts = starts[starts["run"].duplicated(keep=False)]
    shared = starts[starts.groupby("run")["population"].transform("nunique") > 1]
    if len(shared):
        names = tuple(shared["population"].unique())
        first, second = shared["line"][shared["run"] == shared["run"].iloc[0]].iloc[:2]
        text = (
            f"The same ages and sizes, in the same order, appear under more than one of "
            f"{naming.in_finding(names)}, as from rows {first} and {second}. One population then "
            "has another's fish."
        )
        yield advise(Finding("repeated_rows", "caution", text, names), _ONCE)


def _filled_in(fish: pd.DataFrame, naming: Naming) -> Iterator[Finding]:
    counts = fish.value_counts(["age", "size"]).rename("fish").reset_index()
    by_age = counts.groupby("age")["fish"]
    is_spike = (counts["fish"] >= SPIKE * by_age.shift(-1).clip(lower=2)) & (by_age.cumcount() == 0)
    # Where an age has only a few sizes, rounding makes one of them common.
    spikes = counts[is_spike & (by_age.transform("size") >= 2 * SPIKE)]
    if len(spikes) < FEWEST_AGES:
        return
    is_filled = fish["size"] == fish["age"].map(spikes.set_index("age")["size"])
    shares = is_filled.groupby(fish["population"], observed=True).mean()
    names = tuple(filter(None, shares.index[shares > is_filled.mean() / 2]))
    text = (
        f"At each of {len(spikes)} ages, one size is far commoner than any other, such as "
        f"{spikes['size'].iloc[0]:g} at age {spikes['age'].iloc[0]:g}"
        f"{f', above all in {naming.in_finding(names)}' if names else ''}. If missing sizes were "
        "filled in with a mean, the results lean towards it, and their intervals are too narrow."
    )
    blank = Remedy("leave those sizes blank", needs="which sizes were measured")
    yield advise(Finding("filled_sizes", "caution", text, names), blank)
