"""The surveys that a plan tries, and what it asks of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, Self

import numpy as np

from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.predictions import numbers
from bayesgrowth.reading.limits import LIMITS
from bayesgrowth.simulation.like_fit import per_year

type Counts = int | str | Iterable[int] | None

FACTORS = ("populations", "years", "measured", "aged")
# A plan that names no numbers starts from the survey's own, but from no more than these.
MOST_USUAL = {"populations": 16, "years": 5, "measured": 400, "aged": 150}
FEWEST_AGED, MOST_DESIGNS = 5, 200
# A trend is sought in so many years of capture, unless others are given.
YEARS_FOR_TREND = 5


@dataclass(frozen=True, order=True)
class Design:
    populations: int
    years: int
    measured: int
    """In each population in each year."""
    aged: int
    """Of those."""

    @classmethod
    def of_survey(cls, plan: Plan) -> Self:
        """With the numbers of its middle sample."""
        fish = plan.survey.fish.assign(aged=plan.has_age)
        keys = ["population", *(["year"] if plan.description.year else [])]
        samples = fish.groupby(keys, observed=True)["aged"]
        unaged = plan.survey.unaged if plan.description.unaged else None
        more = 0 if unaged is None else len(unaged) / samples.ngroups
        aged = max(round(samples.sum().median()), FEWEST_AGED)
        years = (
            fish.groupby("population", observed=True)["year"].nunique().median() if keys[1:] else 1
        )
        measured = round(samples.size().median() + more) if plan.description.unaged else aged
        return cls(len(plan.survey.populations), round(years), max(measured, aged), aged)


def designs(plan: Plan, given: Mapping[str, Counts], needs_years: bool) -> list[Design]:
    """Every combination of the numbers given; or with none, the survey's own, and each halved and
    doubled in turn."""
    own = Design.of_survey(plan)
    if needs_years and own.years == 1:
        own = replace(
            own, years=YEARS_FOR_TREND, measured=_share(own.measured), aged=_share(own.aged)
        )
    usual = Design(**{name: min(getattr(own, name), most) for name, most in MOST_USUAL.items()})
    if own.aged == own.measured:
        usual = replace(usual, measured=usual.aged)
    lists = {name: _counts(name, x) for name, x in given.items() if x is not None}
    if not lists:
        return list(dict.fromkeys(_around(usual)))
    found = []
    for values in product(*lists.values()):
        chosen = dict(zip(lists, values, strict=True))
        if "measured" not in chosen and "aged" in chosen:
            is_all_aged = usual.measured == usual.aged
            chosen["measured"] = max(chosen["aged"], 0 if is_all_aged else usual.measured)
        elif "aged" not in chosen and "measured" in chosen:
            chosen["aged"] = min(chosen["measured"], usual.aged)
        if (design := replace(usual, **chosen)).aged <= design.measured:
            found.append(design)
    if not found:
        raise InputError(
            f"The fish that are aged are among those measured. Make {option('measured')} at least "
            f"{option('aged')}."
        )
    if len(found) > MOST_DESIGNS:
        raise InputError(f"That is {len(found):,} designs. Give numbers for up to {MOST_DESIGNS}.")
    return list(dict.fromkeys(found))


def _share(fish: int) -> int:
    return max(round(fish / YEARS_FOR_TREND), FEWEST_AGED)


def _around(usual: Design) -> Iterable[Design]:
    """The most telling first, since a costly plan leaves out the last."""

    def scaled(times: float) -> Iterable[Design]:
        aged = max(round(usual.aged * times), FEWEST_AGED)
        yield replace(usual, aged=aged, measured=max(round(usual.measured * times), aged))
        for name in ("populations", "years"):
            if (count := getattr(usual, name)) > 1:
                yield replace(usual, **{name: max(round(count * times), 2)})

    # With half as many aged, this shows what the fish add that are only measured.
    fewer_aged = replace(usual, aged=max(usual.aged // 2, FEWEST_AGED))
    return [usual, *scaled(0.5), fewer_aged, *scaled(2)]


def _counts(name: str, given: Counts) -> list[int]:
    assert given is not None
    least = FEWEST_AGED if name in ("measured", "aged") else 1
    most = {"populations": LIMITS["populations"], "years": 100}.get(name, 100_000)
    try:
        values = numbers(given)
    except InputError:
        values = np.array([np.nan])
    if not ((values % 1 == 0) & (least <= values) & (values <= most)).all():
        raise InputError(
            f"{option(name)} takes whole numbers from {least} to {most:,}, as in "
            f"{option(name, '10,20,40')}, not {given!r}."
        )
    return sorted(set(values.astype(int).tolist()))


@dataclass(frozen=True)
class Effect:
    """That of a covariate of the populations, which a plan is to find."""

    parameter: str
    size: float
    """On the link scale and in years, for one sd of the covariate."""
    label: str

    @classmethod
    def read(cls, result: Result, text: str, known: Mapping[str, Any]) -> Self:
        """ "h=10%", or "h:depth" for that effect as it was fitted. `known` has the true values."""
        plan, (name, _, amount) = result.plan, map(str.strip, str(text).partition("="))
        parameter, _, covariate = name.partition(":")
        choices = [x for x in known if x in plan.terms and plan.terms[x].role != "fixed"]
        if parameter not in choices:
            raise unknown("parameter", parameter, choices, f"for {option('effect')}")
        is_plain = plan.terms[parameter].link is IDENTITY
        if amount:
            size = change_of(amount, "effect", "h=10%")
            if is_plain and amount.endswith("%"):
                raise InputError(f"{parameter} can be zero, so give its effect in its own unit.")
        else:
            table = inclusion_table(result)
            own = table[(table["parameter"] == parameter) & (table["covariate"] == covariate)]
            if len(own) != 1 or own["level"].iloc[0]:
                raise InputError(
                    f"This fit has no effect of a numeric covariate {name!r}. Say how large an "
                    f"effect is to be found, as in {option('effect', f'{parameter}=10%')}."
                )
            size = float(own["effect"].iloc[0])
        shown = f"{size:+.3g}" if is_plain else f"{100 * np.expm1(size):+.3g}%"
        label = f"{shown} in {parameter} per sd of {covariate or 'a covariate'}"
        return cls(parameter, size / (per_year(plan, parameter) if is_plain else 1), label)


def change_of(given: str | float, name: str, example: str) -> float:
    """A number as it is, or the log of a change in per cent."""
    text = str(given).strip()
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value) or value == 0 or (text.endswith("%") and value <= -100):
        raise InputError(
            f"Give {option(name)} a change that is not zero, as in {option(name, example)}, not "
            f"{text!r}."
        )
    return float(np.log1p(value / 100)) if text.endswith("%") else value
