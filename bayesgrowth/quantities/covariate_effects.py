"""What each covariate does to mean size at each age, through whichever parameters it acts on."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.components.weights import CONDITION, SLOPE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.differences import differences
from bayesgrowth.posterior.regressions import CovariateSet, acting_on_fish
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.quantities.changes import Baseline
from bayesgrowth.quantities.predictions import DRAWS, INTERVAL, abscissa, per_cent_change

COLUMNS = ["covariate", "age", "estimate", "lower", "upper"]


@once
def covariate_effects(result: Result) -> pd.DataFrame:
    """In per cent, in the average population: from half an sd below a covariate's mean to half an
    sd above it, or from its first category to another. The estimate is the posterior mean."""
    plan, tables = result.plan, []
    if not (plan.models_size and (_on_size(plan) or any(differences(plan)))):
        return pd.DataFrame(columns=COLUMNS)
    sexes, ages = SEXES if plan.sexed else ("",), abscissa(plan, None)
    shown = Cells.grid(1, len(sexes), ages)
    for label, change in chain(_of_offers(result, ages), _of_differences(result, shown)):
        lower, upper = np.quantile(change, INTERVAL, axis=0)
        table = [label, shown.age, change.mean(axis=0), lower, upper]
        tables.append(
            pd.DataFrame(dict(zip(COLUMNS, table, strict=True))).assign(
                sex=np.array(sexes)[shown.sex]
            )
        )
    table = pd.concat([own[_is_clear_of_zero(result, shown)] for own in tables], ignore_index=True)
    return table[[*COLUMNS, "sex"] if plan.sexed else COLUMNS]


def _on_size(plan: Plan) -> list[CovariateSet]:
    of_weight = {CONDITION.name, SLOPE.name} - set(plan.curve.names)
    return [each for each in acting_on_fish(plan) if each.parameter not in of_weight]


def _is_clear_of_zero(result: Result, cells: Cells) -> np.ndarray:
    """Where a curve may be near zero, a change in per cent of it means nothing."""
    plan = result.plan
    values = expect.parameter_arrays(plan, result.draws, DRAWS // 4, overall=True)
    low, middle = np.quantile(expect.sizes(plan, values, cells).mean, [INTERVAL[0], 0.5], axis=0)
    power = plan.scales.dimension
    return (low > middle / 2**power) & (middle > plan.scales.first / 4**power)


def _of_offers(result: Result, ages: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each step's name, and draws of the change that it makes, by sex and age."""
    plan = result.plan
    if not _on_size(plan):
        return
    baseline = Baseline.of(result, DRAWS, typical=plan.description.pooling != "none")
    populations = 1 if baseline.typical else len(plan.survey.populations)
    cells = Cells.grid(populations, 1 + plan.sexed, ages)
    for label, own, column, ends in _steps(_on_size(plan)):
        before, after = (
            expect.sizes(
                plan,
                baseline.values({o: o.regression.standardised({column: x})[None] for o in own}),
                cells,
            ).mean
            for x in ends
        )
        change = per_cent_change(plan, before, after)
        yield label, change.reshape(len(after), populations, -1).mean(axis=1)


def _of_differences(result: Result, cells: Cells) -> Iterator[tuple[str, np.ndarray]]:
    """The same from one population's own curve to another's."""
    plan = result.plan
    for each in differences(plan):
        values = expect.parameter_arrays(plan, result.draws, DRAWS)
        before, after = (
            expect.sizes(plan, values, replace(cells, population=cells.population + place)).mean
            for place in each.places
        )
        yield f"{each.covariate}={each.level}", per_cent_change(plan, before, after)


def _steps(
    every: list[CovariateSet],
) -> Iterator[tuple[str, list[CovariateSet], str, Sequence[float | str]]]:
    """Each step's name, the offers that it moves, its column, and the values at its two ends."""
    sharing: dict[tuple[str, str], list[CovariateSet]] = {}
    for covariate_set in every:
        for column in dict.fromkeys(covariate_set.regression.sources):
            sharing.setdefault((column, covariate_set.among), []).append(covariate_set)
    uses = Counter(column for column, _ in sharing)
    for (column, among), own in sharing.items():
        first = own[0].regression
        suffix = f" (among {among})" if uses[column] > 1 else ""
        index = first.sources.index(column)
        if shape := first.shapes[index]:
            ends = shape.unscaled(np.array([-0.5, 0.5]))
            yield first.names[index] + suffix, own, column, [*ends]
        else:
            reference, *others = first.categories(column)
            yield from ((f"{column}={x}{suffix}", own, column, [reference, x]) for x in others)
