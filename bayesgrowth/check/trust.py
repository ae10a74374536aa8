"""The trust of each row of a table: the worst level of the findings that affect it."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from bayesgrowth.check.quantities import growth_names
from bayesgrowth.check.survival import LOOKS_REAL
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import RECRUITMENT
from bayesgrowth.findings import ALL, LEVELS, MATURE, READY, SIZE, YEAR_CLASSES, Finding, trust_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.changes import parameter_of
from bayesgrowth.posterior.inclusion import ANY, inclusion_table
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.checks.sampling import whole_years

TRUSTS = np.array([READY, *LEVELS[1:]], object)
CAUTION = 1
# A fault in several populations that are this share of all, or in one that is the second share,
# reaches the overall values too.
MANY, ONE_OF_FEW = 0.1, 0.25
_OF_PARAMETER = re.compile(r"^population_|(_sex|_difference)+$")


def quantity_of(plan: Plan, label: str) -> str:
    """The parameter or trait that a row such as h_sd, T_difference or h:region=north is about."""
    if label.startswith("correlation:"):
        return re.split(r"[:,~ ]", label)[1]
    if label == RECRUITMENT and label not in plan.terms:
        return YEAR_CLASSES
    name = parameter_of(label)
    stripped = _OF_PARAMETER.sub("", name)
    return stripped if stripped in plan.quantities else name


def of_quantities(result: Result, names: Iterable[str], populations: Iterable[str]) -> np.ndarray:
    """For rows of parameters, traits or the like. An overall row's population is ""."""
    own = [quantity_of(result.plan, name) for name in names]
    return TRUSTS[_levels(result, own, list(populations))]


def of_effects(result: Result, table: pd.DataFrame) -> np.ndarray:
    """For rows of the inclusion table. An effect is no surer than its parameter, and that on any
    parameter is as sure as the surest of those that seem to act."""
    overall = [""] * len(table)
    labels = table["parameter"] + ":" + table["covariate"]
    parameters = [quantity_of(result.plan, name) for name in table["parameter"]]
    levels = np.maximum(_levels(result, labels, overall), _levels(result, parameters, overall))
    for place in np.flatnonzero(table["parameter"] == ANY):
        own = (table["covariate"] == table["covariate"].iloc[place]) & (table["parameter"] != ANY)
        chance = table["probability"].where(own, -1).to_numpy()
        if chance.max() > LOOKS_REAL:
            levels[place] = max(levels[place], levels[chance > LOOKS_REAL].min())
        elif table["probability"].iloc[place] > 0.5:
            levels[place] = max(levels[place], levels[chance >= chance.max() / 2].max())
    return TRUSTS[levels]


def of_covariates(result: Result, names: Iterable[str]) -> np.ndarray:
    """For what these covariates do to size, through all the parameters that they may act on."""
    table = inclusion_table(result)
    rows = table.assign(trust=of_effects(result, table))
    # An effect that is unlikely adds little, unless a finding doubts that very probability.
    doubted = _levels(result, rows["parameter"] + ":" + rows["covariate"], [""] * len(rows)) > 0
    rows = rows[doubted | ~(rows["probability"] <= 0.25)]
    found = []
    for name in names:
        named = [
            re.search(rf"(^|\(){re.escape(c)}($|[=) ])", name)
            or re.search(rf"\({re.escape(name)}\)", c)
            for c in rows["covariate"]
        ]
        found.append(trust_of(rows["trust"][np.array(list(map(bool, named)), bool)]))
    return np.array(found, object)


def of_sizes(result: Result, populations: Iterable[str], ages: Iterable[float]) -> np.ndarray:
    """Beyond the ages of the whole survey, a size rests on all the curve's parameters."""
    plan, populations, ages = result.plan, list(populations), np.array(list(ages), float)
    levels = _levels(result, [SIZE] * len(ages), populations, whole_years(ages, plan.year))
    seen = plan.survey.fish["age"]
    if (beyond := (ages <= seen.min() - plan.year) | (ages >= seen.max() + plan.year)).any():
        for name in growth_names(plan):
            own = _levels(result, [name] * len(ages), populations)
            levels = np.where(beyond, np.maximum(levels, own), levels)
    return TRUSTS[levels]


def of_maturity(result: Result, populations: Iterable[str]) -> np.ndarray:
    names = list(populations)
    return TRUSTS[_levels(result, [MATURE] * len(names), names)]


def of_average(levels: Sequence[str] | np.ndarray) -> str:
    """For a mean over several populations, each of which has one of these."""
    places = np.array([TRUSTS.tolist().index(level) for level in levels])
    for level in range(len(TRUSTS) - 1, 0, -1):
        count = np.count_nonzero(places >= level)
        if count / len(places) >= (MANY if count > 1 else ONE_OF_FEW):
            return TRUSTS[level]
    return READY


def worse_of(first: Iterable[str], second: Iterable[str]) -> list[str]:
    """Row by row."""
    return [trust_of(pair) for pair in zip(first, second, strict=True)]


def is_withheld(result: Result, names: Iterable[str], populations: Iterable[str]) -> np.ndarray:
    """Whether the verdict says not to report each of these rows."""
    own = pd.Series([quantity_of(result.plan, name) for name in names], dtype=object)
    places, found = list(populations), np.zeros(len(own), bool)
    for finding in check(result).findings:
        found |= own.isin(finding.withheld).to_numpy() & _concerns(result, finding, places)
    return found


def _levels(
    result: Result,
    names: Iterable[str],
    populations: Sequence[str],
    years: np.ndarray | None = None,
) -> np.ndarray:
    """Places in `TRUSTS`."""
    own = pd.Series(list(names), dtype=object)
    levels, is_effect = np.zeros(len(own), int), np.array([":" in name for name in own], bool)
    for finding in check(result).findings:
        if not (level := LEVELS.index(finding.level)):
            continue
        listed = own.isin(finding.affects).to_numpy()
        named = listed | (ALL in finding.affects)
        if finding.ages and years is not None:
            named = named & np.isin(years, finding.ages)
        # The populations of a finding on a covariate are those that its effect rests on.
        there = _concerns(result, finding, populations) | (listed & is_effect)
        # The rest of a fit shares parameters with any part that is unreliable.
        elsewhere = CAUTION if level > CAUTION else 0
        levels = np.maximum(levels, np.where(named, np.where(there, level, elsewhere), 0))
    return levels


def reaches_overall(result: Result, finding: Finding) -> bool:
    """Whether it concerns enough of the populations to bear on the overall values."""
    return bool(_concerns(result, finding, [""])[0])


def _concerns(result: Result, finding: Finding, populations: Sequence[str]) -> np.ndarray:
    """A row that is not of a surveyed population is one of the overall values."""
    known = result.plan.survey.populations
    if not finding.populations or len(known) == 1:
        return np.ones(len(populations), bool)
    count = len(finding.populations)
    is_wide = count / len(known) >= (MANY if count > 1 else ONE_OF_FEW)
    rows = pd.Series(populations, dtype=object)
    return np.where(rows.isin(known), rows.isin(finding.populations), is_wide)
