"""The kinds of row that `Survey.fish` can hold: aged fish, recaptures and unaged fish."""

import numpy as np
import pandas as pd

RELEASE, TIME = "release_size", "time_at_large"
"""Columns that are NaN but for recaptures. The time is in years."""
UNAGED, PAST_BIRTHDAY = "unaged", "past_birthday"
"""Columns that mark the fish with no age, and give the share of a year by which each was past its
birthday, if dates or an option say so."""


def tagged(fish: pd.DataFrame) -> np.ndarray:
    """Which rows are recaptures."""
    return fish[RELEASE].notna().to_numpy() if RELEASE in fish else np.zeros(len(fish), bool)


def is_unaged(fish: pd.DataFrame) -> np.ndarray:
    """Which rows are of fish that were measured but not aged."""
    return fish[UNAGED].to_numpy(bool) if UNAGED in fish else np.zeros(len(fish), bool)


def is_aged(fish: pd.DataFrame) -> np.ndarray:
    return ~(tagged(fish) | is_unaged(fish))


def aged(fish: pd.DataFrame) -> pd.DataFrame:
    return fish[is_aged(fish)] if RELEASE in fish or UNAGED in fish else fish
