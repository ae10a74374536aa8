"""Follow each finding to all the results that rest on what it names, and tell each cause once."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from bayesgrowth.check.misses import as_read
from bayesgrowth.check.quantities import (
    following_from,
    growth_names,
    maturity_names,
    of_all_sizes,
    origins,
)
from bayesgrowth.describe.description import fits_the_catch
from bayesgrowth.findings import (
    ALL,
    COMPOSITION,
    GROWTH,
    MATURE,
    MATURITY,
    PSD,
    RELATIVE_WEIGHT,
    SIZE,
    WEIGHT,
    YEAR_CLASSES,
    Finding,
    advise,
)
from bayesgrowth.graph import expect
from bayesgrowth.graph.components.weights import CONDITION, SIGMA, SLOPE
from bayesgrowth.posterior.deviations import without_deviations
from bayesgrowth.posterior.result import Result, once

DRAWS = 1000
# With this correlation in the posterior, one parameter makes up for another.
TIED = 0.5
# A parameter rests on some ages if it would move by this share of its sd, were their lengths off
# by this much.
MOVES, OFF = 0.5, 0.05
# The codes that each cause explains, where they concern only what it does.
EXPLAINS = {
    "one_phase": (
        *("several_modes", "mostly_prior", "prior_conflict", "cap_binds", "mortality_conflict"),
        *("prior_sensitivity", "undefined_trait"),
    ),
    "mixed_units": ("curve_misfit", "population_misfit", "spread_misfit", "two_kinds", "outliers"),
    "plus_group": ("curve_misfit", "largest_miss"),
    "age_convention": ("curve_misfit", "two_kinds", "largest_miss"),
    "suspect_ages": ("curve_misfit", "two_kinds", "largest_miss"),
    "ages_shifted": ("population_misfit",),
    "species_pooled": ("two_kinds", "column_splits_fish"),
    "length_types": ("column_splits_fish", "two_kinds"),
    "large_fish_missing": ("curve_misfit", "largest_miss"),
    "sexes_pooled": ("two_kinds",),
    "column_splits_fish": ("two_kinds",),
    "quota": ("unaged_differ",),
    "filled_sizes": ("two_kinds", "outliers", "curve_misfit"),
    "repeated_rows": ("quota", "two_kinds", "outliers", "curve_misfit"),
}
# What each of these codes bears on besides sizes, since it changes the numbers at age or length.
_AT_AGE = (COMPOSITION, "Z", YEAR_CLASSES)
OF_THE_NUMBERS = {
    **dict.fromkeys(("quota", "large_fish_missing", "filled_sizes"), (*_AT_AGE, PSD)),
    **dict.fromkeys(("unaged_differ", "plus_group", "suspect_ages", "reader_bias"), _AT_AGE),
    **dict.fromkeys(("ages_shifted", "age_convention"), (COMPOSITION, YEAR_CLASSES)),
}
# One population's fish show these only where they are gross. So once this share of the populations
# show one, the others probably have it too, by less.
HARD_TO_SEE, WIDESPREAD = ("two_kinds", "outliers"), 0.2


def with_reach(findings: Iterable[Finding], result: Result) -> list[Finding]:
    """Each with all that it `affects` spelt out, and with its `cause` if another explains it."""
    stated = [_with_the_unseen(each, result) for each in findings]
    found = [replace(each, affects=_spelt_out(each, result)) for each in stated]
    for place, cause in enumerate(found):
        if cause.level == "note" or cause.cause:
            continue
        for other, own in enumerate(stated):
            could_be = own.code in EXPLAINS.get(cause.code, ()) and not found[other].cause
            if could_be and _is_within(own, found[place]):
                found[place] = _with_doubts_of(found[place], found[other])
                found[other] = replace(found[other], level="note", cause=cause.code)
    return found


def _with_the_unseen(finding: Finding, result: Result) -> Finding:
    seen, count = len(finding.populations), len(result.plan.survey.populations)
    if finding.code not in HARD_TO_SEE or not max(1, WIDESPREAD * count) < seen < count:
        return finding
    text = f"{finding.observation} So many populations show it that the rest may hide it."
    return advise(replace(finding, observation=text, populations=()), *finding.remedies)


def _is_within(finding: Finding, cause: Finding) -> bool:
    """Whether what it names first is in doubt already, in the same populations."""
    if cause.populations and not {*finding.populations} <= {*cause.populations}:
        return False
    if cause.populations and not finding.populations:
        return cause.level == "unreliable"
    named = finding.affects[:1]
    general = not named or named[0] in (ALL, GROWTH, SIZE)
    return (
        ALL in cause.affects
        or (general and cause.code != "one_phase")
        or bool({*named} & {*cause.affects})
    )


def _with_doubts_of(cause: Finding, finding: Finding) -> Finding:
    """So that no result gains trust by being explained. With one phase, the curve is free to follow
    the sizes whatever its priors, and any miss has a finding of its own."""
    if finding.level == "note" or ALL in cause.affects:
        return cause
    more = [name for name in finding.affects if name != SIZE or cause.code != "one_phase"]
    ages = cause.ages
    if SIZE in more:
        every_age = not finding.ages or (SIZE in cause.affects and not cause.ages)
        ages = () if every_age else tuple(sorted({*cause.ages, *finding.ages}))
    affects = (ALL,) if ALL in more else tuple(dict.fromkeys([*cause.affects, *more]))
    withheld = tuple(dict.fromkeys([*cause.withheld, *finding.withheld]))
    return replace(cause, affects=affects, ages=ages, withheld=withheld)


def _spelt_out(finding: Finding, result: Result) -> tuple[str, ...]:
    plan, names = result.plan, [*finding.affects]
    if ALL in names:
        return (ALL,)
    if finding.level != "note":
        names += _tied_to(result, [name for name in names if name in plan.terms])
        if finding.ages and GROWTH not in names:
            names += _resting_on(result, finding.ages)
    if finding.code in OF_THE_NUMBERS and finding.level != "note":
        names += OF_THE_NUMBERS[finding.code]
    if WEIGHT in names:
        names += [SLOPE.name, CONDITION.name, SIGMA.name, RELATIVE_WEIGHT]
    if GROWTH in names:
        names += growth_names(plan)
    if MATURITY in names:
        names += [MATURE, *maturity_names(plan), *_tied_to(result, maturity_names(plan))]
    elif {*finding.affects} & {*maturity_names(plan)}:
        names.append(MATURE)
    names += following_from(plan, names)
    if SIZE in names:
        names += of_all_sizes(plan)
    absent = {GROWTH, MATURITY, *(() if plan.models_maturity else (MATURE,))}
    model = plan.description
    has: dict[str, object] = {
        COMPOSITION: fits_the_catch(model),
        YEAR_CLASSES: fits_the_catch(model) and model.year,
    }
    has |= {"Z": "Z" in plan.terms, PSD: model.psd_lengths, RELATIVE_WEIGHT: model.standard_weight}
    absent |= {name for name, present in has.items() if not present}
    return tuple(name for name in dict.fromkeys(names) if name not in absent)


@once
def _standard_draws(result: Result) -> dict[str, np.ndarray]:
    """Of each estimated parameter of growth and maturity: draws by sexes by populations, on the
    link scale, in sds from their mean."""
    plan = result.plan
    values = expect.parameter_arrays(plan, result.draws, DRAWS)
    found = {}
    for name in (*growth_names(plan), *maturity_names(plan)):
        if len(values[name]) > 1:
            with np.errstate(all="ignore"):
                linked = plan.terms[name].link.forward(values[name])
                found[name] = np.nan_to_num((linked - linked.mean(axis=0)) / linked.std(axis=0))
    return found


def _tied_to(result: Result, names: Collection[str]) -> Iterator[str]:
    """The parameters that go closely with one of these, on average over the populations."""
    draws = _standard_draws(result) if names else {}
    for other, values in draws.items():
        for name in draws.keys() & set(names):
            if np.abs((values * draws[name]).mean(axis=(0, 2))).max() > TIED:
                yield other


def _resting_on(result: Result, years: Collection[int]) -> Iterator[str]:
    """To first order, a change in the data moves each parameter by its posterior covariance with
    the change in the log likelihood."""
    found = as_read(result)
    if found.table["years"].min() in years:
        # These describe the first ages, however few fish those have.
        first = {*found.plan.curve.juvenile, *origins(found.plan)}
        yield from (name for name in growth_names(found.plan) if name in first)
    rows = np.flatnonzero(found.table["years"].isin(years))
    values = without_deviations(expect.fish_arrays(found.plan, result.draws, DRAWS))
    cells, weight = found.cells.take(rows), found.table["weight"].to_numpy()[rows]
    change = np.zeros(expect.draw_count(values))
    for part in expect.parts(found.plan, values, cells) if len(rows) else ():
        mean = expect.sizes(found.plan, values, cells[part]).mean
        change += (mean / mean.mean(axis=0) - 1) @ weight[part] * OFF * found.plan.scales.dimension
    for name, draws in _standard_draws(result).items():
        if np.abs(change @ draws.mean(axis=2)).max() / len(change) > MOVES:
            yield name
