"""What draws of the parameters say of fish of given populations, sexes and ages."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.graph.cells import Cells, Individuals
from bayesgrowth.graph.components.component import Pointwise
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.distributions import Bernoulli, Continuous, Distribution
from bayesgrowth.graph.evaluate import evaluate
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors, Purpose, Response
from bayesgrowth.graph.plan import Plan

if TYPE_CHECKING:
    import xarray as xr

NUMBERS_AT_ONCE = 1_000_000


def parameter_arrays(
    plan: Plan, draws: "xr.Dataset", most: int | None = None, overall: bool = False
) -> dict[str, np.ndarray]:
    """At `most` so many evenly spaced draws, of every population or of the `overall` one."""
    count = draws.sizes["chain"] * draws.sizes["draw"]
    arrays = {}
    for name, term in plan.terms.items():
        if name in draws:
            typical = term.parameter.centred_on or f"{name}_overall"
            value = draws[typical if overall and typical in draws else name]
            shape = (count, value.sizes.get("sex", 1), value.sizes.get("population", 1))
            arrays[name] = value.to_numpy().reshape(shape)[_at_most(count, most)]
        else:
            arrays[name] = np.asarray(term.value, float).reshape(1, 1, -1)
    for name, rate in plan.average_rate.items():
        arrays[name] = np.ones((1, 1, 1)) if overall else rate.reshape(1, 1, -1)
    return arrays


def fish_arrays(plan: Plan, draws: "xr.Dataset", most: int | None = None) -> dict[str, np.ndarray]:
    """`parameter_arrays`, with what the survey's own fish need, such as their years' rates."""
    arrays = parameter_arrays(plan, draws, most)
    for each in plan.with_latent:
        arrays |= each.values(plan, flat_draws(draws, most))
    return arrays


def flat_draws(draws: "xr.Dataset", most: int | None = None) -> dict[str, np.ndarray]:
    """At `most` so many evenly spaced draws of each variable, as draws by elements."""
    count = draws.sizes["chain"] * draws.sizes["draw"]
    kept = _at_most(count, most)
    return {str(name): value.to_numpy().reshape(count, -1)[kept] for name, value in draws.items()}


def _at_most(count: int, most: int | None) -> np.ndarray | slice:
    """All the draws are taken as a view, which callers must not change."""
    return spaced(count, most) if most and most < count else slice(None)


def spaced(count: int, most: int | None) -> np.ndarray:
    """Evenly spaced positions among `count`, starting with the first."""
    return np.linspace(0, count - 1, min(count, most or count)).round().astype(int)


def draw_count(values: Arrays) -> int:
    return max(len(value) for value in values.values() if value.ndim)


def parts(plan: Plan, values: Arrays, cells: Cells, work: float = 0) -> Iterator[slice]:
    """Some cells at a time, so that memory does not grow with their number.

    `work` is how many numbers are computed for each cell, if that is more than the curve takes.
    """
    work = max(round(work), plan.curve.work)
    return cells.parts(NUMBERS_AT_ONCE * min(work, 4) // work // draw_count(values))


def draws_in_parts(values: Arrays, numbers: int) -> Iterator[slice]:
    """Some draws at a time, for work that takes so many `numbers` for each."""
    step = max(NUMBERS_AT_ONCE // numbers, 1)
    return (slice(start, start + step) for start in range(0, draw_count(values), step))


def own_values(values: Arrays, cells: Cells) -> dict[str, np.ndarray]:
    """As draws by cells, or by 1 where all are alike. A latent vector stays whole."""

    def own(value: np.ndarray) -> np.ndarray:
        if value.ndim < 3:
            return value
        _, sexes, populations = value.shape
        if sexes == populations == 1:
            return value[:, 0]
        return value[:, cells.sex if sexes > 1 else 0, cells.population if populations > 1 else 0]

    return {name: own(value) for name, value in values.items()}


def distribution(
    plan: Plan, response: Response, values: Arrays, cells: Cells, purpose: Purpose
) -> Distribution:
    """A response's distribution in each cell, with arrays of draws by cells for its tensors."""
    symbolic = Distribution()

    def tensors(own: Values) -> Values:
        nonlocal symbolic
        symbolic = plan.distribution(response, _given(plan, cells, own, purpose))
        return {name: x for name, x in vars(symbolic).items() if isinstance(x, pt.TensorVariable)}

    arrays, shape = evaluate(tensors, own_values(values, cells)), _shape(values, cells)
    whole = {name: np.broadcast_to(x, shape) for name, x in arrays.items() if x.ndim < 3}
    return replace(symbolic, **arrays | whole)


def sizes(plan: Plan, values: Arrays, cells: Cells, purpose: Purpose = "prediction") -> Continuous:
    found = distribution(plan, plan.response("size"), values, cells, purpose)
    assert isinstance(found, Continuous)
    return found


def maturity(
    plan: Plan, values: Arrays, cells: Cells, purpose: Purpose = "prediction"
) -> Bernoulli:
    found = distribution(plan, plan.response("mature"), values, cells, purpose)
    assert isinstance(found, Bernoulli)
    return found


def log_density(plan: Plan, response: Response, values: Arrays, cells: Cells) -> np.ndarray:
    """The cells' log density, and the log of their chance of selection: 2 by draws by cells."""

    def terms(given: Predictors) -> Sequence[Tensor]:
        found = plan.distribution(response, given)
        selected = found.log_selected(given)
        return found.log_density(cells), 0.0 if selected is None else selected

    return evaluated(plan, values, cells, terms)


def evaluated(
    plan: Plan, values: Arrays, cells: Cells, terms: Callable[[Predictors], Sequence[Tensor]]
) -> np.ndarray:
    """These terms of the observed cells, by draws by cells."""

    def named(own: Values) -> Values:
        return {str(i): x for i, x in enumerate(terms(_given(plan, cells, own, "likelihood")))}

    arrays = evaluate(named, own_values(values, cells)).values()
    return np.array([np.broadcast_to(array, _shape(values, cells)) for array in arrays])


def expressions(
    plan: Plan, values: Arrays, make: Callable[[AsPredictors], Values]
) -> dict[str, np.ndarray]:
    """Those that `make` states for any cells of its choice, with draws on their first axis."""

    def as_given(prefix: str, cells: Cells) -> Predictors:
        own = {name: pt.as_tensor(1.0 * x) for name, x in own_values(values, cells).items()}
        return _given(plan, cells, own, "likelihood")

    return evaluate(lambda _: make(as_given), {})


def row_by_row(
    plan: Plan,
    values: Arrays,
    fish: Individuals,
    log_densities: Callable[[pd.DataFrame, AsPredictors], Values],
    work: float,
) -> Iterator[Pointwise]:
    """Pointwise densities, from their expressions by response for some rows of `Plan.coded`."""
    for part in parts(plan, values, fish.cells, work):
        rows = fish.rows.iloc[part]
        shape = draw_count(values), len(rows)
        found = {response.column: np.zeros(shape) for response in plan.responses}
        for column, density in expressions(plan, values, partial(log_densities, rows)).items():
            found[column][:] = density
        yield Pointwise(found, np.broadcast_to(rows["sex"] == 0, shape))


def some_draws(values: Arrays, draws: slice | np.ndarray) -> dict[str, np.ndarray]:
    return {name: x[draws] if x.ndim and len(x) > 1 else x for name, x in values.items()}


def _given(plan: Plan, cells: Cells, own: Values, purpose: Purpose) -> Predictors:
    return Predictors(
        plan, cells, cells, own, plan.curve_year, lambda name, x: pt.as_tensor(x), purpose
    )


def _shape(values: Arrays, cells: Cells) -> tuple[int, int]:
    return draw_count(values), len(cells.age)
