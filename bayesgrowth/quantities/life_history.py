"""Life-history traits, and growth in the form that stock assessments take."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from bayesgrowth.check.quantities import of_all_sizes
from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Unit
from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.mortality import LONGEVITY_SD, from_longevity
from bayesgrowth.curves.tensors import TINY, Values
from bayesgrowth.describe.priors import Z95
from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.evaluate import evaluate
from bayesgrowth.graph.observations.season import without_season
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import mean_size, traits
from bayesgrowth.posterior.draws import LABELS, Arrays, describe_draws
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.quantities.populations import Choice, Populations, choose, has_average
from bayesgrowth.quantities.predictions import Numbers, numbers
from bayesgrowth.quantities.units import size_unit, unit_of

# For the closest von Bertalanffy curve. Other traits use every draw, as the summary does.
DRAWS = 500
POPULATIONS_AT_ONCE = 50
AGES = 13
STEPS = 10
LARGEST_CV = 2.0
EMPIRICAL = "empirical rule"
EQUIVALENT = "closest von Bertalanffy curve"


@once
def life_history(result: Result) -> pd.DataFrame:
    """A row per trait, population and sex."""
    plan, tables = result.plan, []
    oldest = _oldest(plan)
    for some, equivalent in zip(_populations(result), _equivalents(result), strict=True):
        for name, (meaning, basis, draws) in _traits(plan, some.values, equivalent).items():
            about = {"parameter": name, "meaning": meaning, "basis": basis}
            tables.append(pd.DataFrame(_labels(plan, some) | _figures(result, some, draws) | about))
            if name == ("M_per_year" if plan.degree_days else "M") and basis == EMPIRICAL:
                tables.append(_from_longevity(oldest, tables[-1]))
    columns = [*LABELS, "estimate", "sd", "lower", "upper", "meaning", "basis"]
    table = pd.concat(tables, ignore_index=True)
    units = {name: trait_unit(plan, name) for name in table["parameter"].unique()}
    return table[columns].assign(unit=table["parameter"].map(units), note=_why_empty(table))


def _unit(plan: Plan, name: str) -> Unit:
    known = {**{trait.name: trait for trait in plan.curve.life_history}, **plan.quantities}
    if name in known:
        return known[name].unit
    return {"vb_k": Unit(age=-1), "vb_t0": Unit(age=1), "M_from_longevity": Unit(age=-1)}.get(
        name, Unit(size=1)
    )


def _why_empty(table: pd.DataFrame) -> pd.Series:
    """For each row that lacks its estimate or an end of its interval, the reason."""
    reasons = pd.Series("Its formula has no value in too many of the draws.", table.index)
    reasons[table["basis"] == EQUIVALENT] = (
        "In too many of the draws, growth does not slow over these ages, so there is no asymptote."
    )
    reasons[table["parameter"] == "M_from_longevity"] = "The age of the oldest fish is not known."
    return reasons.where(table[["estimate", "lower", "upper"]].isna().any(axis=1), "")


def _oldest(plan: Plan) -> dict[Hashable, float]:
    """The greatest age of each population and sex. The population "" is all of them."""
    fish = plan.survey.fish[plan.has_age]
    # A plus group does not show how old the oldest fish is.
    fish = fish[: 0 if plan.description.plus_group is not None else None]
    fish = fish.assign(sex=fish["sex"] if plan.sexed else "")
    oldest = fish.groupby(["population", "sex"], observed=True)["age"].max().to_dict()
    return oldest | {
        ("", sex): age for sex, age in fish.groupby("sex", observed=True)["age"].max().items()
    }


def _from_longevity(oldest: dict[Hashable, float], rows: pd.DataFrame) -> pd.DataFrame:
    """For the same populations and sexes, from the oldest fish of each, with the rule's error."""
    ages = np.array(
        [oldest.get(key, np.nan) for key in zip(rows["population"], rows["sex"], strict=True)]
    )
    rate, factor = from_longevity(np.where(ages > 0, ages, np.nan)), np.exp(Z95 * LONGEVITY_SD)
    return rows.assign(
        parameter="M_from_longevity",
        meaning="natural mortality, from the oldest fish",
        estimate=rate,
        sd=rate * np.sqrt(np.expm1(LONGEVITY_SD**2) * np.exp(LONGEVITY_SD**2)),
        lower=rate / factor,
        upper=rate * factor,
    )


def assessment(result: Result, ages: Numbers | None) -> pd.DataFrame:
    """A row per population and sex."""
    plan, tables = result.plan, []
    if not plan.models_size:
        raise InputError(f"The curve {plan.curve.name} has no sizes to export. Fit a growth curve.")
    ends = _ends(plan) if ages is None else numbers(ages)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("Give two reference ages, the younger first.")
    for place, some in enumerate(_populations(result)):
        found = (
            _equivalents(result)[place] if ages is None else _equivalent(plan, some.values, ends)
        )
        parts = {
            name: _figures(result, some, found[name]) for name in ("L1", "L2", "k", "CV1", "CV2")
        }
        table = _labels(plan, some) | {"a1": ends[0], "a2": ends[1]}
        table |= {name: part["estimate"] for name, part in parts.items()}
        for name, part in parts.items():
            table |= {f"{name}_{end}": part[end] for end in ("lower", "upper")}
        tables.append(pd.DataFrame(table))
    table = pd.concat(tables, ignore_index=True)
    for end in "12":
        # Where the curve may be near zero, the spread over the mean is no measure of anything.
        table.loc[
            ~(table[f"CV{end}_upper"] < LARGEST_CV), table.filter(like=f"CV{end}").columns
        ] = np.nan
    table = table.rename(columns=lambda name: _for_response(plan, name))
    return table.assign(size_unit=size_unit(plan), age_unit=str(plan.description.age_unit))


def _populations(result: Result) -> Iterator[Populations]:
    """The average one if there are several, then the rest, some at a time."""
    plan = result.plan
    names = plan.survey.populations
    if len(names) > 1 and has_average(plan):
        yield choose(result, Choice(average=True), None)
    every = choose(result, Choice(), None)
    for start in range(0, len(names), POPULATIONS_AT_ONCE):
        rows = slice(start, start + POPULATIONS_AT_ONCE)
        values = {name: v[..., rows] if v.shape[-1] > 1 else v for name, v in every.values.items()}
        yield Populations(every.names[rows], values, every.sampled[rows])


def _labels(plan: Plan, some: Populations) -> dict[str, np.ndarray]:
    sexes = SEXES if plan.sexed else ("",)
    return {"population": np.tile(some.names, len(sexes)), "sex": np.repeat(sexes, len(some.names))}


def _figures(result: Result, some: Populations, draws: np.ndarray) -> dict[str, np.ndarray]:
    shape = (max(len(draws), 2), 1 + result.plan.sexed, len(some.names))
    draws = np.broadcast_to(draws, shape).reshape(shape[0], -1)
    found = describe_draws(draws)
    if result.optimum:
        found["estimate"] = np.where(np.isfinite(draws[0]), draws[0], np.nan)
    return found


def _traits(
    plan: Plan, values: Arrays, equivalent: Arrays
) -> dict[str, tuple[str, str, np.ndarray]]:
    """Each one's meaning, what it rests on, and its draws."""
    size = plan.survey.response
    ages = [name for name in (plan.curve.transition, ogive.A50.name) if name in plan.terms]
    wanted = [*plan.traits, *plan.curve.life_history]

    def expressions(v: Values) -> Values:
        sizes = {
            f"size_at_{a}": mean_size(plan, v[a], v, plan.curve_year)
            for a in ages
            if plan.models_size
        }
        return {**sizes, **traits(plan, v, plan.curve_year, wanted)}

    drawn = evaluate(expressions, values)
    direct = [*ages, *([ogive.L50.name] if ogive.L50.name in plan.terms else [])]
    found = {name: (plan.terms[name].parameter.meaning, "fitted", values[name]) for name in direct}
    for age in ages if plan.models_size else ():
        name = "size_at_maturity" if age == ages[-1] else f"size_at_{age}"
        found[name] = (f"mean {size} at age {age}", "fitted", drawn[f"size_at_{age}"])
    found |= {
        t.name: (t.meaning, EMPIRICAL if t.empirical else "fitted", drawn[t.name]) for t in wanted
    }
    if equivalent:
        meanings = {
            "Linf": f"asymptotic {size}",
            "k": "growth coefficient",
            "t0": "age at size zero",
        }
        for name, meaning in meanings.items():
            text = f"{meaning}, over all the ages sampled"
            found[f"vb_{_for_response(plan, name)}"] = (text, EQUIVALENT, equivalent[name])
    return found


def trait_names(plan: Plan) -> list[str]:
    """Those of `life_history` that have draws, besides the parameters."""
    ages = [name for name in (plan.curve.transition, ogive.A50.name) if name in plan.terms]
    sizes = [*(f"size_at_{age}" for age in ages[:-1]), "size_at_maturity"] if ages else []
    own = [trait.name for trait in (*plan.traits, *plan.curve.life_history)]
    return [*own, *sizes, *of_all_sizes(plan)] if plan.models_size else own


def trait_draws(plan: Plan, values: Arrays, name: str) -> np.ndarray:
    """For one of those, shaped as the values are."""
    is_equivalent = name in of_all_sizes(plan)
    equivalent = _equivalent(plan, values, _ends(plan), None) if is_equivalent else {}
    return _traits(plan, values, equivalent)[name][2]


def trait_unit(plan: Plan, name: str) -> str:
    return unit_of(plan, name, _unit(plan, name))


def _ends(plan: Plan) -> np.ndarray:
    return np.array([plan.scales.youngest, plan.scales.oldest]) * plan.year


def _for_response(plan: Plan, name: str) -> str:
    return f"W{name[1:]}" if name[0] == "L" and plan.survey.response == "weight" else name


@once
def _equivalents(result: Result) -> list[Arrays]:
    """For each of `_populations`, over all the ages sampled. They are empty without sizes."""
    plan = result.plan
    return [
        _equivalent(plan, some.values, _ends(plan)) if plan.models_size else {}
        for some in _populations(result)
    ]


@np.errstate(all="ignore")
def _equivalent(
    plan: Plan, values: Arrays, ends: np.ndarray, most: int | None = DRAWS
) -> dict[str, np.ndarray]:
    """The `closest_von_bertalanffy` curve, with the sizes and their CVs at both ends."""
    values = without_season({name: x[expect.spaced(len(x), most)] for name, x in values.items()})
    shape = np.broadcast_shapes(*(value.shape for value in values.values()))
    cells = Cells.grid(shape[2], shape[1], np.linspace(ends[0], ends[1], AGES))
    parts = [expect.sizes(plan, values, cells[rows]) for rows in expect.parts(plan, values, cells)]
    mean, cv = (
        np.hstack([getattr(part, name) for part in parts])
        .reshape(-1, shape[2], shape[1], AGES)
        .swapaxes(1, 2)
        for name in ("mean", "cv")
    )
    if not plan.shows_spread_at_age:
        cv = np.full(cv.shape, np.nan)
    found = closest_von_bertalanffy(mean, ends, 3 if plan.survey.response == "weight" else 1)
    # As copies, so that the ages between are not kept with them.
    mean, cv = mean[..., [0, -1]], cv[..., [0, -1]]
    return found | {"L1": mean[..., 0], "L2": mean[..., 1], "CV1": cv[..., 0], "CV2": cv[..., 1]}


@np.errstate(all="ignore")
def closest_von_bertalanffy(
    sizes: np.ndarray, ends: np.ndarray, power: int = 1
) -> dict[str, np.ndarray]:
    """The curve that meets these sizes at both ends, and is closest between. They are at evenly
    spaced ages, on the last axis.

    Weights, whose `power` is 3, are matched as their cube roots. Where the sizes bend upwards, k is
    negative and there is no asymptote.
    """
    length = sizes ** (1 / power)
    first, gain = length[..., :1], length[..., -1:] - length[..., :1]
    time, done = np.linspace(0, 1, sizes.shape[-1]), (length - first) / gain

    # Gauss-Newton, on k times the span of ages.
    rate = np.full(first.shape, 2.0)
    for _ in range(STEPS):
        here, near = (share_grown(r, time) for r in (rate, rate + 1e-4))
        slope = (near - here) / 1e-4
        move = (slope * (done - here)).sum(-1, keepdims=True) / (slope**2).sum(-1, keepdims=True)
        rate = (rate + move.clip(-2 - np.abs(rate), 2 + np.abs(rate))).clip(-30, 100)
    k, asymptote = rate / np.ptp(ends), first - gain / np.expm1(-rate)
    found = {
        "k": k,
        "Linf": np.where(rate > 0, asymptote**power, np.inf),
        "t0": np.where(rate > 0, ends[0] + np.log1p(-first / asymptote) / k, np.nan),
    }
    return {name: value[..., 0] for name, value in found.items()}


def share_grown(rate: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Of a von Bertalanffy curve's growth from time 0 to time 1. At a rate of 0 it is `time`."""
    rate = np.where(np.abs(rate) < TINY, TINY, rate)
    return np.expm1(-rate * time) / np.expm1(-rate)
