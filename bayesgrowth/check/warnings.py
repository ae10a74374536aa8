"""What to bear in mind about a fit, even one that has converged."""

import numpy as np
import pandas as pd

from bayesgrowth.check.predictive import Predictive
from bayesgrowth.check.problems import describe_modes, remedy_for_modes
from bayesgrowth.errors import listing
from bayesgrowth.options import option
from bayesgrowth.posterior.expect import parameter_arrays
from bayesgrowth.posterior.result import Result

# For each of up to four checks.
EXTREME = 0.01
# The posterior keeps over half of the prior's variance.
LEAST_CONTRACTION = 0.5
# Twice ArviZ's threshold for a closer look, which any informative prior passes.
MOST_SENSITIVITY = 0.1
WORTH_NAMING = 0.01
OFTEN = 0.25


def misfits(result: Result, predictive: Predictive) -> list[str]:
    """The predictive checks that fail, with the size of each misfit."""
    p, by_age = predictive.p_values, predictive.by_age
    found = []
    if p.get("size_at_age", 1) < EXTREME:
        worst = by_age.loc[by_age["mean_score"].abs().idxmax()]
        found.append(
            f"The curve misses mean size at some ages (p = {p['size_at_age']:.3f}): most clearly "
            f"at age {worst['age']:.3g}, where fish average {abs(worst['mean'] - 1):.1%} "
            f"{'above' if worst['mean'] > 1 else 'below'} it. A large survey shows up even small "
            f"misfits; if this one matters to you, try another {option('curve')}."
        )
    if p.get("spread_at_age", 1) < EXTREME:
        worst = by_age.loc[by_age["spread_score"].abs().idxmax()]
        found.append(
            "The error model misses the spread of sizes at some ages (p = "
            f"{p['spread_at_age']:.3f}): most clearly at age {worst['age']:.3g}, where it is "
            f"{worst['spread']:.2f} times as wide as predicted. Try another {option('error')}."
        )
    if not EXTREME < p.get("size", 0.5) < 1 - EXTREME:
        found.append(
            f"Sizes spread {'more' if p['size'] < 0.5 else 'less'} than the model allows "
            f"(p = {p['size']:.3f}). Check any fixed value or prior of the spread."
        )
    if p.get("maturity", 1) < EXTREME:
        several = len(result.plan.survey.populations) > 1
        width = "ogive_length_width" if result.plan.maturity_at_length else "ogive_width"
        or_vary = f", or add {width} to {option('vary')}" if several else ""
        found.append(
            f"The ogive misses the proportions mature (p = {p['maturity']:.3f}). Look for old fish "
            f"staged as immature{or_vary}."
        )
    return found


def modes(result: Result) -> list[str]:
    """Several modes that were sampled in proportion."""
    record, found = result.record, []
    named = [mode for mode in record.modes if mode.mass > WORTH_NAMING]
    if len(named) > 1:
        places = listing(f"{mode.place:.3g} (probability {mode.mass:.2f})" for mode in named)
        found.append(
            f"{record.scanned} has {len(named)} separate modes, near {places}. The results weigh "
            f"them by these probabilities, so an interval may span the gap between them. "
            f"{remedy_for_modes(result)}"
        )
    if (
        record.population_modes
        and result.mixing.mixed
        and not any(m.missed for m in record.population_modes)
    ):
        found.append(
            f"{record.scanned} has several modes, which the chains move among, in "
            f"{listing(map(describe_modes, record.population_modes), 6)}. Their intervals span "
            "gaps."
        )
    return found


def unidentified(result: Result, influence: pd.DataFrame) -> list[str]:
    """Estimates that owe more to the prior, or to the curve's form, than to the fish."""
    plan, found = result.plan, []
    mostly = influence["contraction"] < LEAST_CONTRACTION
    if mostly.any():
        found.append(
            f"The estimate of {listing(influence['parameter'][mostly])} is mostly prior: the data "
            "hardly narrow it. So is any trait that follows from it. State what you know with "
            f"{option('priors')}, or do not report it."
        )
    leaning = ~mostly & (influence["sensitivity"] > MOST_SENSITIVITY)
    # An sd that the data push towards zero, or beyond the prior, is well known to lean on it.
    leaning &= ~influence["parameter"].str.contains("_sd(?::|$)")
    if leaning.any():
        found.append(
            f"The estimate of {listing(influence['parameter'][leaning])} moves with the strength "
            "of the priors. Check that they suit this species, and try others with "
            f"{option('priors')}."
        )
    name = plan.curve.transition
    if name in result.draws and not (plan.models_maturity or result.optimum):
        ages = np.unique(plan.survey.fish["age"])
        values = result.draws.get(f"{name}_overall", result.draws[name])
        # It takes two ages to show the slope of the first phase.
        for share, where, phase in (
            (float((values >= ages[-1]).mean()), f"after the oldest age, {ages[-1]:g}", "second"),
            (float((values <= ages[1]).mean()), f"before the second age, {ages[1]:g}", "first"),
        ):
            if share > OFTEN:
                found.append(
                    f"{name} may come {where} (probability {share:.2f}), so the survey may not "
                    f"show the {phase} phase of growth. {name} and that phase are then set by the "
                    f"priors and the curve's form. Compare {option('curve', 'von_bertalanffy')}."
                )
    return found


def undefined_traits(result: Result) -> list[str]:
    """Traits whose formula fails in enough draws to reach the interval."""
    found = []
    for trait in result.plan.traits:
        values = result.draws[trait.name]
        share = (~np.isfinite(values.to_numpy())).mean(axis=(0, 1))
        share = share.max(axis=0) if "sex" in values.dims else share
        if (count := int((share >= 0.025).sum())) > 0:
            where = f" in {count} of the populations" if share.ndim else ""
            found.append(
                f"{trait.name} ({trait.meaning}) is undefined in up to {share.max():.0%} of the "
                f"draws{where}. Figures that depend on those draws are left empty."
            )
    return found


def flags(result: Result) -> dict[str, str]:
    """What the curve itself finds implausible in the estimates for one population."""
    plan = result.plan
    if plan.curve.flags is None or plan.sexed or len(plan.survey.populations) > 1:
        return {}
    values = parameter_arrays(plan, result.draws, 1 if result.optimum else None)
    return plan.curve.flags({name: float(np.median(x)) for name, x in values.items()}, plan.scales)
