"""The difference or the ratio in a quantity between two subjects, taken within each draw."""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.findings import trust_of
from bayesgrowth.graph.expect import NUMBERS_AT_ONCE
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.draws import quantiles
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.conditions import POPULATION, SEX, Conditions, Where
from bayesgrowth.quantities.predictions import INTERVAL, MOST_ROWS
from bayesgrowth.quantities.registry import Quantity
from bayesgrowth.quantities.subjects import NoPopulationError, Subject, Subjects

RATIO = "ratio"
COLUMNS = [
    *("quantity", "first", "second", "estimate", "lower", "upper", "probability"),
    *("same", "first_estimate", "second_estimate", "unit", "first_scope", "second_scope"),
]
NEVER = ["first_never_reached", "second_never_reached"]

type Pair = tuple[Subject, Subject]


@dataclass(frozen=True)
class Comparing:
    """The arguments of `Fit.contrast` that say which subjects, which it documents."""

    first: Where = None
    second: Where = None
    pairs: str | None = None
    by: str | None = None


def pairs_of(subjects: Subjects, asked: Comparing) -> list[Pair]:
    """Each subject is of one sex. One that is in several pairs is the same object in all."""
    made: dict[str, Subject] = {}

    def subject(said: Conditions) -> Subject:
        if (key := repr(said)) not in made:
            made[key] = subjects.of(said)
        return made[key]

    stated, found = _stated(subjects, asked), []
    if asked.by and any(said.names(asked.by) for pair in stated for said in pair):
        raise InputError(f"{asked.by} is already compared. Leave out {option('by')}.")
    for level in subjects.levels(asked.by) if asked.by else [""]:
        for pair in stated:
            sides = [said.including(asked.by, level) if asked.by else said for said in pair]
            with suppress(NoPopulationError) if asked.by else nullcontext():
                for first, second in _for_each_sex(*map(subject, sides)):
                    found.append((subject(first), subject(second)))
    if not found:
        raise InputError(f"No {asked.by} has both of these. Leave out {option('by')}.")
    return found


def _stated(subjects: Subjects, asked: Comparing) -> list[tuple[Conditions, Conditions]]:
    plan, given = subjects.plan, [x for x in (asked.first, asked.second) if x is not None]
    if len(given) == 1 or (given and asked.pairs):
        raise InputError(
            f"Give both {option('first')} and {option('second')}, or else {option('pairs')}."
        )
    if given:
        first, second = (Conditions.read(plan, where) for where in given)
        if first == second:
            raise InputError(f"{option('first')} and {option('second')} are both {first}.")
        return [(first, second)]
    is_alone = len(plan.survey.populations) == 1
    column = asked.pairs or (SEX if is_alone and plan.sexed else POPULATION)
    levels = [Conditions({column: (level,)}) for level in subjects.levels(column)]
    if len(levels) < 2:
        raise InputError(
            f"This fit has only one {column}. Say what to compare, with {option('first')} and "
            f"{option('second')}, or fit several with {option('population')}."
        )
    return list(combinations(levels, 2))


def _for_each_sex(first: Subject, second: Subject) -> Iterator[tuple[Conditions, Conditions]]:
    """A subject that names no sex takes the other's, and if neither does, each in turn."""
    if len(first.sexes) == len(second.sexes) == 1:
        yield first.conditions, second.conditions
        return
    for sex in min(first.sexes, second.sexes, key=len):
        one, other = (
            each.conditions.including(SEX, sex) if len(each.sexes) > 1 else each.conditions
            for each in (first, second)
        )
        yield one, other


class _Side(NamedTuple):
    """One subject's value of one quantity."""

    draws: np.ndarray
    about: dict[str, Any]


def contrast(result: Result, text: str, asked: Comparing, ratio: bool) -> pd.DataFrame:
    """A row for each pair, and each age or size of the quantity."""
    return of_pairs(Quantity.read(result.plan, text), pairs_of(Subjects(result), asked), ratio)


def of_pairs(quantity: Quantity, pairs: list[Pair], ratio: bool) -> pd.DataFrame:
    result = pairs[0][0].result
    if len(pairs) * len(quantity.arguments) > MOST_ROWS:
        raise InputError(f"That is over {MOST_ROWS:,} rows. Ask for fewer pairs or ages.")
    sides = cache(lambda subject: list(_sides(quantity, subject)))
    rows = [
        row
        for first, second in pairs
        for row in zip(quantity.labels, sides(first), sides(second), strict=True)
    ]
    labels, firsts, seconds = zip(*rows, strict=True)
    step, parts = max(NUMBERS_AT_ONCE // pairs[0][0].draw_count, 1), []
    for start in range(0, len(rows), step):
        first, second = (
            np.array([side.draws for side in own[start : start + step]]).T
            for own in (firsts, seconds)
        )
        if ratio and min(np.nanmedian(first, 0).min(), np.nanmedian(second, 0).min()) <= 0:
            raise InputError(
                f"{quantity.function.name} is not above zero, so leave out {option(RATIO, True)}."
            )
        parts.append(pd.DataFrame(compared(result, first, second, ratio)))
    table = pd.concat(parts, ignore_index=True).assign(
        quantity=labels,
        unit=RATIO if ratio else quantity.function.unit(result.plan),
    )
    one, other = (pd.DataFrame([side.about for side in own]) for own in (firsts, seconds))
    table = table.join([one.add_prefix("first_"), other.add_prefix("second_")])
    table = table.assign(
        first=one["label"],
        second=other["label"],
        extrapolated=one["extrapolated"] | other["extrapolated"],
        trust=list(map(trust_of, zip(one["trust"], other["trust"], strict=True))),
    )
    never = NEVER if quantity.function.argument == "size" else []
    return table[[*COLUMNS, *never, "extrapolated", "trust"]]


def _sides(quantity: Quantity, subject: Subject) -> Iterator[_Side]:
    for place, draws in enumerate(np.array(quantity.of(subject)[:, 0].T)):
        age = quantity.age_in(place, draws)
        estimate = draws[0] if subject.result.optimum else np.median(draws)
        about = {
            "label": str(subject.conditions),
            "scope": subject.scope,
            "estimate": estimate if np.isfinite(estimate) else np.nan,
            "never_reached": np.isinf(draws).mean(),
            "extrapolated": subject.is_beyond if age is None else subject.extrapolates(age),
            "trust": quantity.trust_at(subject, np.array([age or 0.0]))[0],
        }
        yield _Side(draws, about)


@np.errstate(all="ignore")
def compared(
    result: Result, first: np.ndarray, second: np.ndarray, ratio: bool = False
) -> dict[str, np.ndarray]:
    """From draws on the first axis: the `estimate`, `lower` and `upper`; the `probability` that the
    second is higher; and the share of the draws in which both are the `same`, as where a covariate
    is left out.

    A draw in which neither side has a finite value could lie anywhere, so it widens the interval.
    The probability is empty where the model always makes the two the same.
    """
    found = summarised(result, second / first if ratio else second - first)
    is_same = np.isclose(second, first, rtol=1e-12, atol=0)
    higher = ((second > first) & ~is_same).mean(axis=0)
    return found | {
        "probability": np.where(is_same.all(axis=0), np.nan, higher),
        "same": is_same.mean(axis=0),
    }


@np.errstate(all="ignore")
def summarised(result: Result, draws: np.ndarray) -> dict[str, np.ndarray]:
    """The `estimate`, `lower` and `upper` down the first axis, each empty if it is not finite."""
    if (unknown := np.isnan(draws)).any():
        # Alternate draws go to either end, which leaves the median where the others put it.
        ends = np.where(unknown.cumsum(axis=0) % 2, np.inf, -np.inf)
        estimate, lower, upper = (
            quantiles(np.where(unknown, fill, draws), [share])[0]
            for fill, share in ((ends, 0.5), (-np.inf, INTERVAL[0]), (np.inf, INTERVAL[1]))
        )
        estimate = np.where(unknown.mean(axis=0) < 0.5, estimate, np.nan)
    else:
        estimate, lower, upper = quantiles(draws, [0.5, *INTERVAL])
    found = {"estimate": draws[0] if result.optimum else estimate, "lower": lower, "upper": upper}
    return {name: np.where(np.isfinite(x), x, np.nan) for name, x in found.items()}
