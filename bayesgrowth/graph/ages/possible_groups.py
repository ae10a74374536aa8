"""The age groups that a survey's fish could belong to, with those that no fish was read as."""

import numpy as np
import pandas as pd

from bayesgrowth.describe.description import Description
from bayesgrowth.graph.ages.bias import AS_READ, Biases
from bayesgrowth.graph.ages.reading import AGEING_CV, Reading, is_misread, likely_cv, whole_reads
from bayesgrowth.graph.years.calendar import hatched
from bayesgrowth.survey.checks.sampling import whole_years

# A plus group's ages run on until abundance has fallen by about e to this power, within limits.
PLUS_FALL, PLUS_YEARS = 5.0, (8, 50)


def aged_groups(
    model: Description, fish: pd.DataFrame, year: float
) -> tuple[pd.DataFrame, Reading, float]:
    """Those of these aged fish, how their ages were read, and a rough value of the ageing CV."""
    plus = model.plus_group
    plus = None if plus is None else float(whole_years(np.array(plus), year))
    reads = whole_reads(fish, year, plus, as_written=False)
    cv = widest = model.fix.get(AGEING_CV.name, 0.0)
    if is_misread(model, fish) and not cv:
        cv = likely_cv(reads)
        widest = 1.1 * cv + 0.03
    biases = Biases.of(model.ageing_bias, fish, year) if AS_READ in fish else None
    reading = Reading(np.nanmin(whole_reads(fish, year, plus)), plus, widest, biases)
    return possible_groups(fish, reads, year, plus, widest), reading, cv


def possible_groups(
    fish: pd.DataFrame, reads: np.ndarray, year: float, plus: float | None, cv: float
) -> pd.DataFrame:
    """Every whole age that the fish of each population and year could have."""
    first = hatched(fish, year).min() if "year" in fish else 0
    table = pd.DataFrame(
        {
            "population": fish["population"].cat.codes.to_numpy(np.int64),
            "year": (fish["year"].to_numpy(np.int64) - first) if "year" in fish else 0,
            "age": reads[:, 0],
            "low": np.nanmin(reads, axis=1),
            "high": np.nanmax(reads, axis=1),
        }
    )
    ends = table.groupby(["population", "year"]).agg(low=("low", "min"), high=("high", "max"))
    low = np.maximum(ends["low"] - (cv > 0), np.nanmin(reads))
    high = ends["high"] + np.ceil(cv * ends["high"])
    if plus is not None:
        # With a steady decline, this is the rate.
        recent = table["age"].between(plus - 3, plus - 1).sum() + 0.5
        rate = np.log1p(recent / ((table["age"] == plus).sum() + 0.5)) / 3
        high = high.mask(ends["high"] == plus, plus + np.clip(PLUS_FALL // rate, *PLUS_YEARS))
    ends["age"] = [np.arange(*pair) for pair in zip(low, high + 1, strict=True)]
    groups = ends["age"].explode().astype(np.int64).reset_index()
    groups["cohort"] = groups["year"] - groups["age"] if "year" in fish else -1
    # The years' rates begin with the first cohort that was read.
    groups = groups[groups["cohort"] >= 0] if "year" in fish else groups
    counts = table[["population", "year", "age"]].astype(np.int64).value_counts().rename("fish")
    groups = groups.join(counts, on=["population", "year", "age"]).fillna({"fish": 0})
    if plus is not None:
        pooled = groups["age"] >= plus
        share = np.exp(-rate * (groups["age"] - plus)) * -np.expm1(-rate)
        total = (groups["fish"] * pooled).groupby(groups["population"]).transform("sum")
        groups["fish"] = groups["fish"].mask(pooled, total * share)
    groups["is_read"] = groups["age"] < (np.inf if plus is None else plus)
    return groups.sort_values(["population", "age", "cohort"], ignore_index=True)
