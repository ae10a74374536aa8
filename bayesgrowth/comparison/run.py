"""Fit and score the models that are to be compared."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from bayesgrowth import store
from bayesgrowth.check.criteria import criteria
from bayesgrowth.check.held_out import age_group_scores, has_age_groups
from bayesgrowth.check.problems import problems
from bayesgrowth.comparison import ranking, scores
from bayesgrowth.comparison.comparison import Comparison
from bayesgrowth.comparison.likeness import refuse_unlike
from bayesgrowth.curves.spread import AGE_CV
from bayesgrowth.errors import InputError, listing
from bayesgrowth.files import check_folder
from bayesgrowth.fit import Fit, result_of
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.run import infer_to_the_end
from bayesgrowth.infer.settings import Settings
from bayesgrowth.model import Model
from bayesgrowth.options.running import checked_seed, whole
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.workflow.earlier import plan_for
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.stocks import portable
from bayesgrowth.workflow.tasks import Outcome, Task, TaskFolder

type Candidate = Fit | Model | str

FEWEST_POPULATIONS = 4
UNITS = {"fish": "fish", "age_group": "age groups", "population": "populations"}


def compare(
    models: Mapping[str, Candidate] | Iterable[Candidate],
    fish: Survey | None = None,
    *,
    leave_out: Literal["fish", "age_group", "population"] = "fish",
    folds: int | None = None,
    seed: int | None = None,
    draws: int | None = None,
    chains: int = 4,
    sampler: str = "tuned",
    workers: int | None = None,
    scheduler: Any = None,
    out: str | Path | None = None,
    restart: bool = False,
    progress: bool = True,
) -> Comparison:
    """Rank models by PSIS-LOO, or likelihood fits by AICc. One that fails does not stop the rest.

    Parameters
    ----------
    models
        Fits, models or curves' names, in a list or by name.
    fish
        The survey, for those that are not yet fitted.
    leave_out
        "age_group" judges curves, by how well each predicts the mean size of an age group that it
        has not seen. "fish" judges error models. "population" judges covariates: each model is
        refitted without each population, whose fish are then predicted from its covariates alone.
    folds
        Leave populations out in this many groups, and not one by one.
    seed, draws, chains, sampler
        As in `Model.fit`.
    workers, scheduler
        How many local processes, by default one per core; or a Dask scheduler's address or client.
    out
        A folder that keeps each fit as it finishes, so that a stopped run can resume.
    restart
        Fit everything again, and replace the fits and failures that `out` has kept.
    progress
        Show how many fits are done.

    Returns
    -------
    Comparison
        Its `table` ranks the models.

    Examples
    --------
    >>> comparison = bg.compare([fit, "von_bertalanffy"], fish, seed=1, workers=1)
    >>> comparison.table[["model", "rank"]]
                 model  rank
    0           lester     1
    1  von_bertalanffy     2
    """
    named, executor = _named(models), Executor(workers, scheduler, progress)
    if leave_out not in UNITS or (folds is not None and leave_out != "population"):
        raise InputError(
            f"Leave out 'fish', 'age_group' or 'population'. {option('folds')} needs "
            f"{option('leave_out', 'population')}."
        )
    fits = {name: each for name, each in named.items() if isinstance(each, Fit)}
    stated = {name: each.model if isinstance(each, Fit) else each for name, each in named.items()}
    surveys, errors, warnings = _surveys({n: m for n, m in stated.items() if n not in fits}, fish)
    surveys |= {name: replace(fit.survey, sources=None) for name, fit in fits.items()}
    plans = {name: plan_for(stated[name], surveys[name]) for name in named if name in surveys}
    refuse_unlike(plans)
    if leave_out == "age_group":
        _refuse_without_age_groups(plans)
    groups = _folds(plans, folds) if leave_out == "population" else []
    warnings += _of_extended_fits(fits, refitted=bool(groups))

    settings, kept = Settings(chains, draws, cores=1, sampler=sampler), None
    if out is not None:
        check_folder(Path(out))
        kept = TaskFolder(Path(out) / "fits")
    seed = kept.seed(seed) if kept else checked_seed(seed)
    tasks = [
        Task(name, _fit, (stated[name], surveys[name], settings, seed, leave_out == "fish"))
        for name in plans
        if name not in fits
    ]
    tasks += [
        Task(
            f"{name}, fold {number}",
            _fit_without,
            (stated[name], surveys[name], settings, seed, group),
        )
        for name in plans
        for number, group in enumerate(groups, start=1)
    ]
    outcomes = executor.run(tasks, kept, restart)
    for name in plans:
        own = [outcomes.get(name), *(outcomes[f"{name}, fold {i + 1}"] for i in range(len(groups)))]
        if failed := [outcome.error for outcome in own if outcome and outcome.error]:
            errors[name] = failed[0]
        elif name not in fits:
            fits[name] = Fit(stated[name], store.read(outcomes[name].files["fit.nc"])[1])
    fits = {name: fits[name] for name in named if name not in errors}
    if not fits:
        raise InputError("No model could be fitted. For {}: {}".format(*next(iter(errors.items()))))
    table, of_ranks = _rank(fits, outcomes, groups, leave_out)
    return _assemble(table, fits, stated, errors, [*warnings, *of_ranks])


def _named(models: Mapping[str, Candidate] | Iterable[Candidate]) -> dict[str, Fit | Model]:
    usage = InputError("Give compare at least two fits, models or curves, in a list or by name.")
    if isinstance(models, Fit | Model | str) or not isinstance(models, Iterable):
        raise usage
    given = list(models.values() if isinstance(models, Mapping) else models)
    if len(given) < 2 or not all(isinstance(each, Fit | Model | str) for each in given):
        raise usage
    found = [Model(curve=each) if isinstance(each, str) else each for each in given]
    if isinstance(models, Mapping):
        return dict(zip(map(str, models), found, strict=True))
    curves = [(each.model if isinstance(each, Fit) else each).curve for each in found]
    counts = Counter(curves)
    names = [
        f"{c} {curves[: i + 1].count(c)}" if counts[c] > 1 else c for i, c in enumerate(curves)
    ]
    return dict(zip(names, found, strict=True))


def _surveys(
    models: dict[str, Model], fish: Survey | None
) -> tuple[dict[str, Survey], dict[str, str], list[str]]:
    """Each model's survey, cut to the fish that all can use; why others have none; and warnings."""
    if not models:
        return {}, {}, []
    if not isinstance(fish, Survey):
        raise InputError("To compare models that are not yet fitted, give the survey too.")
    surveys, errors = {}, {}
    for name, model in models.items():
        try:
            surveys[name] = portable(model, fish)
        except InputError as error:
            errors[name] = str(error)
    if not surveys:
        raise InputError(next(iter(errors.values())))
    lines = [set(survey.fish["line"]) for survey in surveys.values()]
    common, warnings = set.intersection(*lines), []
    if lost := len(set.union(*lines) - common):
        warnings.append(f"{lost:,} rows that not every model can use were left out of all of them.")
        for name, survey in surveys.items():
            reasons = pd.Series("not usable by every model compared", survey.fish.index)
            surveys[name] = survey.without(reasons.mask(survey.fish["line"].isin(common)))
    return surveys, errors, warnings


def _of_extended_fits(fits: dict[str, Fit], refitted: bool) -> list[str]:
    """A warning of fits to graphs that a user extended, or an error if they would be refitted."""
    added = {name: result_of(fit).additions for name, fit in fits.items()}
    names = listing(name for name, each in added.items() if each and each.changes_density)
    if names and refitted:
        raise InputError(
            f"{option('leave_out', 'population')} refits each model, and cannot repeat what was "
            f"added to the graph of {names}. Leave out fish instead."
        )
    text = (
        f"The graph of {names} was extended, and its score is of these fish under the model's own "
        "likelihood. It is wrong if an added potential changes that likelihood."
    )
    return [text] if names else []


def _refuse_without_age_groups(plans: dict[str, Plan]) -> None:
    for name, plan in plans.items():
        if plan.description.method != "bayes" or not has_age_groups(plan):
            raise InputError(
                f"{option('leave_out', 'age_group')} needs Bayesian fits of sizes whose ages are "
                f"taken as they were read, and {name} is not one. Leave out fish instead."
            )
    if len({plan.description.year for plan in plans.values()}) > 1:
        raise InputError(
            f"Only some of these models have {option('year')}, so their age groups differ. Leave "
            "out fish instead."
        )


def _folds(plans: dict[str, Plan], folds: int | None) -> list[list[str]]:
    populations = next(iter(plans.values())).survey.populations
    for name, plan in plans.items():
        if plan.description.year:
            raise InputError(
                f"{option('leave_out', 'population')} cannot be combined with {option('year')}, "
                f"which {name} has: a population that is left out may have lived in years of "
                "which the others say nothing. Leave out fish instead."
            )
        for component in (each for each in plan.components if each.why_not_held_out):
            raise InputError(
                f"{option('leave_out', 'population')} cannot be combined with "
                f"{component.named(plan)}, which {name} or its survey has: "
                f"{component.why_not_held_out}. Leave out fish instead."
            )
        pooled = any(term.sd_prior for term in plan.terms.values())
        if (
            not pooled
            or len(populations) < FEWEST_POPULATIONS
            or plan.survey.populations != populations
        ):
            raise InputError(
                f"{option('leave_out', 'population')} needs the same {FEWEST_POPULATIONS} or more "
                f"populations in every model, pooled by {option('method', 'bayes')}, and {name} "
                "does not have them."
            )
    count = len(populations) if folds is None else min(whole("folds", folds, 2), len(populations))
    return [populations[start::count] for start in range(count)]


def _fit(model: Model, fish: Survey, settings: Settings, seed: int, loo: bool) -> dict[str, bytes]:
    result = infer_to_the_end(plan_for(model, fish), settings, seed)
    files = {"fit.nc": store.to_bytes(model, result)}
    if loo and model.method == "bayes":
        files["scores.npz"] = scores.to_bytes(scores.loo_scores(result))
    return files


def _fit_without(
    model: Model, fish: Survey, settings: Settings, seed: int, group: list[str]
) -> dict[str, bytes]:
    reasons = pd.Series("left out", fish.fish.index).where(fish.fish["population"].isin(group))
    result = infer_to_the_end(plan_for(model, fish.without(reasons)), settings, seed)
    whole_plan = plan_for(model, fish)
    found = {
        str(fish.populations.index(name)): scores.held_out_scores(result, whole_plan, name)
        for name in group
    }
    return {
        "scores.npz": scores.to_bytes(found),
        "converged.json": json.dumps(not problems(result)).encode(),
    }


def _rank(
    fits: dict[str, Fit], outcomes: dict[str, Outcome], groups: list[list[str]], leave_out: str
) -> tuple[pd.DataFrame, list[str]]:
    converged = {name: not problems(result_of(fit)) for name, fit in fits.items()}
    found, clusters = {}, None
    for name, fit in fits.items():
        if groups:
            own = [outcomes[f"{name}, fold {number + 1}"] for number in range(len(groups))]
            parts = {k: v for o in own for k, v in scores.from_bytes(o.read("scores.npz")).items()}
            converged[name] &= all(json.loads(outcome.read("converged.json")) for outcome in own)
            found[name] = {"elpd": np.concatenate(list(parts.values()))}
            clusters = np.repeat(list(parts), [len(part) for part in parts.values()])
        elif leave_out == "age_group":
            of_groups = age_group_scores(result_of(fit))
            found[name] = {column: of_groups[column].to_numpy() for column in of_groups}
            found[name]["draws"] = found[name]["draws"][0]
        elif fit.model.method == "bayes":
            stored = outcomes[name].read("scores.npz") if name in outcomes else None
            found[name] = scores.from_bytes(stored) if stored else scores.loo_scores(result_of(fit))
    if found:
        table = ranking.by_elpd(found, clusters)
    else:
        table = ranking.by_aicc({name: criteria(result_of(fit)) for name, fit in fits.items()})
    warnings = [
        f"{name} did not converge, so neither its rank nor the weights can be trusted. Fit it "
        "alone to see why, or leave it out."
        for name in fits
        if not converged[name]
    ]
    warnings += _of_faulty_data({name: fit for name, fit in fits.items() if converged[name]})
    for name, count in table.get("high_pareto_k", pd.Series()).items():
        if count:
            limit = ranking.good_k(found[str(name)])
            advice = (
                f"Look for outliers and very small populations, or try {option('error', 'student')}"
                if leave_out == "fish"
                else "That is usual for the youngest and oldest, which set the curve's ends"
            )
            warnings.append(
                f"{name} has Pareto k above {limit:.2f} for {count:.0f} {UNITS[leave_out]}, whose "
                f"scores are probably too high. {advice}."
            )
    if "diff_se" in table and len(table) > 1:
        second = table.iloc[1]
        if -second["elpd_diff"] < max(2 * second["diff_se"], 4):
            warnings.append(
                f"These fish do not clearly separate {table.index[0]} from {table.index[1]}: the "
                "difference is within two standard errors, or under 4."
            )
    warnings += _of_deviations(fits) if leave_out == "fish" else []
    return table.assign(converged=pd.Series(converged)), warnings


def _of_faulty_data(fits: dict[str, Fit]) -> list[str]:
    """The fits share their fish, so each fault is told once."""
    findings = (finding for fit in fits.values() for finding in fit.check().findings)
    faults = dict.fromkeys(each.message for each in findings if each.level == "unreliable")
    return [f"Do not trust this comparison. {fault}" for fault in faults]


def _of_deviations(fits: dict[str, Fit]) -> list[str]:
    """The rest of its age group gives a fish's size away, whichever the curve."""
    draws = {name: result_of(fit).draws for name, fit in fits.items()}
    needed = {name: float(d[AGE_CV.name].median()) for name, d in draws.items() if AGE_CV.name in d}
    if len({fits[name].model.curve for name in needed}) < 2:
        return []
    sizes = listing(
        f"{name} {needed[name]:.1%}" for name in sorted(needed, key=lambda n: needed[n])
    )
    return [
        "Age groups' deviations take up much of a curve's misfit, which narrows the gaps between "
        f"these scores. A closer curve needs smaller deviations: {sizes}. To judge the curves, "
        f"use {option('leave_out', 'age_group')}."
    ]


def _assemble(
    table: pd.DataFrame,
    fits: dict[str, Fit],
    stated: dict[str, Model],
    errors: dict[str, str],
    warnings: list[str],
) -> Comparison:
    table.insert(0, "rank", range(1, len(table) + 1))
    table = table.reindex([*table.index, *errors])
    counts = [name for name in ("rank", "high_pareto_k", "n_parameters") if name in table]
    table = table.astype(dict.fromkeys(counts, "Int64"))
    table["converged"] = table["converged"].eq(True)
    table["error"] = [errors.get(name, "") for name in table.index]
    table.insert(0, "curve", [stated[name].curve for name in table.index])
    failures = [f"{name} failed: {error}" for name, error in errors.items()]
    return Comparison(table.rename_axis("model").reset_index(), fits, (*failures, *warnings))
