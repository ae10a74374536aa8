"""A paragraph of methods that can go into a paper, and the works that it cites."""

import json
import re
from collections.abc import Iterator
from importlib.resources import files

from bayesgrowth.check.additions import what_was_added
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.ageing_bias import ESTIMATE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.syntax import EVERY
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.specification import prior_table
from bayesgrowth.survey.samples.kinds import aged, is_unaged
from bayesgrowth.text.citations import CITATION, anchor
from bayesgrowth.text.plain import counted, in_words
from bayesgrowth.version import __version__

REFERENCES = "references.json"
"""Each work of the manual's bibliography, by its anchor. tools/generate.py writes it."""
# The catalogue also says where each curve's equation was read, which a paper need not.
_BY_WAY_OF = re.compile(r", as (given|listed|cited) by .*")


def methods(result: Result) -> str:
    plan = result.plan
    fish = counted(plan.survey_as_read.n_used, plan.row_noun)
    source = _BY_WAY_OF.sub("", plan.curve.source)
    after = f", after {source}," if CITATION.search(source) else ""
    first = (
        f"We fitted the {plan.curve.title}{after} to {fish} from "
        f"{counted(len(plan.survey.populations), 'population')}, with bayesgrowth {__version__}."
    )
    parts = [first, *_design(plan), *_parts_of_model(plan)]
    if result.additions:
        parts.append(f"We extended the PyMC model ({what_was_added(result.additions)}).")
    return " ".join([*parts, *_priors(plan), *_steps(result), *_computation(result)])


def references(paragraph: str) -> list[str]:
    """Of the works that it cites, and of any by way of which one of those is known."""
    known = json.loads(files(__package__).joinpath(REFERENCES).read_text(encoding="utf-8"))

    def cited(text: str) -> set[str]:
        return {anchor(found) for found in CITATION.finditer(text)} & known.keys()

    works = cited(paragraph)
    works |= {other for work in works for other in cited(known[work])}
    return sorted((known[work] for work in works), key=str.casefold)


def _design(plan: Plan) -> Iterator[str]:
    model, survey = plan.description, plan.survey_as_read
    fish, unit = survey.fish, f" {survey.size_unit}".rstrip()
    if (ages := aged(fish)["age"].dropna()).size:
        years = ""
        if "year" in fish:
            years = f", and the samples from {fish['year'].min():.0f} to {fish['year'].max():.0f}"
        yield f"Ages ran from {ages.min():.3g} to {ages.max():.3g} {model.age_unit}{years}."
    if survey.columns.get("capture_date"):
        since = survey.options.get("birth_date", "01-01")
        part = f"growing season ({survey.growing_season})" if survey.growing_season else "year"
        yield f"Each age included the share of the {part} that had passed since {since}."
    if survey.n_dropped:
        yield f"We left out {counted(survey.n_dropped, 'incomplete or unusable record')}."
    stated = {
        "a quota of fish was aged in each length bin of": model.stratified,
        "no fish was kept below a size of": model.min_size,
        "no fish was kept above a size of": model.max_size,
    }
    facts = [f"{words} {value:g}{unit}" for words, value in stated.items() if value]
    if count := int(is_unaged(fish).sum()):
        facts.append(f"{count:,} of the fish were measured but not aged")
    if facts:
        yield f"In the survey, {in_words(facts)}."
    elif plan.models_size and plan.aged and not (model.selectivity or model.given_length):
        yield "The fish of each age were taken to be a random sample of that age."


def _parts_of_model(plan: Plan) -> list[str]:
    model, sentences = plan.description, []
    if model.fit_to != "fish":
        sentences.append("It was fitted to mean mass at age, or mean length cubed.")
    for key, bias in model.ageing_bias.items():
        whose = "the fish" if key == EVERY else f"the fish with {key.replace(':', ' ', 1)}"
        amount = "that was estimated from second reads" if bias == ESTIMATE else f"of {bias}"
        sentences.append(f"The ages of {whose} were corrected for a bias {amount}.")
    sentences += [observation.methods(plan) for observation in plan.observations]
    if plan.sexed:
        sentences.append(f"The sexes could differ in {', '.join(model.by_sex or ())}.")
    if plan.mixes_sexes:
        sentences.append("Unsexed fish were a mixture of the sexes.")
    sentences += [effect.methods(plan) for _, effect in plan.effects]
    return list(dict.fromkeys(filter(None, sentences)))


def _priors(plan: Plan) -> Iterator[str]:
    table = prior_table(plan)
    if plan.description.method == "bayes":
        rows = table[~table["role"].isin(["fixed", "derived"])]
        rows = rows[~rows["prior"].str.startswith("around")]
        priors = (
            f"{row.parameter} ~ {row.prior}"
            + (f", {row.role}" if str(row.role).startswith("included") else "")
            for row in rows.itertuples()
        )
        origin = "the package's defaults, scaled to the ages and sizes of the survey"
        if plan.earlier:
            origin = (
                f"the posterior of an earlier fit of {plan.earlier.populations:,} populations for "
                f"{in_words(plan.borrowed)}, with its correlations; and for the rest {origin}"
            )
        if plan.stated.priors:
            origin = f"our own for {in_words(plan.stated.priors)}, and otherwise {origin}"
        yield f"The priors were {origin}: {'; '.join(priors)}."
    if len(fixed := table[table["role"] == "fixed"]):
        yield f"We fixed {in_words(f'{x.parameter} at {x.prior}' for x in fixed.itertuples())}."


def _steps(result: Result) -> Iterator[str]:
    if result.analysis is None:
        return
    steps = result.analysis.steps
    if len(steps) > 1:
        told = (
            f"({number}) to {step.reason}, which {step.in_brief}"
            for number, step in enumerate(steps, start=1)
        )
        yield f"The package's automatic analysis made {len(steps)} fits: {'; '.join(told)}."
    if any(step.elpd is not None for step in steps):
        yield (
            "Curves were judged by their expected log predictive density (elpd) for age groups "
            "that were left out in turn, by importance sampling (Vehtari et al. 2017)."
        )
    yield result.analysis.curve


def _computation(result: Result) -> Iterator[str]:
    found = check(result)
    if result.optimum:
        how = {"profile": ", with a likelihood profile", "two_stage": ", juveniles first"}
        yield (
            f"Estimates are by maximum likelihood{how.get(result.plan.description.method, '')}. "
            f"Intervals that are not from a profile are asymptotic. The fit had {found.figures}"
        )
        return
    sampler = "the No-U-Turn sampler (Hoffman and Gelman 2014) of nutpie"
    sampler = sampler if result.record.sampler == "tuned" else "pm.sample"
    yield (
        f"We drew {result.draws.sizes['chain']} chains of {result.draws.sizes['draw']:,} draws "
        f"with {sampler}, from a model in PyMC (Abril-Pla et al. 2023), and checked them with "
        "ArviZ (Martin et al. 2026). The highest R-hat (Vehtari et al. 2021) was "
        f"{found.max_r_hat:.3f}, the lowest effective sample size was "
        f"{min(found.min_ess_bulk, found.min_ess_tail):,.0f}, and {found.divergences or 'no'} "
        "draws diverged. We report posterior medians and central 95% intervals."
    ).replace(" nan", " unknown")
