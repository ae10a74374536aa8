"""Degree-days, as known rates of growth."""

from dataclasses import dataclass

import numpy as np

from bayesgrowth.describe.description import Description
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.covariates.yearly import DEGREE_DAYS


@dataclass(frozen=True, eq=False)
class DegreeDays:
    yearly: np.ndarray
    """Degree-days by year, in one row if the populations share them and else in one for each."""
    usual: np.ndarray
    """Each population's mean, over the years that its fish lived."""

    @staticmethod
    def of(model: Description, survey: Survey) -> "DegreeDays | None":
        if not model.degree_days:
            return None
        if not model.year:
            usual = survey.covariates[model.degree_days]
            usual = usual.fillna(usual.mean()).to_numpy(float)
            return DegreeDays(usual[:, None], usual)
        calendar = Calendar.of(survey, year_length(survey, model.age_unit)[1])
        table = calendar.table(survey, model.degree_days + DEGREE_DAYS)
        weights = calendar.weights if len(table) > 1 else calendar.overall_weights[None]
        weights = weights * np.isfinite(table)
        with np.errstate(invalid="ignore"):
            usual = (weights * np.nan_to_num(table)).sum(axis=1) / weights.sum(axis=1)
        usual = np.nan_to_num(usual, nan=np.nanmean(usual))
        # A year with no value was not lived through, or the user asked for it to be filled in.
        filled = np.where(np.isfinite(table), table, usual[:, None])
        return DegreeDays(filled, np.broadcast_to(usual, len(calendar.lived)))

    @property
    def overall(self) -> float:
        """The degree-days of the average year, in the average population."""
        return float(self.usual.mean())

    @property
    def rates(self) -> np.ndarray:
        return self.yearly / self.overall
