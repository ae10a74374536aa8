"""The results of a per-recruit analysis, population by population, each with its trust."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np
import pandas as pd

from bayesgrowth.check import trust
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.process.interrupts import stop_if_pressed
from bayesgrowth.quantities.at_age import AtAge
from bayesgrowth.quantities.contrasts import compared, summarised
from bayesgrowth.quantities.harvest.per_recruit import (
    HARVESTED,
    MEAN_WEIGHT,
    SPR,
    YIELD,
    Schedule,
    per_recruit,
    reference_points,
)
from bayesgrowth.quantities.harvest.question import Question, name_of
from bayesgrowth.quantities.harvest.rules import Rule
from bayesgrowth.quantities.harvest.trusts import Trusts
from bayesgrowth.quantities.subjects import Subject
from bayesgrowth.quantities.units import weight_unit

INTERVAL = ["estimate", "lower", "upper"]
COMPARISONS = ["population", "F", "quantity", "first", "second", *INTERVAL]
COMPARISONS += ["probability", "same", "trust"]

type Rows = dict[str, Any]
"""Some rows of a table, by column."""


@dataclass(frozen=True, eq=False)
class Tables:
    curves: pd.DataFrame
    reference_points: pd.DataFrame
    comparisons: pd.DataFrame
    populations: pd.DataFrame
    """For each: the chance of `no_fishing`, and the shares of its `yield` and its `spawning` that
    are from unseen ages."""


def harvest_tables(question: Question) -> Tables:
    result, count = question.result, question.subjects[0].draw_count
    # The fit's own stream would order these ranks just as it did a likelihood method's draws.
    rng = np.random.default_rng([result.seed, 1])
    M = question.natural.draws(count, rng)
    stated = question.fishing.draws(count, rng) if question.fishing else None
    pairs = zip(question.subjects, Trusts.of_each(question), strict=True)
    each = [_Population(question, subject, trusts, M, stated) for subject, trusts in pairs]
    grid = question.grid(float(np.median([one.current for one in each])))
    found = (one.rows(grid) for one in each)
    curves, points, comparisons, populations = (
        _joined([*chain.from_iterable(parts)]) for parts in zip(*found, strict=True)
    )
    units = dict.fromkeys((YIELD, MEAN_WEIGHT), weight_unit(question.plan))
    curves.insert(7, "unit", curves["quantity"].map(units | {SPR: "", HARVESTED: "fish"}))
    return Tables(curves, points, comparisons.reindex(columns=COMPARISONS), populations)


def _joined(parts: list[Rows]) -> pd.DataFrame:
    columns = [np.broadcast_arrays(*map(np.atleast_1d, part.values())) for part in parts]
    joined = map(np.concatenate, zip(*columns, strict=True))
    return pd.DataFrame(dict(zip(parts[0] if parts else (), joined, strict=True)))


@dataclass(eq=False)
class _Population:
    question: Question
    subject: Subject
    trusts: Trusts
    M: np.ndarray
    stated: np.ndarray | None
    """Draws of F, if it was given."""

    def __post_init__(self) -> None:
        question, subject = self.question, self.subject
        self.result, self.name = question.result, name_of(subject)
        self.F = (
            np.full(len(self.M), question.natural.median) if self.stated is None else self.stated
        )
        if question.takes_f_from_z:
            total = (
                subject.own(subject.values[Z.name]).mean(axis=(1, 2, 3)) * subject.plan.curve_year
            )
            self.F = np.maximum(total - self.M, 0)
        self.current = float(f"{self.F[0] if self.result.optimum else np.median(self.F):.4g}")
        if question.fishing and not question.fishing.prior:
            self.current = question.fishing.median

    def rows(self, grid: np.ndarray) -> tuple[list[Rows], ...]:
        """For each of the `Tables`."""
        stop_if_pressed()
        question, result = self.question, self.result
        fish = self.subject.at_age(question.years * question.plan.year, question.supplied)
        spawning = self._by_age(fish.mature_weight)[:, 0] if question.has_maturity else None
        grid = grid[grid != self.current]
        F = np.append(grid, self.current)
        order, curves, points, at_current, levels, unseen = F.argsort(), [], [], {}, {}, []
        for rule in question.rules:
            schedule = self._schedule(fish, rule, spawning)
            on_grid = per_recruit(schedule, self.M, grid[:, None])
            at_current[rule] = per_recruit(schedule, self.M, self.F[None])
            levels[rule], shares = self.trusts.under(schedule, self.current)
            unseen.append(shares)
            labels = {"population": self.name, "rule": rule.name}
            for name, values in on_grid.items():
                draws = np.vstack([values, at_current[rule][name]])[order].T
                is_current = order == len(grid)
                own = np.where(
                    is_current,
                    self.trusts.at_current(levels[rule][name], self.F),
                    levels[rule][name],
                )
                row = {"F": F[order], "quantity": name, **summarised(result, draws)}
                curves.append(labels | row | {"current": is_current, "trust": own})
            for name, draws in reference_points(schedule, self.M).items():
                row = {"quantity": name, **summarised(result, draws[:, None])}
                level = levels[rule][SPR if name == "F40" else YIELD]
                points.append(labels | row | {"exists": np.isfinite(draws).mean(), "trust": level})
        about: Rows = {"population": self.name, "no_fishing": np.mean(self.F == 0)}
        about |= dict(zip((YIELD, "spawning"), np.max(unseen, axis=0), strict=True))
        return curves, points, list(self._comparisons(at_current, levels)), [about]

    def _comparisons(
        self, draws: dict[Rule, dict[str, np.ndarray]], levels: dict[Rule, dict[str, str]]
    ) -> Iterator[Rows]:
        for first, second in combinations(self.question.rules, 2):
            names = list(draws[first])
            one, other = (np.vstack(list(draws[rule].values())).T for rule in (first, second))
            worst = trust.worse_of(levels[first].values(), levels[second].values())
            yield {
                "population": self.name,
                "F": self.current,
                "quantity": names,
                "first": first.name,
                "second": second.name,
                **compared(self.result, one, other),
                "trust": [self.trusts.at_current(level, self.F) for level in worst],
            }

    def _by_age(self, by_cell: np.ndarray) -> np.ndarray:
        """As a `Schedule` has its arrays. Single precision is ample, and halves the time."""
        return np.ascontiguousarray(self.subject.shaped(by_cell)[:, 0].T, np.float32)

    def _schedule(self, fish: AtAge, rule: Rule, spawning: np.ndarray | None) -> Schedule:
        question, smallest = self.question, self.question.smallest_caught
        parts = [
            fish.between(max(low, smallest), high) for low, high in rule.kept if high > smallest
        ]
        kept, weight = (self._by_age(np.sum(each, axis=0)) for each in zip(*parts, strict=True))
        dying = None
        if question.release_mortality:
            dying = self._by_age(fish.share_between(smallest, np.inf)) - kept
        return Schedule(question.step, kept, weight, dying, question.release_mortality, spawning)
