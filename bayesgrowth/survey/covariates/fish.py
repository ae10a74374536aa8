"""Give each fish its own value of a covariate."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import find
from bayesgrowth.reading.values.populations import name_populations
from bayesgrowth.reading.warning import warning
from bayesgrowth.survey.covariates.factors import holds_words
from bayesgrowth.survey.covariates.populations import choice, covariate_numbers, other_policies
from bayesgrowth.survey.data import drop_fish, with_findings
from bayesgrowth.survey.survey import Survey
from bayesgrowth.text.plain import counted

# Keeps such a column of `Survey.fish` apart from the package's own.
OF_FISH = " (covariate)"


def with_fish_covariates(survey: Survey, names: Iterable[str], missing: str) -> Survey:
    """With a column of `fish` for each of these columns of its table, marked by `OF_FISH`."""
    names = list(dict.fromkeys(names))
    unwanted = [
        c for c in survey.fish if c.endswith(OF_FISH) and c.removesuffix(OF_FISH) not in names
    ]
    survey = replace(survey, fish=survey.fish.drop(columns=unwanted)) if unwanted else survey
    for name in [name for name in names if name + OF_FISH not in survey.fish]:
        if survey.sources is None:
            raise InputError(f"Read {survey.source} again: this copy was saved without {name!r}.")
        table, codes = survey.sources.fish, survey.sources.missing
        column, rows = find(table, name), np.searchsorted(table.lines, survey.fish["line"])
        if holds_words(column, codes):
            used = np.isin(table.lines, survey.fish["line"])
            values, of_spelling = name_populations(table, [column], used, codes)
            warnings = list(map(warning, of_spelling))
            found = pd.Series(values[rows], dtype="str").replace("", np.nan)
        else:
            values, warnings = covariate_numbers(table, column, rows, codes)
            found = pd.Series(values)
        if found.nunique() < 2:
            raise InputError(
                f"Column {column.name!r} of {table.name} does not differ among the fish, so it can "
                f"explain nothing. Leave it out of {option('fish_covariates')}."
            )
        lacking = found.isna()
        gaps = f"{name!r} is lacking for {counted(int(lacking.sum()), 'fish')} "
        gaps += f"({table.name}, {table.at(np.unique(rows[lacking]))})."
        if lacking.any() and missing == "error":
            raise InputError(f"{gaps} Fill them in. Or: {choice()}")
        if lacking.any() and missing == "impute":
            raise InputError(
                f"{gaps} {option('missing_covariates', 'impute')} cannot be combined with gaps in "
                f"{option('fish_covariates')}. Fill them in, or choose drop or mean."
            )
        if lacking.any():
            done = "dropped" if missing == "drop" else "kept, at the mean of the others"
            remedies = other_policies(missing, ("drop", "mean"))
            warnings.append(warning(f"{gaps} They were {done}.", *remedies))
        fish = survey.fish.assign(**{name + OF_FISH: found.to_numpy()})
        survey = with_findings(replace(survey, fish=fish), warnings)
        if missing == "drop" and lacking.any():
            survey = drop_fish(survey, pd.Series(f"lacks {name}", fish.index).where(lacking))
    return survey
