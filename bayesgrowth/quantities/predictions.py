"""Size and maturity at age, from one fit or averaged over several."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from bayesgrowth.curves.design import SEXES
from bayesgrowth.errors import InputError
from bayesgrowth.findings import WEIGHT
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.weights import SLOPE, YEAR_SIGMA, weights_of
from bayesgrowth.graph.observations.age_groups import unseen_cv
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.options.fields import grid_values
from bayesgrowth.posterior.draws import quantiles
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.at_age import AtAge
from bayesgrowth.quantities.populations import Choice, Populations, choose
from bayesgrowth.quantities.years import mean_rates

DRAWS = 2000
MOST_ROWS = 1_000_000
MOST_DEFAULT_AGES = 60
INTERVAL = (0.025, 0.975)

type Numbers = str | float | Iterable[float]


def predict(
    weighted: Sequence[tuple[Result, float]], at: Numbers | None, choice: Choice, draws: int = DRAWS
) -> pd.DataFrame:
    """A row per population, sex and age. Each fit gives its weight's share of the draws."""
    weighted = [(result, weight) for result, weight in weighted if weight * draws >= 0.5]
    plans = [result.plan for result, _ in weighted]
    chosen = [choose(result, choice, round(weight * draws)) for result, weight in weighted]
    x, names = abscissa(plans[0], at), chosen[0].names
    sexes = SEXES if any(plan.sexed for plan in plans) else ("",)
    if len(names) * len(sexes) * len(x) > MOST_ROWS:
        raise InputError(f"That is over {MOST_ROWS:,} rows. Ask for fewer ages or populations.")
    cells = Cells.grid(len(names), len(sexes), x)
    weights = np.array([weight for _, weight in weighted]) if weighted[0][0].optimum else None

    parts, rng = [], np.random.default_rng(0)
    # Evenly spread ranks, the same at every age, keep the band of individual fish smooth.
    counts = [expect.draw_count(each.values) for each in chosen]
    ranks = np.split(rng.permutation(np.arange(sum(counts)) + 0.5) / sum(counts), np.cumsum(counts))
    slowest = max(plans, key=lambda plan: plan.curve.work)
    for rows in expect.parts(slowest, {"": np.empty((draws, 1, 1))}, cells):
        found = [
            _draws(plan, each, cells[rows], rank[:, None])
            for plan, each, rank in zip(plans, chosen, ranks, strict=False)
        ]
        shared = [name for name in found[0] if all(name in each for each in found)]
        parts.append(_summarise({name: [each[name] for each in found] for name in shared}, weights))
    low, high = chosen[0].sampled[cells.population].T
    labels = {
        "population": np.array(names, object)[cells.population],
        "sex": np.array(sexes, object)[cells.sex],
        plans[0].survey.response if plans[0].curve.needless == "age" else "age": cells.age,
    }
    table = pd.concat([pd.DataFrame(labels), pd.concat(parts, ignore_index=True)], axis=1)
    table["extrapolated"] = ~((low <= cells.age) & (cells.age <= high))
    table = table[
        sorted(
            table,
            key=lambda name: (
                name.startswith(WEIGHT) and name not in labels,
                "change" in name,
                name.startswith("curve_"),
            ),
        )
    ]
    return table.astype({"population": "str", "sex": "str"})


def maturity_at_length(
    result: Result, sizes: np.ndarray, choice: Choice, draws: int
) -> pd.DataFrame:
    """The ogive at length of a growth fit, in the form of one that is fitted alone."""
    plan, chosen = result.plan, choose(result, choice, draws)
    cells = Cells.grid(len(chosen.names), 1 + plan.sexed, sizes)
    shares = expit(expect.maturity(plan, chosen.values, cells).log_odds)
    return _summarise({"": [shares]}, np.ones(1) if result.optimum else None).assign(
        population=np.array(chosen.names)[cells.population],
        sex=np.array(SEXES if plan.sexed else [""])[cells.sex],
        **{plan.survey.response: cells.age},
        extrapolated=False,
    )


def per_cent_change(plan: Plan, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Of sizes. Where the curve is near zero or below, it is of a hundredth of the mean size."""
    return (
        100 * (after - before) / np.maximum(before, plan.scales.size / 100**plan.scales.dimension)
    )


def _draws(
    plan: Plan, chosen: Populations, cells: Cells, ranks: np.ndarray
) -> dict[str, np.ndarray]:
    values = chosen.values
    fish = AtAge(plan, values, cells)
    if not plan.models_size:
        return {"": fish.mature}
    curve, own, in_any_years = fish.size, fish.own, fish
    if chosen.years is not None:
        rates = mean_rates(chosen.years, cells.population, cells.age / plan.year)
        in_any_years = AtAge(
            plan, {**values, AVERAGE_RATE: rates * own.get(AVERAGE_RATE, 1)}, cells
        )
    sizes = in_any_years.sizes
    deviation = np.maximum(1 + unseen_cv(plan, own, cells.age) * ndtri(ranks), 0)
    found = {"": curve, "group": sizes.mean * (curve > 0) * deviation}
    found["fish"] = np.maximum(sizes.quantile(ranks), 0) * (curve > 0)
    if not plan.shows_spread_at_age:
        found["fish"] = np.full(curve.shape, np.nan)
    if plan.models_maturity:
        found["mature"] = fish.mature
    if weights_of(plan):
        found[WEIGHT] = in_any_years.weight * (curve > 0)
        # A real age group has its own length, and the condition of the year that it is caught in.
        in_a_year = np.exp(own.get(YEAR_SIGMA.name, 0.0) * ndtri(np.roll(ranks, 1)))
        found[f"{WEIGHT}_group"] = found[WEIGHT] * deviation ** own[SLOPE.name] * in_a_year
    if chosen.unchanged:
        found["change"] = per_cent_change(
            plan, expect.sizes(plan, chosen.unchanged, cells).mean, curve
        )
    return found


def _summarise(draws: dict[str, list[np.ndarray]], weights: np.ndarray | None) -> pd.DataFrame:
    """With `weights`, estimates are the fits' first draws, which are their maxima."""
    columns: dict[str, np.ndarray] = {}
    for name, each in draws.items():
        middle, lower, upper = quantiles(np.concatenate(each), [0.5, *INTERVAL])
        if weights is not None:
            middle = np.average([fit[0] for fit in each], axis=0, weights=weights)
        prefix = f"{name}_" if name else ""
        columns |= {} if name.endswith(("fish", "group")) else {name or "estimate": middle}
        columns |= {f"{prefix}lower": lower, f"{prefix}upper": upper}
    if "group" in draws:
        # `lower` and `upper` are of a real age group's mean, and the curve's own are kept apart.
        for end in ("lower", "upper"):
            columns[f"curve_{end}"], columns[end] = columns[end], columns.pop(f"group_{end}")
            if WEIGHT in draws:
                columns[f"{WEIGHT}_{end}"] = columns.pop(f"{WEIGHT}_group_{end}")
    return pd.DataFrame(columns)


def numbers(given: Numbers, what: str = "ages") -> np.ndarray:
    """From a range in text, one number, or several."""
    try:
        values = grid_values(given) if isinstance(given, str) else given
        found = np.array([*values] if isinstance(values, Iterable) else [values], float)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"The {what} must be numbers, not {given!r}.") from None
    if found.ndim != 1 or not len(found) or not (np.isfinite(found) & (found >= 0)).all():
        raise InputError(f"Give one or more {what}, each a finite number of at least 0.")
    return found


def abscissa(plan: Plan, at: Numbers | None) -> np.ndarray:
    """By default the ages seen, or round numbers across them if they are many."""
    if at is not None:
        return numbers(at)
    seen = np.unique(plan.survey.fish["size" if plan.curve.needless == "age" else "age"])
    if len(seen) <= MOST_DEFAULT_AGES and (seen % 1).any():
        return seen
    step = (seen[-1] - seen[0]) / MOST_DEFAULT_AGES
    step = min(s for s in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(step)) if s >= step)
    step = max(step, np.gcd.reduce(np.diff(seen).astype(int))) if not (seen % 1).any() else step
    return (np.arange(np.ceil(seen[0] / step), np.floor(seen[-1] / step) + 1) * step).round(10)
