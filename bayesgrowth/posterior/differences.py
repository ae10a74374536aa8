"""Covariates that only name the populations, as the era does where there is one of each era.

Nothing can tell the effect of such a covariate from whatever else sets those populations apart, so
it has no probability. What can be given is the difference between the populations themselves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayesgrowth.describe.description import EVERY, growth_parameters, population_covariates
from bayesgrowth.graph.effects.spike_slab import covariate_values, naming_covariates
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.result import Result
from bayesgrowth.text.plain import natural_key, tidy


class Difference(NamedTuple):
    """Between the population with one `level` of a covariate, and that with its `reference`."""

    covariate: str
    parameters: list[str]
    """Those that the covariate was offered to."""
    level: str
    reference: str
    places: tuple[int, int]
    """Of the reference's population, then of the level's."""


def differences(plan: Plan) -> Iterator[Difference]:
    stated = population_covariates(plan.description)
    growth = growth_parameters(plan.description, plan.chosen_to_vary)
    for name in naming_covariates(plan.description, plan.survey_as_read):
        values = covariate_values(plan.description, plan.survey_as_read, name)
        offered = [
            term.name
            for term in plan.named("varying")
            if name in stated.get(term.name, ())
            or (term.name in growth and name in stated.get(EVERY, ()))
        ]
        labels = [tidy(value) for value in values]
        if pd.api.types.is_numeric_dtype(values):
            first, *others = np.argsort(values.to_numpy()).tolist()
        else:
            first, *others = sorted(range(len(labels)), key=lambda i: natural_key(labels[i]))
        for place in others:
            yield Difference(name, offered, labels[place], labels[first], (first, place))


def clearly_differ(draws: np.ndarray) -> bool:
    """Whether some population lies off the mean of them all, with a probability of 0.95 that allows
    for how many were looked at. `draws` has a column for each."""
    finite = draws[np.isfinite(draws).all(axis=1)]
    if len(finite) < 2:
        return False
    gaps = finite - finite.mean(axis=1, keepdims=True)
    lower, middle, upper = np.quantile(gaps, [0.025, 0.5, 0.975], axis=0)
    # The tail that runs towards zero is taken to be a normal one.
    sd = np.where(middle > 0, middle - lower, upper - middle) / ndtri(0.975)
    looks = draws.shape[1] if draws.shape[1] > 2 else 1
    return bool(
        (np.abs(middle) > ndtri(1 - 0.025 / looks) * sd + 1e-9 * np.abs(finite).max()).any()
    )


def difference_rows(result: Result) -> Iterator[pd.DataFrame]:
    """As rows of the inclusion table. Where the sexes differ, they are of their midpoint."""
    for each in differences(result.plan):
        for name in each.parameters:
            links = result.draws[f"{name}_link"].isel(population=list(each.places)).to_numpy()
            natural = result.plan.terms[name].link.back(links)
            row = {"parameter": name, "covariate": each.covariate}
            numbers = {}
            for prefix, values in (("", links), ("averaged_", links), ("natural_", natural)):
                change = np.diff(values).ravel()
                lower, upper = np.quantile(change, [0.025, 0.975])
                numbers[f"{prefix}effect"] = change.mean()
                numbers |= {f"{prefix}lower": lower, f"{prefix}upper": upper}
            yield pd.DataFrame(
                [{**row, **numbers, "level": f"{each.level} against {each.reference}"}]
            )
