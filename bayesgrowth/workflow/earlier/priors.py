"""Turn an earlier posterior into the priors of new populations.

One new population takes what the earlier fit predicts of it: the overall values, plus the effects
of its covariates, plus a deviation of its own. Several keep the hierarchy, with the earlier
posterior as the prior of its overall values and sds. Either is matched by its moments, on the link
scales.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayesgrowth.curves import ogive, spread
from bayesgrowth.curves.design import SEXES
from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect, hierarchy
from bayesgrowth.graph.components import weights
from bayesgrowth.graph.earlier import EarlierFit
from bayesgrowth.graph.effects.effect import NewPopulation
from bayesgrowth.graph.effects.spike_slab import SpikeSlab
from bayesgrowth.graph.observations.maturity_by_size import SIZE_SLOPE
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities.changes import Baseline
from bayesgrowth.quantities.earlier_ranks import earlier_populations
from bayesgrowth.survey.covariates.populations import LABELS

type Links = dict[str, np.ndarray]
"""By term: draws on the link scale."""

CV, POWER = "cv", spread.CV_POWER.name
CONDITION, SLOPE = weights.CONDITION.name, weights.SLOPE.name


def only_sex(plan: Plan) -> str | None:
    """That of every fish, if they all have the same."""
    sexes = set(plan.survey.fish.get("sex", ["unknown"]))
    return sexes.pop() if len(sexes) == 1 and sexes <= set(SEXES) else None


def carried(earlier: Plan, plan: Plan) -> set[str]:
    """The parameters that describe the fish, and not how one survey caught them or when."""
    of_maturity = (ogive.CEILING, ogive.LAG_DIFFERENCE, ogive.POPULATION_LAG, SIZE_SLOPE)
    own = (*of_maturity, weights.CONDITION, weights.SLOPE, weights.SIGMA, Z)
    names = {*earlier.curve.names, *ogive.NAMES, *(each.name for each in own)}
    # Sexes that are pooled spread more widely than either does.
    same_fish = earlier.sexed == plan.sexed or (earlier.sexed and only_sex(plan))
    if earlier.spread is plan.spread and same_fish:
        of_spread = (*plan.spread.parameters, spread.POPULATION_CV, spread.SMALL_GROUP)
        names |= {each.name for each in of_spread}
    return {*names, *(f"{name}_sex" for name in names)} & earlier.terms.keys()


@dataclass(eq=False)
class Borrowing:
    earlier: Result
    plan: Plan
    """Of the new fish, with the default priors."""
    conditions: pd.DataFrame = field(init=False)
    """For each new population, those of the earlier model's covariates that its survey has."""

    def __post_init__(self) -> None:
        theirs = self.earlier.plan
        self.baseline = Baseline.of(self.earlier, None, typical=True)
        self.v = {**self.baseline.v, **hierarchy.constants(theirs)}
        self.count = expect.draw_count(self.baseline.v)
        self.rng = np.random.default_rng(self.earlier.seed)
        self.conditions = pd.DataFrame(index=self.plan.survey.populations)
        for _, effect in theirs.effects:
            for name in effect.columns:
                self.conditions[name] = self._column(name)

    def _column(self, name: str) -> pd.Series | float:
        is_label = name + LABELS in self.earlier.plan.survey.covariates
        with suppress(InputError):
            survey = self.plan.survey_as_read.with_covariates(
                [] if is_label else [name], "impute", [name] if is_label else []
            )
            column = survey.covariates[name + LABELS if is_label else name]
            effects = [e for _, e in self.earlier.plan.effects if name in e.columns]
            return column.where(column.map(lambda x: all(e.knows(name, x) for e in effects)))
        return math.nan

    def priors(self) -> tuple[dict[str, str], EarlierFit]:
        """By their labels, with all else that the new plan takes. The user's own are left."""
        plan, theirs = self.plan, self.earlier.plan
        names = (
            carried(theirs, plan) - self._stated_by_user() - {t.name for t in theirs.named("fixed")}
        )
        terms = [term for term in plan.named("varying", "shared") if term.name in names]
        typical = self._restated(dict(self.baseline.links))
        each = [self._of_population(row) for _, row in self.conditions.iterrows()]
        centres, found, shifts = {}, {}, {}
        for term in terms:
            expected, deviating = ([own[i][term.name] for own in each] for i in (0, 1))
            if term.role == "shared":
                centres[term.name] = deviating[0] if len(each) == 1 else typical[term.name]
                continue
            if not term.parameter.centred_on:
                centres[term.name] = typical[term.name]
            moved = np.array(expected) - typical[term.name]
            if moved.any():
                shifts[term.name] = moved.mean(axis=1).tolist()
            if (label := f"{term.name}_sd") in self.v and label not in plan.stated.priors:
                # What is not known of the covariates' part is one more way for them to differ.
                found[label] = _gamma(np.sqrt(self.v[label][:, 0] ** 2 + moved.var(axis=1).mean()))
        normal = {}
        for name, draws in centres.items():
            term = plan.terms[name]
            if term.parameter.may_be_zero and name != spread.SMALL_GROUP.name:
                found[name] = _gamma(term.link.back(draws))
            else:
                found[name], normal[name] = (
                    Prior(term.link.normal, (draws.mean(), draws.std())),
                    draws,
                )
        correlation = np.atleast_2d(np.corrcoef(list(normal.values()))) if normal else np.eye(0)
        others = earlier_populations(self.earlier, plan, only_sex(plan))
        count = len(theirs.survey.populations)
        taken = EarlierFit(count, list(found), list(normal), correlation.tolist(), shifts, others)
        return {name: _text(prior) for name, prior in found.items()}, taken

    def _stated_by_user(self) -> set[str]:
        """An equation's parameters have ranges only because it cannot be stated without."""
        ours, theirs = self.plan.stated.priors, self.earlier.plan.stated.priors
        return {name for name, prior in ours.items() if theirs.get(name) != prior}

    def _of_population(self, row: pd.Series) -> tuple[Links, Links]:
        """Without its own deviation, and with it. A covariate that it lacks may be that of any
        earlier population."""
        theirs, rng, shape = self.earlier.plan, self.rng, (self.count, 1)
        given = {str(name): value for name, value in row.dropna().items()}
        like = rng.integers(len(theirs.survey.populations), size=self.count)
        # Scaled exactly, the deviates add no error of their own to the priors' means and sds.
        z = {name: _standard(rng.normal(size=shape)) for name in self.baseline.links}
        new = NewPopulation(given, rng, z)
        expected, own = dict(self.baseline.links), dict.fromkeys(self.baseline.links, np.zeros(1))
        for term, effect in theirs.effects:
            if isinstance(effect, SpikeSlab):
                table = effect.regression.by_column
                table = table.assign(**{name: x for name, x in given.items() if name in table})
                rows = effect.regression.multipliers(table)[like]
                shift = np.vecdot(self.v[f"{term.name}_effect"], rows)[:, None]
            else:
                shift = effect.new_shift(theirs, term, self.v, new)
            part = expected if effect.columns else own
            part[term.name] = part[term.name] + shift
        whole = {name: expected[name] + own[name] for name in expected}
        return self._restated(expected), self._restated(whole)

    def _restated(self, varying: Links) -> Links:
        """Every parameter of a population with these varying ones, as the new plan defines it."""
        theirs, plan = self.earlier.plan, self.plan
        links = {name: x[:, 0] for name, x in varying.items()}
        for term in theirs.named("shared"):
            links[term.name] = term.link.forward(self.v[theirs.centre_name(term)][:, 0])
        for term in theirs.named("fixed"):
            links[term.name] = np.full(self.count, _link_of(term, np.median(term.value or 0)))
        for term in theirs.named("tied"):
            derived = Baseline(theirs, self.baseline.v, self.baseline.fitted, varying, True).values(
                {}
            )
            links[term.name] = _link_of(term, derived[term.name]).mean(axis=(1, 2))
        for name, term in theirs.terms.items():
            if term.parameter.centred_on and name not in plan.terms:
                links[term.parameter.centred_on] = links[name]
        if theirs.sexed and (sex := only_sex(plan)):
            for name in links.keys() & theirs.terms.keys():
                differences = (
                    f"{theirs.terms[name].parameter.centred_on or name}_sex",
                    f"{name}_difference",
                )
                links[name] = links[name] + (SEXES.index(sex) - 0.5) * sum(
                    links.get(d, 0) for d in differences
                )
        # These two are stated at each survey's own mean size.
        if theirs.spread is plan.spread is spread.FLEXIBLE:
            change = (links[POWER] - 1) * math.log(plan.scales.size / theirs.scales.size)
            links |= {n: links[n] + change for n in (CV, spread.POPULATION_CV.name) if n in links}
        if (ours := weights.weights_of(plan)) and (old := weights.weights_of(theirs)):
            at_our_length = old.weight * (ours.length / old.length) ** links[SLOPE]
            links[CONDITION] = links[CONDITION] * at_our_length / ours.weight
        return links

    def condition_ratio(self) -> float | None:
        """The new fish's weight at their mean length, over that of a typical earlier population."""
        if not (weights.weights_of(self.plan) and weights.weights_of(self.earlier.plan)):
            return None
        return 1 / float(np.median(self._restated(dict(self.baseline.links))[CONDITION]))


def _link_of(term: Term, values: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return term.link.forward(values)


def _standard(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std()


def _gamma(draws: np.ndarray) -> Prior:
    """For an sd, whose posterior may reach down to zero. Its density is kept finite there."""
    shape = max(draws.mean() ** 2 / draws.var(), 1.0)
    return Prior("Gamma", (shape, shape / draws.mean()))


def _text(prior: Prior) -> str:
    return Prior(prior.family, tuple(map(float, prior.values))).text(6)
