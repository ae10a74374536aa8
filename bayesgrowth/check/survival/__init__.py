"""Whether each effect that looks real survives a change in the evidence, or a rival explanation.

A check for each flaw is always one flaw behind. But most false effects fall to the same questions:
whether they hold without any one or two populations or years, and beside anything else on record.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from bayesgrowth.check.survival.levels import Level, Unit, level_of, measured_values, tied_at_an_end
from bayesgrowth.check.survival.linear import Columns, Linear
from bayesgrowth.check.survival.rivals import Rival
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import VALUE
from bayesgrowth.posterior.inclusion import ANY, inclusion_table
from bayesgrowth.posterior.regressions import CovariateSet, covariate_sets
from bayesgrowth.posterior.result import Result
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.text.plain import probability_text

LOOKS_REAL, SURE = 0.75, 0.999
# A rival that explains the pattern exactly as well leaves a probability of a little over a half.
EXPLAINED = 2 / 3
# In the log of the Bayes factor: a smaller fall is within the error of the linear model.
LEAST_FALL = 1.0
# The Bayes factors below which an effect rests on one unit, or on two. Leaving out the two most
# telling units weakens any true effect, so for those the rest must speak against it.
WITHOUT_ONE, WITHOUT_TWO = 1.0, 0.25
# The most telling units that are tried; and the fewest that must be left, without one or two.
TRIED, FEWEST_LEFT = 4, {1: 3, 2: 8}
# Covariates with the first correlation are tried as stand-ins for each other, and those with the
# second may share the evidence.
ALIKE, VERY_ALIKE = 0.5, 0.8
# The shares of a covariate's variance that may be true, and not error.
RELIABILITIES = (0.85, 0.7, 0.55)
# A covariate with this correlation with the fish's own sizes was probably worked out from them.
MADE_OF = 0.98
# The log Bayes factor for a spatial field that is worth a note.
CLEAR_FIELD = 3.0


@dataclass(frozen=True, eq=False)
class Effect:
    """One covariate on one parameter, in a model that has the others that seem to act."""

    parameter: str
    name: str
    level: Level
    model: Linear
    prior_odds: float
    fitted: float
    """Its probability in the fit, or NaN if it was forced in."""
    error: float = 0.0
    """What the linear model's log Bayes factor lacks of the fit's own."""

    @property
    def columns(self) -> Columns:
        return self.level.columns[self.name]

    @property
    def label(self) -> str:
        return f"{self.parameter}:{self.name}"

    @property
    def words(self) -> str:
        return f"effect of {self.name} on {self.parameter}"

    def probability(self, log_factor: float) -> float:
        return float(expit(log_factor + self.error + self.prior_odds))

    def falls_to(self, log_factor: float) -> str:
        text = f"its probability is about {probability_text(self.probability(log_factor))}"
        return text if np.isnan(self.fitted) else f"{text}, and not {probability_text(self.fitted)}"


def survival_findings(result: Result) -> Iterator[Finding]:
    table = inclusion_table(result)
    for offered in covariate_sets(result.plan):
        if offered.among == "fish":
            continue
        fitted = _probabilities(table, offered)
        yield from _sharing_evidence(offered, fitted)
        if not (real := [name for name in fitted if _looks_real(table, offered, name)]):
            continue
        level = level_of(result, offered)
        for name in real:
            effect = _effect(offered, level, name, fitted)
            log_factor = effect.model.log_factor(effect.columns)
            if np.isnan(effect.fitted) and effect.probability(log_factor) < LOOKS_REAL:
                continue
            if effect.probability(log_factor) > 0.5:
                yield from _resting_on_few(
                    effect, log_factor, tied_at_an_end(result, offered, name)
                )
            yield from _made_of_the_fish(effect, offered, result)
            yield from _beside_rivals(effect, log_factor)
            yield from _standing_in(effect, log_factor, offered, fitted, result)


def _probabilities(table: pd.DataFrame, offered: CovariateSet) -> dict[str, float]:
    rows = table[
        (table["parameter"] == offered.parameter) & ~table["level"].str.endswith("among fish")
    ]
    found = rows.drop_duplicates("covariate").set_index("covariate")["probability"]
    return {name: float(found[name]) for name in offered.regression.names}


def _looks_real(table: pd.DataFrame, offered: CovariateSet, name: str) -> bool:
    """By itself, or as a likely way in which a covariate that looks real may act."""
    rows = table[table["covariate"] == name].groupby("parameter")["probability"].max()
    own = rows[offered.parameter]
    likeliest = rows.drop(ANY, errors="ignore").max()
    is_likely = likeliest <= LOOKS_REAL and own >= likeliest / 2
    return bool(own > LOOKS_REAL or (rows.get(ANY, 0) > LOOKS_REAL and is_likely))


def _effect(offered: CovariateSet, level: Level, name: str, fitted: dict[str, float]) -> Effect:
    acting = [level.columns[other] for other, p in fitted.items() if other != name and p > 0.5]
    prior = offered.regression.probability[offered.regression.names.index(name)]
    odds, probability = (0.0, np.nan) if prior == 1 else (float(logit(prior)), fitted[name])
    model, error = level.model.including(*acting), 0.0
    # Nearer to certainty than this, the fit's own odds rest on a few of its draws.
    if probability < SURE:
        error = logit(probability) - odds - model.log_factor(level.columns[name])
    return Effect(offered.parameter, name, level, model, odds, probability, np.clip(error, -2, 2))


def _resting_on_few(effect: Effect, log_factor: float, tied: Iterable[Unit]) -> Iterator[Finding]:
    parts = effect.model.shares(effect.columns)

    def left_without(unit: Unit) -> float:
        # A year's evidence lies in later catches too, so its own rows do not measure it.
        return -parts[unit.rows].sum() if unit.freed is None else _without(effect, (unit,))

    units = sorted(effect.level.units, key=left_without)[:TRIED]
    for count, limit in ((1, WITHOUT_ONE), (2, WITHOUT_TWO)):
        if len(effect.level.units) - count < FEWEST_LEFT[count]:
            return
        tried = [*combinations(units, count), *((unit,) for unit in tied if count == 1)]
        left = [(_without(effect, some), some) for some in tried]
        least, gone = min(left, key=lambda pair: pair[0])
        is_lost = effect.probability(least) <= 0.5 and log_factor - least > LEAST_FALL
        serious = is_lost and least + effect.error <= np.log(limit)
        if serious or (is_lost and count == 2):
            text = (
                f"The {effect.words} rests on {' and '.join(unit.name for unit in gone)}: without "
                f"{'them' if count > 1 or gone[0].name.startswith('the ') else 'it'}, "
                f"{effect.falls_to(least)}."
            )
            if serious:
                text += " Whatever else is unusual there could pass for that effect."
            names = tuple(dict.fromkeys(name for unit in gone for name in unit.populations))
            finding = Finding(
                "rests_on_few", caution_if(serious), text, names, affects=(effect.label,)
            )
            more = Remedy("add others that span the covariate's range", needs="more data")
            yield advise(finding, more)
            return


def _without(effect: Effect, units: tuple[Unit, ...]) -> float:
    """The log Bayes factor. As in a new fit, the slab is for one sd among the populations left."""
    gone = np.any([unit.rows for unit in units], axis=0)
    freed, columns = [unit.freed for unit in units if unit.freed is not None], effect.columns
    if not freed:
        spread = (
            columns[~gone].var(axis=0).sum() / columns.var(axis=0).sum() if (~gone).any() else 0
        )
        if spread < 1e-12:
            return -effect.error
        columns = (columns - columns[~gone].mean(axis=0)) / np.sqrt(spread)
    return effect.model.without(gone).log_factor(columns, *freed)


def _made_of_the_fish(effect: Effect, offered: CovariateSet, result: Result) -> Iterator[Finding]:
    """No cause of growth can follow the luck of which ages and how many fish were caught."""
    values, survey = measured_values(offered, effect.name), result.plan.survey_as_read
    if values is None or values.count() < FEWEST_LEFT[2]:
        return
    size = survey.fish["size"] ** (1 / result.plan.scales.dimension)
    lengths, weights = (x.groupby(survey.fish["population"]) for x in (size, size**3))
    made = {"mean size": lengths.mean(), "mean weight": weights.mean()}
    for name, own in (made | {"total weight": weights.sum()}).items():
        r = own.reset_index(drop=True).corr(values.reset_index(drop=True))
        if abs(r) > MADE_OF:
            text = (
                f"{effect.name} follows the {name} of each population's own fish almost exactly "
                f"(correlation {r:.2f}). If it was worked out from them, it is a result of their "
                f"growth, and the {effect.words} is false."
            )
            other = Remedy("measure it apart from these fish", needs="another source for it")
            finding = Finding("rival_explanation", "caution", text, affects=(effect.label,))
            yield advise(finding, other)
            return


def _beside_rivals(effect: Effect, log_factor: float) -> Iterator[Finding]:
    tried = [rival for rival in effect.level.rivals if not _restates(rival, effect)]
    beside = {rival: effect.model.log_factor_beside(effect.columns, rival.forms) for rival in tried}
    explaining = [
        rival
        for rival in sorted(beside, key=beside.__getitem__)
        if _is_explained(effect, log_factor, beside[rival])
    ]
    if explaining:
        best, *others = explaining
        text = (
            f"The {effect.words} is explained as well by {best.name}: beside that, "
            f"{effect.falls_to(beside[best])}."
        )
        if names := list(
            dict.fromkeys(x.name for x in others if x.column != best.column or x.is_spatial)
        ):
            text += f" The same goes for {listing(names, 3)}."
        code = "alike_in_space" if best.is_spatial else "rival_explanation"
        remedies = [best.remedy, *(rival.remedy for rival in others if rival.is_spatial)]
        yield advise(Finding(code, "caution", text, affects=(effect.label,)), *remedies)
        return
    for rival in (each for each in tried if each.is_spatial):
        model = effect.model.including(effect.columns)
        if max(map(model.log_factor, rival.forms)) > CLEAR_FIELD:
            text = (
                f"Neighbouring populations are alike in {effect.parameter}, beyond what "
                f"{effect.name} explains. Its effect survives that, with a probability of about "
                f"{probability_text(effect.probability(beside[rival]))}, but its interval is too "
                "narrow."
            )
            yield advise(
                Finding("alike_in_space", "note", text, affects=(effect.label,)), rival.remedy
            )


def _is_explained(effect: Effect, log_factor: float, beside: float) -> bool:
    return effect.probability(beside) < EXPLAINED and log_factor - beside > LEAST_FALL


def _restates(rival: Rival, effect: Effect) -> bool:
    """Whether it is the covariate again, in another unit or in classes, as its name shows."""
    if not set(words_of(rival.column)) & {word for word in words_of(effect.name) if len(word) > 3}:
        return False
    own = effect.level.values.get(effect.name)
    if own is None or rival.values is None:
        return own is not None
    return abs(pd.Series(own).corr(pd.Series(rival.values), method="spearman")) > 0.99


def _standing_in(
    effect: Effect,
    log_factor: float,
    offered: CovariateSet,
    fitted: dict[str, float],
    result: Result,
) -> Iterator[Finding]:
    """If another covariate is the true one, and is measured with error, this one makes up for it.

    Given both, the best estimate of the true one is a blend of the two. That blend is the rival.
    """
    values, columns = effect.level.values, effect.level.columns
    for other in values.keys() - {effect.name} if effect.name in values else ():
        r = np.corrcoef(values[effect.name], values[other])[0, 1]
        source = offered.regression.sources[offered.regression.names.index(other)]
        if abs(r) < ALIKE:
            continue
        blends = []
        for share in np.maximum(RELIABILITIES, r**2):
            weights = share - r**2, r * (1 - share)
            size = np.sqrt(weights[0] ** 2 + weights[1] ** 2 + 2 * r * weights[0] * weights[1])
            blends.append(
                (weights[0] * columns[other] + weights[1] * effect.columns) / (size + 1e-12)
            )
        acting = [
            columns[x] for x, p in fitted.items() if x not in (effect.name, other) and p > 0.5
        ]
        model = effect.level.model.including(*acting)
        beside = model.log_factor_beside(effect.columns, blends)
        if _is_explained(effect, max(log_factor, model.log_factor(effect.columns)), beside):
            text = (
                f"{effect.name} and {other} are too alike to tell apart (correlation {r:.2f}). If "
                f"{other} is measured with some error, it alone could give the {effect.words}: "
                f"{effect.falls_to(beside)}."
            )
            affects = (effect.label, f"{effect.parameter}:{other}")
            finding = Finding("covariates_alike", "caution", text, affects=affects)
            sets = {"covariate_error": {source: VALUE}}
            known = Remedy("allow for that error", sets, needs=f"the sd of the error in {source}")
            is_open = (
                offered.among == "populations" and source not in result.plan.stated.covariate_error
            )
            yield advise(finding, known) if is_open else finding


def _sharing_evidence(offered: CovariateSet, fitted: dict[str, float]) -> Iterator[Finding]:
    """Two covariates of which one surely acts, though neither looks real."""
    numbers = offered.regression.table.select_dtypes("number")
    for first, second in combinations(numbers.columns, 2):
        r, both = numbers[first].corr(numbers[second]), (fitted[first], fitted[second])
        if abs(r) >= VERY_ALIKE and sum(both) > 0.9 and max(both) <= LOOKS_REAL:
            text = (
                f"{first} and {second} are too alike to tell apart (correlation {r:.2f}). They "
                f"share the evidence for an effect on {offered.parameter}, so neither probability "
                "shows how sure it is that one of them acts."
            )
            affects = tuple(f"{offered.parameter}:{name}" for name in (first, second))
            keep = Remedy("keep one of them, or combine them", needs="the covariate to keep")
            yield advise(Finding("covariates_alike", "caution", text, affects=affects), keep)
