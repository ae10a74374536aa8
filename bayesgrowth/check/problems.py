"""Reasons not to trust a fit's draws, each with its remedies."""

from collections.abc import Iterable, Iterator

from bayesgrowth.check.remedies import default_sampler, known_ranges, maturity_data, simpler_curve
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import SPELLING
from bayesgrowth.posterior.convergence import LEAST_ESS, MOST_R_HAT
from bayesgrowth.posterior.record import MOST_MASS_ERROR, NOT_CONVERGED, PopulationModes
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted

MOST_LISTED = 4
# In draws for each chain: twice the usual number.
LONG_RUN = 2000
TUNED = "run the default sampler, which is tuned to these models"


def problems(result: Result) -> list[Finding]:
    """Empty exactly when the fit has converged. The first has the most useful remedies."""
    if result.optimum:
        return [finding for finding in result.optimum.findings if finding.code == NOT_CONVERGED]
    found = list(_cut_short(result))
    # If the user limited the draws, that is the likelier cause of poor mixing than any modes are.
    if result.record.draws:
        found += [*_poor_mixing(result), *_unsettled_modes(result)]
    else:
        found += [*_unsettled_modes(result), *_poor_mixing(result)]
    found += _divergences(result)
    if not (found or result.mixing.converged):
        found.append(_problem("There are too few draws to judge convergence.", _for_mixing(result)))
    return found


def _problem(text: str, remedies: Iterable[Remedy], populations: Iterable[str] = ()) -> Finding:
    return advise(Finding(NOT_CONVERGED, "unreliable", text, tuple(populations)), *remedies)


def _cut_short(result: Result) -> Iterator[Finding]:
    if result.record.interrupted:
        again = Remedy("run it again and let it finish", needs="the time for a whole run")
        yield _problem("Sampling was interrupted.", [again])
    if result.draws.sizes["chain"] < 2:
        four = Remedy("run four chains", removes={"chains": None})
        yield _problem("One chain cannot show convergence, because R-hat compares chains.", [four])


def _poor_mixing(result: Result) -> Iterator[Finding]:
    failing, naming = result.mixing.failing, Naming.of(result.plan.survey)
    if failing.empty:
        return
    worst = [
        f"{row.parameter}{f' of {row.sex}s' if row.sex else ''}"
        f"{f' in {naming(str(row.population))}' if row.population else ''} "
        f"(R-hat {row.r_hat:.3f}, ESS {min(row.ess_bulk, row.ess_tail):.0f})"
        for row in failing.itertuples()
    ]
    rest = ": see the summary" if len(worst) > MOST_LISTED else ""
    text = (
        f"{len(failing):,} of {len(result.mixing.table):,} estimates have R-hat above {MOST_R_HAT} "
        f"or ESS below {LEAST_ESS}: {listing(worst, MOST_LISTED, naming.separator)}{rest}."
    )
    # If an overall value has not converged, no population's own can be trusted.
    populations = _poorly_mixed(result) if (failing["population"] != "").all() else []
    yield _problem(text.replace("R-hat nan, ", ""), _for_mixing(result), populations)


def _poorly_mixed(result: Result) -> list[str]:
    """The populations that have an estimate which misses the thresholds."""
    return [name for name in result.mixing.failing["population"].unique() if name]


def _unsettled_modes(result: Result) -> Iterator[Finding]:
    record, poorly_mixed = result.record, _poorly_mixed(result)
    if stuck := [m for m in record.population_modes if m.missed or m.population in poorly_mixed]:
        text = (
            f"{record.scanned} has several modes in {len(stuck)} of the populations, and the "
            f"chains do not move freely among them: {describe_modes(result, stuck)}."
        )
        yield _problem(text, for_modes(result), [modes.population for modes in stuck])
    if any(mode.error > MOST_MASS_ERROR for mode in record.modes):
        places = listing(f"{mode.place:.3g}" for mode in record.modes)
        text = f"{record.scanned} has modes near {places}, and their weights are too uncertain."
        yield _problem(text, for_modes(result))
    if record.unvisited:
        text = f"No chain reached the mode near {listing(record.unvisited)}."
        yield _problem(text, for_modes(result) if record.scanned else _simpler_models(result))


def _divergences(result: Result) -> Iterator[Finding]:
    if count := result.mixing.divergences:
        text = f"{counted(count, 'draw')} diverged, so part of the posterior may be unexplored."
        general = result.record.sampler == "pymc"
        yield _problem(text, _smaller_steps(result) if general else _simpler_models(result))


def describe_modes(result: Result, modes: Iterable[PopulationModes]) -> str:
    places = {m.population: "near " + " and ".join(f"{x:.3g}" for x in m.places) for m in modes}
    return Naming.of(result.plan.survey).in_finding(places, places)


def for_modes(result: Result) -> Iterator[Remedy]:
    """The ways to leave the scanned parameter with one mode."""
    plan, name = result.plan, result.record.scanned
    if not plan.models_maturity:
        yield maturity_data(f"settle {name} with maturity data")
    if plan.curve.smooth_form:
        yield Remedy("smooth the change of phase", sets={"curve": plan.curve.smooth_form})
    if name in plan.chosen_to_vary and name not in _made_to_vary(plan):
        others = [other for other in plan.chosen_to_vary if other != name]
        yield Remedy(f"let the populations share {name}", sets={"vary": others or "none"})
    yield known_ranges(f"say what is known of {name}", [name])


def _made_to_vary(plan: Plan) -> list[str]:
    """The parameters that other options make vary, whatever `vary` says."""
    model = plan.stated
    named = {*model.covariates, *model.groups, *model.spatial, *model.correlate}
    return [name for name in plan.chosen_to_vary if name in named]


def _for_mixing(result: Result) -> Iterator[Remedy]:
    more = max(2 * result.draws.sizes["draw"], LONG_RUN)
    longer = Remedy("sample for longer", sets={"draws": more})
    if result.record.sampler == "pymc":
        yield longer
        yield default_sampler(result, TUNED)
    elif result.record.draws:
        yield Remedy("let sampling go on as long as it needs", removes={"draws": None})
        yield longer
    else:
        yield from _simpler_models(result)


def _smaller_steps(result: Result) -> Iterator[Remedy]:
    # Only Python can pass options to pm.sample.
    if SPELLING.get() == "python":
        needs = "a higher rate of acceptance, below 1"
        yield Remedy("take smaller steps", sets={"target_accept": None}, needs=needs)
    yield default_sampler(result, TUNED)


def _simpler_models(result: Result) -> Iterator[Remedy]:
    """The ways to ask less of the data."""
    plan = result.plan
    if result.additions and result.additions.latent:
        yield Remedy("write any effects that you added non-centred", needs="a change to the graph")
    fewest = _made_to_vary(plan) or plan.chosen_to_vary[:1]
    if fewest != plan.chosen_to_vary:
        yield Remedy("let fewer parameters vary", sets={"vary": fewest})
    yield Remedy("narrow a prior", sets={"priors": None}, needs="a parameter and its range")
    yield Remedy(
        "fix a parameter that the data say little of",
        sets={"fix": None},
        needs="a parameter and its value",
    )
    if plan.curve.transition:
        yield simpler_curve(plan)
