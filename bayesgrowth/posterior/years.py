"""The rate of growth in each year: the chronology that the populations share, and their own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth.graph.observations.effective_age import effective_age_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.years.rates import SERIES

type Chronology = tuple[pd.DataFrame, np.ndarray]
"""`year`, `population`, `fish` and any `degree_days`; and chains by draws by those rows."""


def chronologies(plan: Plan, draws: xr.Dataset) -> Iterator[Chronology]:
    """Over the years that fish lived through. The average year's rate is 1."""
    found = effective_age_of(plan)
    if found is None or found.calendar is None:
        return
    calendar, rates, degree_days = found.calendar, found.rates, found.degree_days
    shape = (draws.sizes["chain"], draws.sizes["draw"])
    series = (
        draws[SERIES].to_numpy().reshape(*shape, *rates.shape)
        if rates
        else np.zeros((*shape, 1, len(calendar.years)))
    )
    centred = series - np.vecdot(series, rates.weights)[..., None] if rates else series
    own = {place: number for number, place in enumerate(rates.own if rates else (), start=1)}
    by_place = degree_days is not None and len(degree_days.yearly) > 1
    for place in (None, *(range(len(calendar.lived)) if by_place else own)):
        lived = calendar.lived.sum(axis=0) if place is None else calendar.lived[place]
        name = "" if place is None else plan.survey.populations[place]
        labels = pd.DataFrame(
            {"year": calendar.years, "population": name, "fish": np.ceil(lived).astype(int)}
        )
        rate = np.exp(centred[:, :, 0] + (centred[:, :, own[place]] if place in own else 0))
        if degree_days:
            labels["degree_days"] = (
                degree_days.yearly.mean(axis=0)
                if place is None
                else degree_days.yearly[place * by_place]
            )
            rate = rate * labels["degree_days"].to_numpy() / degree_days.overall
        yield labels[lived > 0], rate[..., lived > 0]
