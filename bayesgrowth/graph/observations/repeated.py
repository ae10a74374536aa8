"""Repeated measures: the sizes of one fish at several ages are jointly normal.

Each fish has a lasting proportional difference from the curve, and passing deviations whose
correlation decays with the time between them. Both are integrated out. The joint density is written
as that of each size given the fish's earlier ones, so that it is still a sum over cells.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from bayesgrowth.curves.curve import Curve, Parameter, Unit
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.describe.description import Description
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.distributions import Continuous, Distribution
from bayesgrowth.graph.observations.observation import Adjustment, Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

LASTING = Parameter(
    "individual_cv", "CV of a fish's lasting difference in size", Unit(), lambda s: (0.015, 0.4)
)
CORRELATION = Parameter(
    "individual_rho",
    "correlation of its passing deviations, a year apart",
    Unit(),
    lambda s: (0.05, 0.95),
    LOGIT,
)


class RepeatedMeasures(Adjustment):
    column = "size"
    linked_by = "individual"

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        return cls() if curve.size and "individual" in survey.fish else None

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (LASTING, CORRELATION) if curve.size else ()

    def adjust(self, given: Predictors, distribution: Distribution) -> Continuous:
        assert isinstance(distribution, Continuous)
        location, scale = distribution.location, distribution.scale
        lasting = given.values[LASTING.name]
        if distribution.on_log_scale:
            # The curve stays the mean size, whatever the variance of log size.
            location = location - lasting**2 / 2
        else:
            lasting = lasting * distribution.mean
        if given.purpose != "likelihood":
            return replace(distribution, location=location, scale=pt.sqrt(scale**2 + lasting**2))
        standard = (given.cells.mean - location) / scale
        loading = lasting / scale * pt.ones_like(standard)
        shift, factor = _given_earlier(given, standard, loading)
        return replace(distribution, location=location + scale * shift, scale=scale * factor)

    def collapse(self, fish: pd.DataFrame, measured: pd.Series) -> Cells:
        """Fish of one population and sex that were measured at the same d ages enter the likelihood
        only through their means and covariances. So d + 1 weighted fish can stand for them all."""
        fish = fish.assign(value=measured).sort_values(["individual", "age"])
        starts = np.unique(fish["individual"], return_index=True)[1]
        each, value = Cells.of(fish), fish["value"].to_numpy()
        rows = list(zip(each.age, each.cohort, each.kind, strict=True))
        patterns = defaultdict(list)
        for start, end in zip(starts, [*starts[1:], len(fish)], strict=True):
            patterns[each.population[start], each.sex[start], *rows[start:end]].append(
                value[start:end]
            )
        columns = []
        for (place, sex, *pattern), series in patterns.items():
            ages, cohorts, kinds = zip(*pattern, strict=True)
            values, count, d = np.array(series), len(series), len(ages)
            if count > d + 1:
                root = np.linalg.qr(values - values.mean(axis=0), mode="r")
                values = values.mean(axis=0) + np.sqrt((d + 1) / count) * helmert(d + 1).T @ root
            fields = (
                place,
                sex,
                ages,
                0.0,
                count / len(values),
                values,
                0.0,
                np.arange(d),
                cohorts,
                kinds,
                -1,
            )
            columns.append([np.broadcast_to(field, values.shape).ravel() for field in fields])
        cells = Cells(*map(np.concatenate, zip(*columns, strict=True)))
        return replace(cells, first=np.arange(len(cells.first)) - cells.first)

    def as_if_independent(self, fish: pd.DataFrame, measured: pd.Series) -> pd.Series:
        """Corrected for drop-out: the fish that reach an age may have been small at the one before.

        Each size loses what its fish's previous deviation predicts of it, by one pooled regression.
        """
        order = np.lexsort((fish["age"], fish["individual"]))
        fish, value = fish.iloc[order], measured.to_numpy()[order]
        cell = (
            fish.groupby(["population", "sex", "age", *fish.columns.intersection(["cohort"])])
            .ngroup()
            .to_numpy()
        )
        later = np.flatnonzero(fish["individual"].duplicated())

        def less_mean(x: np.ndarray, of: np.ndarray, cells: np.ndarray) -> np.ndarray:
            return x - (np.bincount(cells, of) / np.bincount(cells).clip(1))[cells]

        now, before = (less_mean(value[i], value[i], cell[later]) for i in (later, later - 1))
        slope, corrected = now @ before / max(before @ before, 1e-300), value.copy()
        for _ in range(fish["individual"].value_counts().max() - 1):
            corrected[later] = value[later] - slope * less_mean(value, corrected, cell)[later - 1]
        shift = (np.bincount(cell, corrected - value) / np.bincount(cell))[cell]
        return measured + shift[np.argsort(order)]

    def named(self, plan: Plan) -> str:
        return option("annuli" if plan.survey.columns.get("annuli") else "individual")

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        yield Conflict(
            plan.spread.family == "student",
            self.named(plan),
            option("error", plan.spread.name),
            "a fish's deviations are jointly normal",
        )

    def methods(self, plan: Plan) -> str:
        return "Each fish had a lasting effect, and deviations correlated in time."


def _given_earlier(given: Predictors, standard: Tensor, loading: Tensor) -> tuple[Tensor, Tensor]:
    """The mean and sd of each `standard` deviation, given the same fish's earlier ones.

    A deviation is `loading` times the fish's own standard normal effect, plus an autoregressive
    process of unit variance. Taking out what the last deviation carries over leaves a regression
    on the fish's effect, which running sums solve.
    """
    first, age = pt.as_tensor(given.cells.first), pt.as_tensor(given.cells.age)
    index = pt.arange(first.shape[0])
    last = pt.maximum(index - 1, first)
    years = (age - age[last]) / given.year_of_age
    carried = pt.neq(index, first) * given.values[CORRELATION.name] ** years
    fresh = pt.sqrt(1 - carried**2)
    x, y = ((each - carried * each[..., last]) / fresh for each in (loading, standard))

    def earlier(terms: Tensor) -> Tensor:
        total = pt.cumsum(terms, axis=-1) - terms
        return total - total[..., first]

    precision = 1 + earlier(x**2)
    shift = carried * standard[..., last] + fresh * x * earlier(x * y) / precision
    return shift, fresh * pt.sqrt(1 + x**2 / precision)
