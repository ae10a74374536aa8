"""The whole distribution of a cohort's sizes, for curves that describe how individuals grow."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.populations import Choice, choose
from bayesgrowth.quantities.predictions import Numbers, numbers

MOST_STEPS = 5000
NEGLIGIBLE = 1e-12

type Mortality = float | Callable[[np.ndarray], np.ndarray]


def size_distribution(
    result: Result, ages: Numbers, mortality: Mortality, choice: Choice
) -> pd.DataFrame:
    """At the estimates of the parameters."""
    plan, ages = result.plan, np.unique(numbers(ages))
    if plan.curve.cohort is None:
        raise InputError(
            f"The curve {plan.curve.name} has no such distribution. Use irreversible_vb."
        )
    if plan.degree_days:
        raise InputError(f"A cohort is followed in years. Fit without {option('degree_days')}.")
    chosen, tables = choose(result, choice, 1 if result.optimum else 4000), []

    def yearly(size: np.ndarray) -> np.ndarray:
        rate = np.asarray(mortality(size) if callable(mortality) else mortality, float)
        if not (rate >= 0).all():
            raise InputError("Mortality must be a rate of at least 0 at every size.")
        return rate * plan.year

    sexes = SEXES if plan.sexed else ("",)
    medians = {
        name: np.broadcast_to(
            np.median(chosen.values[name], axis=0), (len(sexes), len(chosen.names))
        )
        / plan.year**term.parameter.unit.age
        for name, term in plan.terms.items()
    }
    for sex, place in np.ndindex(len(sexes), len(chosen.names)):
        values = {name: float(median[sex, place]) for name, median in medians.items()}
        first, last = (values["a0"] + np.array([0, MOST_STEPS * values["tau"]])) * plan.year
        if ages[0] < first - 1e-9 or ages[-1] > last:
            raise InputError(f"The cohort is followed from age {first:g} (a0) to {last:g}.")
        cohort = plan.curve.cohort(ages / plan.year, yearly, **values)
        for age, (size, alive) in zip(ages, cohort, strict=True):
            table = pd.DataFrame({"size": size, "share": alive / alive.sum()})
            table = table[table["share"] > NEGLIGIBLE].groupby("size", as_index=False).sum()
            labels = {"population": chosen.names[place], "sex": sexes[sex], "age": age}
            tables.append(table.assign(**labels, survival=alive.sum()))
    columns = ["population", "sex", "age", "size", "share", "survival"]
    return pd.concat(tables, ignore_index=True)[columns]
