"""Run the trials of a plan, and gather what they show."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from bayesgrowth.check.verdict import check
from bayesgrowth.errors import InputError
from bayesgrowth.files import check_folder
from bayesgrowth.findings import LEVELS, READY, WEIGHT, trust_of
from bayesgrowth.fit import Fit, result_of
from bayesgrowth.graph.components import weights
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.graph.years.rates import SIGMA
from bayesgrowth.options.running import checked_seed, whole
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.terminal import rounded
from bayesgrowth.quantities.registry import Quantity, one_quantity
from bayesgrowth.quantities.subjects import Subjects
from bayesgrowth.simulation import truth
from bayesgrowth.simulation import years as lived
from bayesgrowth.simulation.like_fit import like_fit, per_year, year_of
from bayesgrowth.simulation.planning import trial as trials
from bayesgrowth.simulation.planning.designs import Counts, Design, Effect, change_of, designs
from bayesgrowth.simulation.planning.sampling_plan import NAMES, SamplingPlan
from bayesgrowth.simulation.planning.trial import Trial
from bayesgrowth.simulation.survey import draw_survey
from bayesgrowth.text.plain import counted
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Outcome, Task, TaskFolder, resumable

SCOPES = {trials.EACH: "each sampled population", trials.TYPICAL: "a typical population"}
OF_WEIGHT = (weights.INTERCEPT, weights.SLOPE.name, weights.SIGMA.name)
# By default, a plan has as many designs and replicates as keep its `_work` within this.
MOST_REPLICATES, USUAL_WORK = 8, 170
# A design has a caution if more than this share of its fits failed or did not converge.
OFTEN = 0.25


def plan(
    fit: Fit,
    of: str | None = None,
    *,
    populations: Counts = None,
    years: Counts = None,
    measured: Counts = None,
    aged: Counts = None,
    effect: str | None = None,
    trend: float | str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> SamplingPlan:
    """Find what surveys of other sizes would show, by simulating them from a fit.

    Parameters
    ----------
    fit
        Its estimates are taken for the truth.
    of
        The quantity whose precision is wanted, as in `Fit.draws`. By default, the size at the
        survey's median age.
    populations, years, measured, aged
        The numbers to try, in every combination. Those of fish are for each population in each
        year. With none, the survey's own are halved and doubled in turn.
    effect
        For the power to find an effect among populations: its size for one sd of the covariate, as
        in "h=10%"; or one that was fitted, as in "h:depth".
    trend
        For the power to find a trend: the change in the rate of growth each year, as in "-1%".
    replicates
        How many surveys of each design are fitted. By default, up to 8, as their cost allows.
    seed
        Makes the plan repeatable.
    out
        A folder for the results. It keeps each fit's, so that a run that is started again resumes.
    restart, workers, scheduler, progress
        As in `compare`.

    Returns
    -------
    SamplingPlan
        The precision and the power of each design.

    Examples
    --------
    >>> planned = bg.plan(fit, populations=[5, 10], effect="h=10%", replicates=2, seed=1, workers=1)
    >>> planned.table.query("measure == 'power'")["quantity"].iloc[0]
    '+10% in h per sd of a covariate'
    """
    if not isinstance(fit, Fit):
        raise InputError("Give plan a fit, such as one from bayesgrowth.load(...).")
    result, executor = result_of(fit), Executor(workers, scheduler, progress)
    survey = like_fit(result, {})
    usual = f"size({np.quantile(result.plan.survey.fish['age'], 0.5, method='nearest'):.3g})"
    quantity = one_quantity(result.plan, of or usual)
    given = {"populations": populations, "years": years, "measured": measured, "aged": aged}
    tried = designs(result.plan, given, needs_years=trend is not None)
    trial = trial_for(result, survey, quantity, effect, trend)
    for design in tried:
        draw_survey(trial.scenario(design).model_copy(update={"fish": (1, 1)}), 0)
    if replicates is None:
        work = np.cumsum([_work(design, trial) for design in tried])
        if all(numbers is None for numbers in given.values()):
            tried = tried[: max(int(np.count_nonzero(work <= USUAL_WORK)), 3)]
        replicates = int(np.clip(USUAL_WORK / work[len(tried) - 1], 1, MOST_REPLICATES))
    count, kept = whole("replicates", replicates, 1, 1000), None
    if out is not None:
        check_folder(Path(out), NAMES)
        kept = TaskFolder(Path(out) / "trials")
    seed = kept.seed(seed) if kept else checked_seed(seed)
    # The designs share their seeds, so that they differ by little but their numbers.
    tasks = [
        Task(
            json.dumps([*asdict(design).values(), number]),
            trials.try_design,
            (trial, design, int(own)),
        )
        for number, own in enumerate(np.random.default_rng(seed).integers(2**31, size=count))
        for design in tried
    ]
    outcomes = list(executor.run(tasks, kept, restart).values())
    if all(outcome.error for outcome in outcomes):
        raise InputError(f"No simulated survey could be fitted. The first: {outcomes[0].error}")
    rows = [
        row
        for place, design in enumerate(tried)
        for row in _rows(result, quantity, trial, design, outcomes[place :: len(tried)])
    ]
    found = SamplingPlan(
        pd.DataFrame(rows), tuple(_notes(result, quantity, trial, tried, outcomes, seed))
    )
    if out is not None:
        with resumable():
            found = SamplingPlan(found.table, (*found.notes, *found.write(out)))
    return found


def trial_for(
    result: Result,
    survey: dict[str, Any],
    quantity: Quantity,
    effect: str | None,
    trend: float | str | None,
) -> Trial:
    """Weights and mortality are left out, unless they are what is asked about."""
    plan, function = result.plan, quantity.function
    sought = None if effect is None else Effect.read(result, effect, survey["truth"])
    named = {function.name, *function.rests_on, sought.parameter if sought else ""}
    unused = [] if named & {WEIGHT, weights.CONDITION.name, *OF_WEIGHT} else [*OF_WEIGHT]
    unused += [] if Z.name in named else [Z.name]
    for table in ("truth", "male", "sd"):
        if table in survey:
            survey[table] = {name: x for name, x in survey[table].items() if name not in unused}
    if sought and ":" in str(effect) and sought.parameter in survey.get("sd", ()):
        # The fitted covariate is part of how the populations differ, and is now simulated apart.
        term, whole_sd = plan.terms[sought.parameter], survey["sd"][sought.parameter]
        explained = sought.size * float(term.link.slope(np.float64(survey["truth"][term.name])))
        survey["sd"][term.name] = float(
            np.sqrt(max(whole_sd**2 - explained**2, (whole_sd / 10) ** 2))
        )
    known = survey["truth"].keys() & plan.terms.keys()
    model: dict[str, Any] = {n: survey[n] for n in ("curve", "equation", "error") if n in survey}
    model["fix"] = {n: survey["truth"][n] for n in sorted(known) if plan.terms[n].role == "fixed"}
    model["priors"] = {
        n: x for n, x in plan.stated.priors.items() if n in known and per_year(plan, n) == 1
    }
    model["catch_curve"] = Z.name in named
    for name in ("vary", "by_sex"):
        if (stated := getattr(plan.stated, name)) is not None:
            model[name] = [each for each in stated if each in (*known, "all")]
    argument = quantity.arguments[0] / (year_of(plan) if function.argument == "age" else 1)
    text = f"{function.name}({argument})" if function.argument else function.name
    yearly = 0.0 if trend is None else change_of(trend, "trend", "-1%")
    if abs(yearly) > 0.15:
        raise InputError(f"A trend is the change in one year, such as {option('trend', '-1%')}.")
    return Trial(survey, model, text, sought, yearly)


def _work(design: Design, trial: Trial) -> float:
    """About how many seconds one fit takes. It is counted and not timed, so a seed fixes the
    plan."""
    scenario = trial.scenario(design)
    groups = design.populations * design.years * len(scenario.ages.split(","))
    has_modes = bool(truth.true_plan(scenario.model_dump_json())[0].curve.scanned)
    work = 1.2 + 1.5 * has_modes + groups * (2 if scenario.male is not None else 1) / 120
    of_the_catch = design.aged < design.measured or trial.model["catch_curve"]
    return work * (3 if scenario.years else 1) * (1.5 if of_the_catch else 1)


def _in_survey_units(result: Result, quantity: Quantity) -> float:
    """What a simulated value of it is multiplied by."""
    if quantity.function.argument:
        return year_of(result.plan) if quantity.function.argument == "size" else 1.0
    return per_year(result.plan, quantity.function.name)


def _rows(
    result: Result, quantity: Quantity, trial: Trial, design: Design, outcomes: list[Outcome]
) -> Iterator[dict[str, Any]]:
    found = pd.DataFrame([json.loads(x.read("result.json")) for x in outcomes if not x.error])
    subject = Subjects(result, 500).of(None)
    age = quantity.age_in(0, quantity.of(subject)) or 0.0
    sound = found["converged"].sum() if len(found) else 0
    doubt = LEVELS[1] if sound < (1 - OFTEN) * len(outcomes) else READY
    level = trust_of([quantity.trust_at(subject, np.array([age]))[0], doubt])
    unit, factor = quantity.function.unit(result.plan), _in_survey_units(result, quantity)
    measures: dict[str, tuple[str, str, str, str]] = {
        name: (quantity.labels[0], "precision", scope, unit)
        for name, scope in SCOPES.items()
        if name in found or name == trials.EACH
    }
    if trial.effect:
        measures[trials.EFFECT] = (trial.effect.label, "power", "all the populations", "")
    if trial.trend:
        label = f"{100 * np.expm1(trial.trend):+.3g}% in growth a year"
        measures[trials.TREND] = (label, "power", "all the populations", "")
    for name, (label, measure, scope, own_unit) in measures.items():
        values = found[name].to_numpy(float) if name in found else np.empty(0)
        ends = _mean(values, 1.0) if measure == "power" else _mean(values * factor, np.inf)
        about = {"quantity": label, "measure": measure, "scope": scope, **ends, "unit": own_unit}
        yield asdict(design) | about | {"replicates": len(values), "trust": level}


def _mean(values: np.ndarray, most: float) -> dict[str, float]:
    """With Student's interval, from zero up to `most`."""
    if not len(values) or not np.isfinite(values).all():
        return dict.fromkeys(("estimate", "lower", "upper"), np.nan)
    mean, count = values.mean(), len(values)
    reach = stats.t.ppf(0.975, count - 1) * stats.sem(values) if count > 1 else np.nan
    lower, upper = np.clip([mean - reach, mean + reach], 0, most)
    return {"estimate": mean, "lower": lower, "upper": upper}


def _notes(
    result: Result,
    quantity: Quantity,
    trial: Trial,
    tried: list[Design],
    outcomes: list[Outcome],
    seed: int,
) -> Iterator[str]:
    plan, own, label = result.plan, Design.of_survey(result.plan), quantity.labels[0]
    unit = f" {quantity.function.unit(plan)}".rstrip()
    now = trials.half_width(quantity, Subjects(result, 1000).of(None))
    yield (
        f"Fish are counted for each population in each year, and +/- is half the width of a 95% "
        f"interval{f', in{unit}' if unit else ''}. 'Each' is of one sampled population, and "
        "'typical' of the region's centre."
    )
    yield (
        f"The survey itself has {own.populations:,}, {own.years}, {own.measured:,} and "
        f"{own.aged:,} of those, and gives each population's {label} to +/- "
        f"{rounded(now, now) or '?'}{unit}."
    )
    if trial.effect or trial.trend:
        sought = [trial.effect.label] if trial.effect else []
        sought += [f"{100 * np.expm1(trial.trend):+.3g}% in growth a year"] if trial.trend else []
        yield f"Power is the chance that a 95% interval shows {', or '.join(sought)}."
    if "sd" not in trial.survey and any(design.populations > 1 for design in tried):
        yield (
            f"One population cannot show how others differ, so they are taken to, with an sd of "
            f"{truth.SCALE_SD:.0%} in size."
        )
    if SIGMA.name not in trial.survey["truth"] and any(design.years > 1 for design in tried):
        yield (
            f"This fit has no years, so growth is taken to differ among them with an sd of "
            f"{lived.USUAL[SIGMA.name]:.0%}."
        )
    yield (
        f"Each design has {counted(len(outcomes) // len(tried), 'survey')}, simulated from the "
        f"fit's estimates with the seed {seed}. Fish are aged without error, and evenly across "
        "their lengths. Any selection by the gear is left out, so a real survey may show less."
    )
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        first = errors[0].partition("\n")[0]
        yield f"{len(errors):,} of the {len(outcomes):,} fits failed. The first: {first}"
    if check(result).trust != READY:
        yield f"The fit's own verdict: {check(result).verdict}"
