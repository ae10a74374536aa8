"""The likelihood methods: a plain maximum, a profile, and two stages."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.likelihood import findings
from bayesgrowth.infer.likelihood.curvature import Curvature, curvature
from bayesgrowth.infer.likelihood.estimates import estimates
from bayesgrowth.infer.likelihood.profile import Profile, profile, profiled
from bayesgrowth.infer.likelihood.search import polish, search
from bayesgrowth.infer.likelihood.surface import NOTHING, Point, Surface
from bayesgrowth.infer.settings import Progress, Settings
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.draws import size_stage
from bayesgrowth.posterior.record import PROFILE_COLUMNS, Optimum
from bayesgrowth.survey.naming import Naming

MOST_VALUES = 3000
# In years: an age at maturity that no fish reaches.
NEVER = 1e3

type Fitted = tuple[xr.Dataset, Optimum]


def maximise(plan: Plan, settings: Settings, rng: np.random.Generator) -> Fitted:
    """The estimate with draws around it, and what else the method found."""
    if len(plan.named("varying")) * len(plan.survey.populations) > MOST_VALUES:
        raise InputError(
            f"{option('method', plan.description.method)} fits each population's own values, and "
            f"takes up to {MOST_VALUES:,} of them. Name fewer parameters in {option('vary')}, or "
            f"use {option('method', 'bayes')}."
        )
    progress = settings.progress
    progress("Preparing the model", 0)
    method = {"mle": _maximum, "profile": _profile, "two_stage": _two_stage}[
        plan.description.method
    ]
    if plan.description.ogive != "external":
        return method(plan, rng, progress)
    if not plan.maturity_stage().named("varying", "shared"):
        return method(plan.size_stage({}), rng, progress)
    ogive, first = _maximum(plan.maturity_stage(), rng, progress)
    draws, second = method(size_stage(plan, ogive.isel(draw=[0])), rng, progress)
    table = pd.concat([second.table, first.table], ignore_index=True)
    return ogive.merge(draws, compat="override"), replace(
        second,
        table=table.drop_duplicates(["parameter", "population", "sex"], keep="last"),
        nll=first.nll + second.nll,
        parameters=first.parameters + second.parameters,
        findings=(*first.findings, *second.findings),
    )


def _finish(
    surface: Surface,
    best: Point,
    found: Curvature,
    doubts: Iterable[Finding],
    rng: np.random.Generator,
) -> Fitted:
    draws, table = estimates(surface, best.x, found, rng)
    empty = pd.DataFrame(columns=list(PROFILE_COLUMNS)).astype(PROFILE_COLUMNS)
    all_doubts = (*doubts, *findings.of_start(surface))
    return draws, Optimum(table, empty, float(best.nll), len(best.x), all_doubts, {})


def _maximum(plan: Plan, rng: np.random.Generator, progress: Progress) -> Fitted:
    surface = Surface(plan, progress)
    best, *others = search(surface)
    found = curvature(surface, best, NOTHING)
    doubts = [
        *findings.of_curvature(surface, found),
        *findings.of_rivals(surface, best, others, found),
    ]
    return _finish(surface, best, found, doubts, rng)


def _profile(plan: Plan, rng: np.random.Generator, progress: Progress) -> Fitted:
    surface = Surface(plan, progress)
    name, minima = profiled(surface), search(surface)
    where, root = surface.index[name], curvature(surface, minima[0], NOTHING).root
    profiles = [profile(surface, name, i, minima, np.linalg.norm(root[:, i]) or 1) for i in where]
    best = min((each.best for each in profiles), key=lambda point: point.nll)
    if plan.description.grid and len(where) == 1:
        best = polish(surface, best, where)
    else:
        best = polish(surface, min(best, minima[0], key=lambda point: point.nll), NOTHING)
    on_grid = bool(plan.description.grid)
    found = curvature(surface, best, NOTHING)
    # A profile's intervals do not rest on the Hessian, and a grid need not hold the maximum.
    relevant = replace(found, corners=NOTHING, stopped_short=found.stopped_short and not on_grid)
    doubts = [
        findings.rough(finding.observation, *finding.remedies)
        for finding in findings.of_curvature(surface, relevant)
    ]
    draws, optimum = _finish(surface, best, found, doubts, rng)
    populations = plan.survey.populations if len(where) > 1 else [""]
    weight = plan.description.akaike_weight
    rule = (
        f"an Akaike weight of at least {weight:g}" if weight else "an nll within 1.92 of the least"
    )
    optimum.details["profile_rule"] = f"The interval for {name} holds the values with {rule}."
    return draws, _with_profiles(
        optimum,
        name,
        dict(zip(populations, profiles, strict=True)),
        on_grid,
        Naming.of(plan.survey),
    )


def _with_profiles(
    optimum: Optimum, name: str, profiles: dict[str, Profile], on_grid: bool, naming: Naming
) -> Optimum:
    table, tables, details, split = optimum.table.copy(), [], [], []
    for population, each in profiles.items():
        row = (table["parameter"] == name) & (table["population"] == population)
        ends = np.array([each.intervals[0][0], each.intervals[-1][1]])
        table.loc[row, ["lower", "upper"]] = np.where(np.isfinite(ends), ends, np.nan)
        nll = [point.nll for point in each.points]
        if on_grid and len(profiles) == 1:
            table.loc[row, "estimate"] = each.values[np.argmin(nll)]
        columns = (name, population, each.values, nll)
        tables.append(pd.DataFrame(dict(zip(PROFILE_COLUMNS, columns, strict=True))))
        details.append({"parameter": name, "population": population, "intervals": each.intervals})
        if len(each.intervals) > 1:
            parts = " and ".join(f"{low:.3g} to {high:.3g}" for low, high in each.intervals)
            split.append(f"{naming(population)}: {parts}" if population else parts)
    more = optimum.details | {"profile_intervals": details}
    if on_grid and len(profiles) == 1:
        more["fraction_not_refuted"] = float(each.inside.mean())
        labels = {"parameter": "fraction_not_refuted", "population": "", "sex": ""}
        table.loc[len(table)] = labels | {"estimate": each.inside.mean()}
    doubts = optimum.findings
    if split:
        text = (
            f"The interval for {name} is in separate parts ({'; '.join(split)}). `lower` and "
            "`upper` span them, and the other parameters' intervals describe only the best."
        )
        doubts = (findings.rough(text), *doubts)
    profile_table = pd.concat(tables, ignore_index=True).astype(PROFILE_COLUMNS)
    return replace(optimum, table=table, profile=profile_table, findings=doubts, details=more)


def _two_stage(plan: Plan, rng: np.random.Generator, progress: Progress) -> Fitted:
    """Juvenile growth from the immature fish; then, with that known, the rest from the mature."""
    fish, whole = plan.survey.fish, Surface(plan, progress)
    a50 = plan.terms["A50"]
    never = replace(a50, value=np.full_like(np.asarray(a50.value, float), NEVER * plan.year))
    spread = [parameter.name for parameter in plan.spread.parameters]
    adult = [name for name in whole.terms if name not in (*plan.curve.juvenile, *spread)]
    stages = (
        ("immature", fish["mature"] == 0, plan.terms | {"A50": never}, plan.curve.juvenile),
        ("mature", fish["mature"] == 1, plan.terms, adult),
        ("all", fish["age"].notna(), plan.terms, spread),
    )

    def coordinates(names: Collection[str]) -> np.ndarray:
        return np.concatenate([NOTHING, *(i for n, i in whole.index.items() if n in names)])

    x = whole.position({n: t.prior.median for n, t in whole.terms.items() if t.prior})
    parts: list[Curvature] = []
    doubts: list[Finding] = []
    for kind, rows, terms, settled in stages:
        if not rows.any():
            raise InputError(
                f"{option('method', 'two_stage')} needs {kind} fish, and there are none."
            )
        surface = Surface(
            replace(plan, terms=terms, survey=replace(plan.survey, fish=fish[rows])), progress
        )
        held = np.setdiff1d(np.arange(len(x)), coordinates([*settled, *spread]))
        best = search(surface, held, x)[0]
        found, x = curvature(surface, best, held), best.x
        own = np.isin(np.arange(len(x)), coordinates(settled))
        parts.append(replace(found, root=found.root * own, flat=found.flat * own))
        doubts += findings.of_curvature(surface, found)
    doubts += findings.of_two_stages(whole)
    joined = Curvature(
        root=np.concatenate([part.root for part in parts]),
        flat=np.concatenate([part.flat for part in parts]),
        bounded=np.concatenate([part.bounded for part in parts]),
    )
    return _finish(whole, Point(whole.nll(x), x), joined, doubts, rng)
