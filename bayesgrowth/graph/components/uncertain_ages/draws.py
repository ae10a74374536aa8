"""Draws of the fish's true ages, to replicate a survey and to check a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.tensors import Values
from bayesgrowth.graph import expect
from bayesgrowth.graph.ages.candidates import Candidates, with_strata
from bayesgrowth.graph.ages.mixture import Mixture
from bayesgrowth.graph.ages.reading import Reading
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.observations.observation import AsPredictors
from bayesgrowth.graph.observations.selection import Selection
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.abundance import Abundance

NUMBERS_AT_ONCE = 2_000_000
# Of the selection that a fit given length implies: its bins, and the rounds that find it.
BINS, ROUNDS = 40, 30


class Possibilities:
    """A plan's fish, and the pairs of a fish and a true age."""

    def __init__(self, plan: Plan, reading: Reading, abundance: Abundance) -> None:
        self.plan, self.reading, self.abundance = plan, reading, abundance
        self.fish = with_strata(plan.coded, plan.year)
        self.candidates = Candidates.of(self.fish, abundance.groups, plan.year)
        self.row, self.cell = reading.pairs(self.fish, self.candidates, plan.year)

    def arrays(self, values: Arrays, posterior: bool = False) -> dict[str, np.ndarray]:
        """Draws by cells; but `reads`, and if `posterior` then `all`, are by pairs."""

        def terms(as_given: AsPredictors) -> Values:
            mixture = Mixture(self.plan, self.reading, self.abundance, self.candidates, as_given)
            found = {"number": mixture.log_caught, "location": mixture.sizes.location}
            found["scale"] = mixture.sizes.scale
            found["reads"] = mixture.log_reads(self.fish, self.row, self.cell)
            if posterior:
                found["all"] = sum(mixture.log_terms(self.fish, self.row, self.cell).values())
            return found

        count = expect.draw_count(values)
        return {
            name: np.broadcast_to(
                x, (count, len(self.row if name in ("reads", "all") else self.candidates.table))
            )
            for name, x in expect.expressions(self.plan, values, terms).items()
        }

    def choose(self, log_weight: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each draw and fish, one of its pairs."""
        noisy = np.nan_to_num(log_weight, nan=-1e9, neginf=-1e9) + rng.gumbel(size=log_weight.shape)
        starts = np.searchsorted(self.row, np.arange(len(self.fish)))
        best = np.maximum.reduceat(noisy, starts, axis=1)[:, self.row]
        return np.maximum.reduceat((noisy == best) * np.arange(len(self.row)), starts, axis=1)

    def measured(self, size: np.ndarray) -> np.ndarray:
        return np.log(size) if self.plan.spread.family == "lognormal" else size


def new_responses(
    each: Possibilities, values: Arrays, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """New responses for fish with the same reads, as draws by fish. Each has a true age drawn."""
    plan, parts = each.plan, []
    work = len(each.row) + len(each.candidates.pairs(each.fish["stratum"])[0]) // 3
    step = max(NUMBERS_AT_ONCE // work, 1)
    for start in range(0, expect.draw_count(values), step):
        own = expect.some_draws(values, slice(start, start + step))
        found = each.arrays(own)
        cells = each.candidates.at(each.cell, np.zeros(len(each.row)), np.zeros(len(each.row)))
        if plan.description.given_length:
            number, size = _among_the_lengths(each, found, rng)
        else:
            number, size = found["number"], expect.sizes(plan, own, cells, "replicate").draw(rng)
        chosen, drawn = each.choose(number[:, each.cell] + found["reads"], rng), {"size": size}
        for response in plan.responses[1:]:
            at_size = replace(cells, size=size)
            drawn[response.column] = expect.distribution(
                plan, response, own, at_size, "replicate"
            ).draw(rng)
        parts.append({name: np.take_along_axis(x, chosen, axis=1) for name, x in drawn.items()})
    return {name: np.vstack([part[name] for part in parts]) for name in parts[0]}


def _among_the_lengths(
    each: Possibilities, found: dict[str, np.ndarray], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Given the survey's lengths: the log number of its fish in each cell, and for each pair one
    of the lengths, by the chance that it is of that age."""
    number, stratum = np.empty(found["number"].shape), each.candidates.table["stratum"].to_numpy()
    size, owner = np.empty((len(number), len(each.row))), stratum[each.cell]
    order = np.argsort(owner, kind="stable")
    for key, sizes in each.fish.groupby("stratum")["size"]:
        first, last = np.searchsorted(stratum, [key, key + 1])
        lengths, count = np.unique(sizes, return_counts=True)
        level, location, scale = (
            found[n][:, first:last, None] for n in ("number", "location", "scale")
        )
        log = level - np.log(scale) - ((each.measured(lengths) - location) / scale) ** 2 / 2
        log = special.log_softmax(log, axis=1) + np.log(count)
        number[:, first:last] = special.logsumexp(log, axis=2)
        # Each row of shares is lifted by its own number, so that one search serves them all.
        lifts = np.arange(number[:, first:last].size).reshape(len(number), -1)
        below = special.softmax(log, axis=2).cumsum(axis=2) + lifts[..., None]
        pairs = order[slice(*np.searchsorted(owner[order], [key, key + 1]))]
        lift = lifts[:, each.cell[pairs] - first]
        place = np.searchsorted(below.ravel(), lift + rng.uniform(size=lift.shape))
        size[:, pairs] = lengths[(place - lift * len(lengths)).clip(0, len(lengths) - 1)]
    return number, size


def with_true_ages(each: Possibilities, values: Arrays, rng: np.random.Generator) -> Plan:
    """The plan with ages and sexes drawn from their posterior, given one draw of the parameters.

    A fit given length gains the selection by length that the draw implies.
    """
    plan, found = each.plan, each.arrays(values, posterior=True)
    true = each.candidates.table.iloc[each.cell[each.choose(found["all"], rng)[0]]]
    fish = plan.survey.fish.assign(age=true["age"].to_numpy())
    if plan.sexed:
        fish["sex"] = pd.Categorical.from_codes(true["sex"].to_numpy(), SEXES)
    adjustments = plan.adjustments
    if plan.description.given_length:
        adjustments += (Selection(*_implied_selection(each, found)),)
    return replace(plan, survey=replace(plan.survey, fish=fish), adjustments=adjustments)


def _implied_selection(
    each: Possibilities, found: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Edges, and each population's rates: its fish in each bin over the number that there are."""
    fish, table, count = each.fish, each.candidates.table, len(each.plan.survey.populations)
    edges = np.geomspace(fish["size"].min() * 0.999, fish["size"].max() * 1.001, BINS + 1)
    # Rounded sizes stand for all that round to them, so an edge must lie between two.
    sizes = np.unique(fish["size"])
    between = np.concatenate([edges[:1], (sizes[1:] + sizes[:-1]) / 2, edges[-1:]])
    edges = np.unique(between[np.abs(between[:, None] - edges).argmin(axis=0)])
    below = special.ndtr((each.measured(edges) - found["location"].T) / found["scale"].T)
    there = pd.DataFrame(np.exp(found["number"].T) * np.diff(below)).groupby(table["stratum"]).sum()
    strata = fish.groupby("stratum")["population"].agg(["first", "size"])
    seen = np.zeros((count, len(edges) - 1))
    np.add.at(seen, (fish["population"], np.searchsorted(edges, fish["size"]) - 1), 1)
    # The strata of a population share its selection, but were fished with unknown efforts.
    rate, there, owner = np.ones(seen.shape), there.to_numpy() + 1e-200, strata["first"].to_numpy()
    for _ in range(ROUNDS):
        effort, expected = strata["size"].to_numpy() / (rate[owner] * there).sum(axis=1), 0 * seen
        np.add.at(expected, owner, effort[:, None] * there)
        rate = seen / np.maximum(expected, 1e-4)
    return edges, np.pad(
        rate / np.maximum(rate.max(axis=1, keepdims=True), 1e-300), ((0, 0), (1, 1))
    )
