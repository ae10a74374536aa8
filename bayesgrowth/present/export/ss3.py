"""Stock Synthesis 3.30: the rows of its control file for biology, and wtatage.ss."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.options.spelling import option
from bayesgrowth.present.export.notes import NOTES, numbers_text, title
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.quantities.contrasts import summarised
from bayesgrowth.quantities.harvest import rates
from bayesgrowth.quantities.harvest.question import refuse_without_lengths_at_age
from bayesgrowth.quantities.life_history import share_grown
from bayesgrowth.quantities.registry import FUNCTIONS, Quantity
from bayesgrowth.quantities.stock import Stock
from bayesgrowth.quantities.supplied import ask_for_maturity, ask_for_weights

CONTROL, WEIGHTS, DEPARTURE = NAMES = "control_rows.ss", "wtatage.ss", "departure.csv"
GROWTH = {
    "L1": "L_at_Amin",
    "L2": "L_at_Amax",
    "k": "VonBert_K",
    "CV1": "CV_young",
    "CV2": "CV_old",
}
OF_MATURITY = ("Mat50%", "Mat_slope", "Eggs/kg_inter", "Eggs/kg_slope_wt")
# A negative year fills that one and all that follow, until later rows replace them.
EVERY_YEAR = -1900
FLEETS = {
    -2: "maturity times weight",
    -1: "mid-year weight",
    0: "starting weight",
    1: "catch weight",
}


def ages_and_years(stock: Stock) -> tuple[np.ndarray, dict[int | None, Stock]]:
    """None stands for the average year."""
    years: dict[int | None, Stock] = {None: stock}
    years |= {year: own for year, own in stock.by_year().items() if own}
    return np.arange(math.floor(stock.plan.scales.oldest + 1e-6) + 1.0), years


def files(
    stock: Stock, natural_mortality: rates.StatedRate | None
) -> tuple[dict[str, str], list[str]]:
    """The files by name, and notes on them."""
    plan = stock.plan
    refuse_without_lengths_at_age(plan, "Stock Synthesis")
    M, curve = rates.natural_mortality(plan, natural_mortality), stock.von_bertalanffy()
    departure = _departure(stock, curve)
    found = {CONTROL: "\n".join(_control(stock, curve, M)) + "\n", DEPARTURE: csv_text(departure)}
    worst = departure.loc[departure["estimate"].abs().idxmax()]
    of_sex = f" in {worst['sex']}s" if worst["sex"] else ""
    notes = [
        f"Stock Synthesis's von Bertalanffy curve departs from the fitted {plan.curve.name} curve "
        f"by up to {abs(worst['estimate']):.1f}% in length, at age {worst['age']:g}{of_sex}. "
        f"{DEPARTURE} has each age."
    ]
    if (stock.estimate(curve["k"]) <= 0).any():
        notes.append("Growth does not slow over these ages, so K is not above zero. Do not use it.")
    if M.source:
        notes.append(
            f"M is {M}, from {M.source} by the rule of Hamel and Cope (2022). Give "
            f"{option('natural_mortality')} if you know it."
        )
    if not stock.has_weights:
        notes.append(f"The rows for weight are left for you to fill. {ask_for_weights()}")
    if not stock.has_maturity:
        notes.append(f"The rows for maturity are left for you to fill. {ask_for_maturity(plan)}")
    if not (stock.has_weights and stock.has_maturity):
        return found, [*notes, f"There is no {WEIGHTS}, which needs both weights and maturity."]
    notes.append(
        f"{WEIGHTS} follows the fitted curve itself. Its fleet 1 has the population's mid-year "
        "weights, with no selection by size: copy those rows for each of your other fleets."
    )
    return found | {WEIGHTS: "\n".join(_weights(stock)) + "\n"}, notes


@np.errstate(all="ignore")
def _departure(stock: Stock, curve: dict[str, np.ndarray]) -> pd.DataFrame:
    """In per cent of the fitted length. The estimate is for the curve as the control file has
    it."""
    (first, last), subject = stock.reference_ages, stock.subject
    inner = np.arange(math.ceil(first), last) if last - first >= 4 else np.linspace(first, last, 9)
    ages = np.unique([first, *inner, last])

    def lengths(v: dict[str, np.ndarray]) -> np.ndarray:
        L1, L2, k = (v[name][..., None] for name in ("L1", "L2", "k"))
        return L1 + (L2 - L1) * share_grown(k * (last - first), (ages - first) / (last - first))

    draws = stock.length(ages)
    ours, theirs = stock.estimate(draws), lengths({n: stock.estimate(x) for n, x in curve.items()})
    ends = summarised(subject.result, (100 * (lengths(curve) / draws - 1)).reshape(len(draws), -1))
    levels = Quantity(FUNCTIONS["size"], ages).trust_at(subject, ages * stock.plan.year)
    table = {"sex": np.repeat(subject.sexes, len(ages)), "age": np.tile(ages, len(subject.sexes))}
    table |= {"fitted_cm": ours.ravel(), "ss3_cm": theirs.ravel(), **ends}
    table["estimate"] = (100 * (theirs / ours - 1)).ravel()
    return pd.DataFrame(table).assign(unit="per cent", trust=levels * len(subject.sexes))


def _row(name: str, value: float, sd: float) -> str:
    """Low, high, initial, prior, its sd, no type of prior, a phase that fixes it, and zeros."""
    low, high = sorted([value / 3, value * 3]) if value else (-3, 3)
    numbers = numbers_text(np.array([low, high, value, value, max(sd, abs(value) / 1e6) or 1]))
    return f"{numbers} 0 -3 0 0 0 0 0 0 0 # {name}"


def _control(stock: Stock, curve: dict[str, np.ndarray], M: rates.Rate) -> Iterator[str]:
    first, last = stock.reference_ages
    rows = {GROWTH[name]: draws for name, draws in curve.items()}
    rows |= (
        dict(zip(("Wtlen_1", "Wtlen_2"), stock.weight_at_length(), strict=True))
        if stock.has_weights
        else {}
    )
    kind = None
    if stock.has_maturity:
        kind, midpoint, slope, ceiling = stock.ogive()
        own = (midpoint, -slope, ceiling, np.zeros(len(slope)))
        rows |= {name: x[:, None] for name, x in zip(OF_MATURITY, own, strict=True)}
    yield f"# Biology for a Stock Synthesis control file: {title(stock)}"
    yield "# Lengths are in cm, weights in kg and ages in years. These rows need the settings:"
    settings = {
        "natM_type": 0,
        "GrowthModel": 1,
        "Age for L1 (Amin)": first,
        "Age for L2 (Amax)": last,
    }
    settings |= {"SD_add_to_LAA": 0, "CV_Growth_Pattern": 0}
    settings |= {"maturity_option": 1 if kind == "length" else 2} if kind else {}
    settings |= {"fecundity option": 1, "parameter_offset_approach": 1}
    yield from (f"#   {value:g}  {name}" for name, value in settings.items())
    yield "# Each is fixed at its estimate, and has the sd of that for PR_SD."
    yield f"# Read {NOTES} before you use them."
    yield "#_ LO HI INIT PRIOR PR_SD PR_type PHASE, then seven fields for change through time"
    for place, sex in enumerate(("Fem", "Mal")[: len(stock.subject.sexes)]):
        yield _row(f"NatM_uniform_{sex}_GP_1", M.median, M.prior.frozen.std() if M.prior else 0)
        for name in [*GROWTH.values(), "Wtlen_1", "Wtlen_2", *(() if place else OF_MATURITY)]:
            label = f"{name}_{sex}_GP_1"
            if name not in rows:
                yield f"# Add a row here for {label}"
                continue
            draws = rows[name][:, place]
            yield _row(label, float(stock.estimate(draws[:, None])[0]), float(np.std(draws)))


def _weights(stock: Stock) -> Iterator[str]:
    ages, years = ages_and_years(stock)
    yield f"{ages[-1]:g} # maxage"
    yield f"# Weights at age in kg: {title(stock)}"
    yield f"# The rows of {EVERY_YEAR} fill every year with the average, until others replace it."
    yield f"#_year seas sex bio_pattern birthseas fleet {numbers_text(ages)}"
    for year, own in years.items():
        start, middle = (own.estimate(own.weight(x)) for x in (ages, ages + 0.5))
        spawning = own.estimate(own.mature_weight(ages))
        # Stock Synthesis counts no eggs of males, or of fish of age 0.
        spawning[1:], spawning[:, 0] = 0, 0
        for (fleet, meaning), weights in zip(
            FLEETS.items(), (spawning, middle, start, middle), strict=True
        ):
            for sex, row in enumerate(weights, start=1):
                yield f"{year or EVERY_YEAR} 1 {sex} 1 1 {fleet} {numbers_text(row)} # {meaning}"
    yield f"-9999 1 1 1 1 0 {numbers_text(0 * ages)} # the end"
