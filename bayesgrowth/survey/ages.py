"""How long a year is in a survey's ages.

The Lester model takes one step a year, and the lag and the invariants are stated in years, so
the unit cannot simply be scaled away.
"""

import numpy as np

from bayesgrowth.options.spelling import option
from bayesgrowth.survey.samples.kinds import aged
from bayesgrowth.survey.samples.tags import IN_A_YEAR as YEAR
from bayesgrowth.survey.survey import Survey

# No bony fish is known to live this many years.
OLDEST_IN_YEARS = 250


def year_length(survey: Survey, stated: str | None) -> tuple[str, float, list[str]]:
    """The age unit, a year in that unit, and a warning if the unit had to be inferred."""
    ages = np.unique(aged(survey.fish)["age"].fillna(1).tolist() or [1.0])
    step = float(np.diff(ages).min()) if len(ages) > 1 else 1.0
    # Whole years converted to another unit are that far apart, be it by 365 or by 365.25.
    # But old fish are put in classes of four years more often than whole years become quarters.
    units = (unit for unit, year in YEAR.items() if abs(step / year - 1) < 0.02)
    by_step = next((unit for unit in units if unit != "quarters"), "years")
    unit = stated or _header_unit(survey.age_unit)
    warnings = []
    if unit is None:
        unit = "days" if by_step == "years" and ages[-1] > OLDEST_IN_YEARS else by_step
        if unit != "years":
            warnings.append(
                f"Ages run from {ages[0]:g} to {ages[-1]:g}, so they are taken to be in {unit}. "
                f"If they are not, set {option('age_unit')}."
            )
    return unit, step if unit == by_step != "years" else YEAR[unit], warnings


def _header_unit(text: str) -> str | None:
    initial = text.strip().casefold()[:1]
    return next((unit for unit in YEAR if unit[0] == initial), None)
