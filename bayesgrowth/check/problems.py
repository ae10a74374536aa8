"""Reasons not to trust a fit's draws, each with its remedy."""

from collections.abc import Iterable
from typing import NamedTuple

from bayesgrowth.curves import CURVES
from bayesgrowth.errors import listing
from bayesgrowth.options.spelling import HIGH, LOW, SPELLING, option
from bayesgrowth.posterior.convergence import LEAST_ESS, MOST_R_HAT
from bayesgrowth.posterior.record import MOST_MASS_ERROR, PopulationModes
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted


class Problem(NamedTuple):
    text: str
    remedy: str
    populations: tuple[str, ...] = ()


def problems(result: Result) -> list[Problem]:
    """Empty exactly when the fit has converged. The first has the most useful remedy."""
    if result.optimum:
        parts = (text.rpartition(". ") for text in result.optimum.problems)
        return [Problem(f"{text}.", remedy) for text, _, remedy in parts]
    record, mixing = result.record, result.mixing
    found = []
    if record.interrupted:
        found.append(Problem("Sampling was interrupted.", "Run it again and let it finish."))
    if result.draws.sizes["chain"] < 2:
        text = "One chain cannot show convergence, because R-hat compares chains."
        found.append(Problem(text, f"Leave out {option('chains')}, to run four."))
    failing = tuple(filter(None, mixing.failing["population"].unique()))
    poor = Problem(_poor_mixing(result), _remedy(result), failing) if len(mixing.failing) else None
    if poor and record.draws:
        found.append(poor)
    if stuck := [m for m in record.population_modes if m.missed or m.population in failing]:
        text = (
            f"{record.scanned} has several modes in {len(stuck)} of the populations, and the "
            f"chains do not move freely among them: {describe_modes(result, stuck)}."
        )
        found.append(Problem(text, remedy_for_modes(result), tuple(m.population for m in stuck)))
    if any(mode.error > MOST_MASS_ERROR for mode in record.modes):
        places = listing(f"{mode.place:.3g}" for mode in record.modes)
        text = f"{record.scanned} has modes near {places}, and their weights are too uncertain."
        found.append(Problem(text, remedy_for_modes(result)))
    if record.unvisited:
        text = f"No chain reached the mode near {listing(record.unvisited)}."
        found.append(
            Problem(text, remedy_for_modes(result) if record.scanned else _simplify(result))
        )
    if poor and not record.draws:
        found.append(poor)
    if mixing.divergences:
        count = counted(mixing.divergences, "draw")
        text = f"{count} diverged, so part of the posterior may be unexplored."
        remedy = _smaller_steps(result) if record.sampler == "pymc" else _simplify(result)
        found.append(Problem(text, remedy))
    if not (found or mixing.converged):
        found.append(Problem("There are too few draws to judge convergence.", _remedy(result)))
    return found


def describe_modes(result: Result, modes: Iterable[PopulationModes]) -> str:
    places = {m.population: "near " + " and ".join(f"{x:.3g}" for x in m.places) for m in modes}
    return Naming.of(result.plan.survey).in_finding(places, places)


def remedy_for_modes(result: Result) -> str:
    plan, name = result.plan, result.record.scanned
    options = [f"give maturity data with {option('maturity')}"] * (not plan.models_maturity)
    if (smooth := f"{plan.curve.name}_smooth") in CURVES:
        options.append(f"use {option('curve', smooth)}")
    if name in plan.terms and plan.terms[name].role == "varying":
        others = ",".join(other for other in plan.chosen_to_vary if other != name) or "none"
        options.append(f"let the populations share it with {option('vary', others)}")
    options.append(f"say what is known of it with {option('priors', {name: (LOW, HIGH)})}")
    return f"To settle {name}, {', or '.join(options)}."


def _poor_mixing(result: Result) -> str:
    failing, naming = result.mixing.failing, Naming.of(result.plan.survey)
    worst = [
        f"{row.parameter}{f' of {row.sex}s' if row.sex else ''}"
        f"{f' in {naming(str(row.population))}' if row.population else ''} "
        f"(R-hat {row.r_hat:.3f}, ESS {min(row.ess_bulk, row.ess_tail):.0f})"
        for row in failing.itertuples()
    ]
    rest = ": see the summary" * (len(worst) > 4)
    return (
        f"{len(failing):,} of {len(result.mixing.table):,} estimates have R-hat above {MOST_R_HAT} "
        f"or ESS below {LEAST_ESS}: {listing(worst, 4, naming.separator)}{rest}."
    ).replace("R-hat nan, ", "")


def _remedy(result: Result) -> str:
    if result.record.sampler == "pymc":
        return f"Raise {option('draws')}, or {_other_sampler(result)}"
    if result.record.draws:
        return (
            f"Leave out {option('draws')}, so that sampling goes on as long as it needs, or raise "
            "it."
        )
    return _simplify(result)


def _smaller_steps(result: Result) -> str:
    # Only Python can pass options to pm.sample.
    first = f"Raise {option('target_accept')}, or" if SPELLING.get() == "python" else "You could"
    return f"{first} {_other_sampler(result)}"


def _other_sampler(result: Result) -> str:
    added = result.additions.latent if result.additions else ()
    if any(result.draws[name].dtype.kind != "f" for name in added):
        return "sum out the graph's discrete variables, so that the default sampler can take it."
    return f"leave out {option('sampler')}: the default one is tuned to these models."


def _simplify(result: Result) -> str:
    plan = result.plan
    varying = plan.chosen_to_vary
    options = [
        f"let fewer parameters vary, as with {option('vary', v)}"
        for v in varying[:1]
        if varying[1:]
    ]
    options += [
        f"narrow a prior ({option('priors')})",
        f"fix a parameter that the data say little of ({option('fix')})",
    ]
    options += [f"use {option('curve', 'von_bertalanffy')}"] * bool(plan.curve.transition)
    added = result.additions and result.additions.latent
    first = "Write any effects that you added non-centred, or ask" if added else "Ask"
    return f"{first} less of the data: {', or '.join(options)}."
