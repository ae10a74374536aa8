"""The Lowestoft files that SAM and FLR read, each with a row for each year and a column for each
age."""

import math

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.present.export.notes import numbers_text, title
from bayesgrowth.quantities.harvest import rates
from bayesgrowth.quantities.stock import Stock
from bayesgrowth.quantities.supplied import ask_for_maturity, ask_for_weights
from bayesgrowth.text.plain import spans

WEIGHTS, MORTALITY, MATURITY = NAMES = "sw.dat", "nm.dat", "mo.dat"
# Each one's code in its second line, and its title.
KINDS = {
    WEIGHTS: (4, "Mean weight in the stock (kg)"),
    MORTALITY: (5, "Natural mortality (per year)"),
    MATURITY: (6, "Proportion mature"),
}


def ages_and_years(stock: Stock) -> tuple[np.ndarray, dict[int | None, Stock]]:
    """A year that was not sampled takes the average one's values."""
    scales, years = stock.plan.scales, stock.by_year()
    if not years:
        raise InputError(
            f"Lowestoft files have a row for each year, and this fit has no years. Fit with "
            f"{option('year')}."
        )
    ages = np.arange(math.floor(scales.youngest + 1e-6), math.floor(scales.oldest + 1e-6) + 1.0)
    return ages, {year: own or stock for year, own in years.items()}


def files(
    stock: Stock, natural_mortality: rates.StatedRate | None
) -> tuple[dict[str, str], list[str]]:
    """The files by name, and notes on them."""
    plan, (ages, years) = stock.plan, ages_and_years(stock)
    if not plan.models_size:
        raise InputError(f"This fit is an ogive alone. Fit a growth {option('curve')}.")
    if not (stock.has_weights or stock.has_maturity):
        raise InputError(
            f"This fit has neither weights nor maturity to export. {ask_for_weights()} "
            f"{ask_for_maturity(plan)}"
        )
    rows, notes = (
        {},
        [f"Values are at the start of each age. Age {ages[-1]:g} is not a plus group."],
    )
    for name, has, of, mend in (
        (WEIGHTS, stock.has_weights, Stock.weight, ask_for_weights()),
        (MATURITY, stock.has_maturity, Stock.mature, ask_for_maturity(plan)),
    ):
        if has:
            rows[name] = [own.estimate(of(own, ages).mean(axis=1)) for own in years.values()]
        else:
            notes.append(f"There is no {name}. {mend}")
    if natural_mortality is None:
        notes.append(f"For {MORTALITY} too, give {option('natural_mortality')}.")
    else:
        M = rates.natural_mortality(plan, natural_mortality).median
        rows[MORTALITY] = [np.full(len(ages), M)] * len(years)
    if len(stock.subject.sexes) > 1:
        females = option("population", "sex=female")
        notes.append(f"The sexes are in equal numbers. For the females alone, give {females}.")
    if unsampled := [year for year, own in years.items() if own is stock and year]:
        notes.append(f"These years were not sampled, and have the average: {spans(unsampled)}.")
    first, *_, last = [*years, *years]
    heading = f"{first} {last}\n{ages[0]:g} {ages[-1]:g}\n1\n"
    found = {
        name: f"{KINDS[name][1]}: {title(stock)}\n1 {KINDS[name][0]}\n{heading}"
        + "".join(f"{numbers_text(row)}\n" for row in table)
        for name, table in rows.items()
    }
    return found, notes
