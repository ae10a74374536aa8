"""Every remedy of every finding that a fit can raise either can be run, or says what it needs.

All the fish are simulated. Each survey is read from a file, and each model has options of the
user's own, which a remedy must keep. The runs are short, and a few fits stand in for many, with
their records or draws altered.
"""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import known_flaws
import numpy as np
import pandas as pd
import pytest
import reference
import traps
import verdicts

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.check.verdict import check
from bayesgrowth.cli import main
from bayesgrowth.infer.likelihood import procedures
from bayesgrowth.posterior.record import Additions, ModeMass, PopulationModes
from bayesgrowth.posterior.result import Result
from bayesgrowth.resolve import resolve
from bayesgrowth.resolve.remedies import tailored

DOCS = Path(__file__).parents[2] / "docs" / "findings.md"
NAMES_AN_OPTION = re.compile(r"`\w+=|(^|[\s(])--[a-z]")
# The user's own, on a parameter that every curve here has.
OWN_PRIOR = {"cv": (0.02, 0.3)}
DEPTH = {"covariates": {"h": ["depth"]}}
LAKE_YEARS = {"population": ["lake", "year"]}


@pytest.fixture(scope="module", autouse=True)
def in_a_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("surveys"))
        yield


def rng():
    return np.random.default_rng(1)


def fitted(table, reading=None, **options):
    path = f"survey {len(list(Path().iterdir()))}.csv"
    table.to_csv(path, index=False)
    own = {} if options.get("error") == "constant" else OWN_PRIOR
    options = {"error": "cv", **options, "priors": own | options.get("priors", {})}
    model = bg.Model(**options)
    run = {"draws": 100, "chains": 2} if model.method == "bayes" else {}
    return model.fit(bg.read(path, **reading or {}), seed=1, **run)._result


def maximised(table, reading=None, **options):
    return fitted(table, reading, **{"method": "mle"} | options)


def with_lengths(table, mean, cv=0.05):
    return table.assign(length=rng().normal(mean, cv * mean))


def recorded(result, **changes):
    return replace(result, record=replace(result.record, **changes))


def diagnosed(result, r_hat=1.0, ess=1000, divergences=0):
    """As if every estimate had these diagnostics, in a run of the default length."""
    table = result.mixing.table.assign(r_hat=r_hat, ess_bulk=ess, ess_tail=ess)
    mixing = replace(result.mixing, table=table, divergences=divergences)
    return recorded(replace(result, mixing=mixing), draws=None)


def with_draws(result, **draws):
    return replace(result, draws=result.draws.assign(draws))


@cache
def lakes():
    """Depth acts on g, which this model holds the same in every lake."""
    table = traps.lakes(rng(), effect_on_g=0.25)
    return fitted(table, {"population": "lake"}, vary="h,T", **DEPTH)


def mixed():
    return diagnosed(lakes())


def by_pymc(result):
    return recorded(result, sampler="pymc")


def extended(result, dtype=float):
    """As if the user's graph had a latent variable of this type."""
    added = (("chain", "draw"), np.ones(result.draws["cv"].shape, dtype))
    additions = Additions(("bias",), (), (), (), False, (), {})
    return replace(with_draws(result, bias=added), additions=additions)


def two_modes(error):
    return recorded(mixed(), modes=(ModeMass(4.4, 0.6, error), ModeMass(5.4, 0.4, error)))


def modes_in_one_lake(missed):
    modes = PopulationModes("2", (4.4, 5.4), (0.3, 0.7), missed)
    return recorded(mixed(), population_modes=(modes,))


@cache
def one_phase(method="mle"):
    table = traps.von_bertalanffy(rng())
    if method != "two_stage":
        return maximised(table, method=method)
    table["mature"] = rng().binomial(1, reference.mature(table["age"], 5.5, 1.5))
    table["mature"] = table["mature"].mask(table.index < 20)
    return maximised(table, {"maturity": "mature"}, method=method)


@cache
def juveniles(method):
    return fitted(traps.caught(rng()).query("age <= 3"), method=method)


def stopped_short():
    def short_of_it(surface):
        (best, *_), step = search(surface), 0.01 * surface.step
        return [best._replace(x=best.x + step, nll=surface.nll(best.x + step))]

    search = procedures.search
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(procedures, "search", short_of_it)
        return maximised(traps.von_bertalanffy(rng()), curve="von_bertalanffy")


def with_a_rival_maximum(sexes):
    def and_a_rival(surface):
        best = search(surface)[0]
        elsewhere = best.x.copy()
        elsewhere[surface.index["T"]] += 1
        return [best, best._replace(x=elsewhere)]

    search, table = procedures.search, traps.caught(rng())
    table["sex"] = np.resize(["female", "male"], len(table))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(procedures, "search", and_a_rival)
        return maximised(table, {"sex": "sex"} if sexes else {})


def with_a_corner():
    """The fish of age 5 lie above both phases, which draws T to that very age."""
    table = traps.caught(rng(), 2000, g=0.5)
    return maximised(table.assign(length=table["length"] * np.where(table["age"] == 5, 1.1, 1)))


@cache
def shared_years():
    table = traps.shared_years(rng())
    table["warmth"] = np.sin(table["year"])
    return fitted(table, LAKE_YEARS, vary="h", covariates={"h": ["year", "warmth"]})


def many_regions(second_covariate):
    lake = np.arange(1320) % 220
    table = traps.caught(rng(), len(lake)).assign(lake=lake, region=lake // 2)
    table = table.assign(depth=np.sin(lake // 2), area=np.cos(lake))
    covariates = {"h": ["depth", "area"] if second_covariate else ["depth"]}
    return fitted(table, {"population": "lake"}, vary="h", covariates=covariates)


def depth_offered_to_h_alone():
    table = traps.lakes(rng(), effect_on_g=0.25)
    return fitted(table, {"population": "lake"}, vary="h,g", **DEPTH)


def one_odd_lake():
    table = traps.lakes(rng()).query("lake < 4")
    odd = (table["lake"] == 0) & (table["age"] % 2 == 0)
    table = table.assign(length=table["length"] * np.where(odd, 1.4, 1))
    return maximised(table, {"population": "lake"}, vary="h", fix={"t1": -0.2, "T": 5, "g": 0.25})


@cache
def one_odd_age(method):
    table = traps.caught(rng(), 3000)
    table["length"] *= np.where(table["age"] == 3, 1.25, 1)
    return fitted(table, method=method)


def seasons():
    age = rng().integers(3, 50, 3000) / 10
    wave = 0.9 * (np.sin(2 * np.pi * age) - np.sin(2 * np.pi * -0.2)) / (2 * np.pi)
    table = with_lengths(pd.DataFrame({"age": age}), -300 * np.expm1(-0.4 * (age + 0.2 + wave)))
    return maximised(table, curve="von_bertalanffy")


def constant_spread(method):
    table = traps.caught(rng())
    mean = reference.length(table["age"], **traps.GROWTH)
    return fitted(with_lengths(table, mean, 15 / mean), method=method)


def misread():
    generator = rng()
    return maximised(pd.concat(traps.misread(generator) for _ in range(4)))


def skipped_spawning():
    table = traps.caught(rng(), 3000)
    table["mature"] = np.random.default_rng(2).binomial(
        1, 0.7 * reference.mature(table["age"], 5.5, 1.5)
    )
    return maximised(table, {"maturity": "mature"})


def ogives_of_two_widths():
    table = traps.lakes(rng()).query("lake < 8")
    width = np.where(table["lake"] % 2, 0.2, 9)
    table["mature"] = np.random.default_rng(2).binomial(
        1, reference.mature(table["age"], 5.5, width)
    )
    return maximised(table, {"population": "lake", "maturity": "mature"}, vary="h")


def growth_that_stops(populations):
    table = traps.lakes(rng()).query(f"lake < {populations}")
    mean = 60 * (table["age"].clip(upper=5) + 0.2) - 2 * (table["age"] - 5).clip(lower=0)
    options = {"vary": "h", **DEPTH} if populations > 1 else {}
    return fitted(with_lengths(table, mean), {"population": "lake"}, **options)


def very_old_fish():
    age = rng().integers(1, 90, 600).astype(float)
    return maximised(
        with_lengths(pd.DataFrame({"age": age}), reference.length(age, **traps.GROWTH))
    )


def late_start():
    age = rng().integers(3, 13, 200)
    table = with_lengths(pd.DataFrame({"age": age}), -500 * np.expm1(-0.3 * (age - 1.7)))
    return maximised(table, curve="von_bertalanffy")


def no_asymptote(method):
    age = np.repeat(np.arange(1.0, 9), 20)
    table = with_lengths(pd.DataFrame({"age": age}), 30 * age**2.5)
    table = table.rename(columns={"length": "weight"})
    return fitted(table, curve="generalized_vb", method=method)


@cache
def recaptures():
    """The fish that were released at the largest sizes grew far too much."""
    table = bg.simulate(seed=5, populations=1, fish=300, maturity=False, tagged=1).fish
    large = table["release_length"] > table["release_length"].quantile(0.8)
    middle = table["release_length"].between(*table["release_length"].quantile([0.4, 0.6]))
    table["length"] += 60 * large - 40 * middle
    reading = {"release_length": "release_length", "time_at_large": "years_at_large"}
    return maximised(table, reading | {"length": "length"})


@cache
def flawed(case, number):
    trial = verdicts.simulated(case, number)
    path = f"{case.__name__}.csv"
    trial.fish.to_csv(path, index=False)
    fish = bg.read(path, **trial.read)
    return bg.Model(**trial.model).fit(fish, seed=1, draws=300, chains=2)._result


def more_old_fish_than_young():
    table = traps.caught(rng(), 3000).query("2 <= age <= 9")
    table = table[rng().random(len(table)) < np.exp(0.3 * (table["age"] - 9))]
    return maximised(table, curve="von_bertalanffy", given_length=True)


def whole_catch(change=lambda table: table, **options):
    """Three lakes, with four fish aged in each 25 mm. `change` sees every fish's age."""
    generator = rng()
    age = generator.geometric(0.35, 3000).clip(max=14)
    table = pd.DataFrame({"lake": np.resize(list("abc"), len(age)), "age": age})
    table = change(with_lengths(table, -500 * np.expm1(-0.3 * (age + 0.3)), 0.07))
    read = table.groupby(["lake", table["length"] // 25]).cumcount() < 4
    table = table.assign(age=table["age"].where(read))
    return fitted(table, {"population": "lake"}, curve="von_bertalanffy", unaged=True, **options)


def without_ages(rows):
    return whole_catch(lambda table: table.assign(age=table["age"].mask(table.eval(rows))))


def fished_from_age_seven(table):
    return table[np.random.default_rng(2).random(len(table)) < np.exp(0.9 * (6 - table["age"]))]


def with_a_gap_in_the_lengths(table):
    return table[~table["length"].between(140, 165) & ~table["length"].between(230, 270)]


@cache
def small_fish_weighed_high():
    table = traps.von_bertalanffy(rng())
    small = table["length"] < table["length"].quantile(0.03)
    table["weight"] = 1e-5 * table["length"] ** 3 * rng().lognormal(0.4 * small, 0.05)
    reading = {"length": "length", "weight": "weight"}
    return fitted(table, reading, curve="von_bertalanffy", standard_weight=(-3.5, 3))


@cache
def fitted_again():
    """One of the lakes, with a short fit of them all for its prior."""
    table = traps.lakes(rng())
    earlier = fitted(table, {"population": "lake"})
    bg.Fit(earlier.plan.stated, earlier).save("earlier.nc")
    return fitted(table[table["lake"] == table["lake"].iloc[0]], prior_from="earlier.nc")


class Case(NamedTuple):
    code: str
    words: str
    """Some of the observation, which tell this finding from others of its code."""
    result: Callable[[], Result]
    remedies: list[str]
    """What each sets, and with "-" what it leaves out. "?" marks one that needs something."""


FOR_MODES = ["maturity?", "curve", "vary", "priors?"]
SIMPLER = ["vary", "priors?", "fix?", "curve covariates -covariates -vary"]

QUICK = [
    Case("not_converged", "R-hat above", lakes, ["-draws", "draws"]),
    Case("not_converged", "R-hat above", lambda: diagnosed(lakes(), r_hat=1.1), SIMPLER),
    Case("not_converged", "R-hat above", lambda: by_pymc(lakes()), ["draws", "-sampler"]),
    Case("not_converged", "interrupted", lambda: recorded(mixed(), interrupted=True), ["?"]),
    Case(
        "not_converged",
        "One chain",
        lambda: replace(lakes(), draws=lakes().draws.isel(chain=[0])),
        ["-chains"],
    ),
    Case("not_converged", "move freely", lambda: modes_in_one_lake(True), FOR_MODES),
    Case("several_modes", "separate modes", lambda: two_modes(0.01), FOR_MODES),
    Case("modes_not_sought", "", lambda: by_pymc(mixed()), ["-sampler"]),
    Case("population_misfit", "opposite ways", lakes, ["vary covariates"]),
    Case("one_phase", "", one_phase, ["curve", "maturity?"]),
    Case("not_converged", "singular", lambda: juveniles("mle"), ["fix?", "curve", "method"]),
]
SLOW = [
    Case("not_converged", "too uncertain", lambda: two_modes(0.1), FOR_MODES),
    Case("not_converged", "No chain", lambda: recorded(mixed(), unvisited=("4.4",)), FOR_MODES),
    Case(
        "not_converged",
        "No chain",
        lambda: recorded(mixed(), unvisited=("4.4",), scanned=""),
        SIMPLER,
    ),
    Case("not_converged", "diverged", lambda: diagnosed(lakes(), divergences=1), SIMPLER),
    Case(
        "not_converged",
        "diverged",
        lambda: by_pymc(diagnosed(lakes(), divergences=1)),
        ["target_accept?", "-sampler"],
    ),
    Case(
        "not_converged",
        "diverged",
        lambda: extended(diagnosed(lakes(), divergences=1)),
        ["?", "vary?", "priors?", "fix?", "curve covariates -covariates -vary?"],
    ),
    Case("not_converged", "too few draws", lambda: diagnosed(lakes(), r_hat=np.nan), SIMPLER),
    Case("not_converged", "stopped short", stopped_short, ["?", "method"]),
    Case("modes_not_sought", "", lambda: by_pymc(extended(mixed(), int)), ["?"]),
    Case("extended_graph", "was extended", lambda: extended(mixed()), []),
    Case("several_modes", "in proportion", lambda: modes_in_one_lake(False), []),
    Case("pseudoreplication", "warmth", shared_years, ["groups"]),
    Case("pseudoreplication", "depth", lambda: many_regions(False), ["population"]),
    Case("pseudoreplication", "depth", lambda: many_regions(True), ["population?"]),
    Case("covariate_elsewhere", "", depth_offered_to_h_alone, ["covariates"]),
    Case("year_of_capture", "warmth is", shared_years, ["year covariates -covariates?"]),
    Case(
        "year_of_capture",
        "The trend",
        shared_years,
        ["year covariates -covariates", "groups structure"],
    ),
    Case("population_misfit", "typically", one_odd_lake, ["method error"]),
    Case("curve_misfit", "wrong shape", lambda: one_odd_age("bayes"), ["curve", "error"]),
    Case("curve_misfit", "wrong shape", lambda: one_odd_age("mle"), ["curve", "method error"]),
    Case("curve_misfit", "Within a year", seasons, ["method error", "curve"]),
    Case(
        "curve_misfit",
        "scatter around",
        lambda: maximised(traps.caught(rng(), 5000, age_cv=0.022)),
        ["method error"],
    ),
    Case("largest_miss", "", lambda: maximised(traps.caught(rng(), 50_000, age_cv=0.01)), []),
    Case("one_phase", "after the oldest", lambda: juveniles("bayes"), ["curve", "maturity?"]),
    Case("one_phase", "", lambda: one_phase("profile"), ["curve method", "maturity?"]),
    Case("one_phase", "", lambda: one_phase("two_stage"), ["curve method"]),
    Case("misread_ages", "", misread, ["second_age?", "ageing_cv?"]),
    Case("increment_misfit", "", recaptures, ["?"]),
    Case("no_ages", "", recaptures, ["?"]),
    Case("spread_misfit", "at some ages", lambda: constant_spread("bayes"), ["error"]),
    Case("spread_misfit", "at some ages", lambda: constant_spread("mle"), ["error -priors"]),
    Case(
        "spread_misfit",
        "times as widely",
        lambda: maximised(traps.caught(rng()), error="constant", fix={"sigma": 5}),
        ["-fix"],
    ),
    Case("ogive_misfit", "old fish", skipped_spawning, ["ogive_ceiling"]),
    Case("ogive_misfit", "", ogives_of_two_widths, ["ogive_ceiling", "vary"]),
    Case(
        "prior_conflict",
        "prior of h ",
        lambda: fitted(traps.caught(rng()), priors={"h": (5, 7)}),
        ["priors"],
    ),
    Case("mostly_prior", "hardly narrow", lambda: juveniles("bayes"), ["priors?"]),
    Case(
        "prior_sensitivity",
        "",
        lambda: fitted(traps.caught(rng()), priors={"h": (55, 57)}),
        ["priors?"],
    ),
    Case("cap_binds", "", lambda: growth_that_stops(1), ["curve"]),
    Case("cap_binds", "shared value", lambda: growth_that_stops(5), ["vary"]),
    Case("mortality_conflict", "", very_old_fish, []),
    Case(
        "rough_intervals",
        "singular",
        lambda: juveniles("profile"),
        ["fix?", "curve method", "method"],
    ),
    Case("rough_intervals", "a corner", with_a_corner, ["method"]),
    Case("rough_intervals", "other maxima", lambda: with_a_rival_maximum(False), ["method"]),
    Case("rough_intervals", "other maxima", lambda: with_a_rival_maximum(True), ["method"]),
    Case(
        "rough_intervals",
        "began only",
        lambda: maximised(traps.caught(rng()), start={"h": 50}),
        ["-start"],
    ),
    Case(
        "rough_intervals",
        "at a boundary",
        lambda: maximised(traps.caught(rng()), priors={"g": "Uniform(0.01, 0.1)"}),
        [],
    ),
    Case("rough_intervals", "Each stage", lambda: one_phase("two_stage"), ["method ogive"]),
    Case("rough_intervals", "unknown maturity", lambda: one_phase("two_stage"), []),
    Case("implausible_estimate", "flag A", lambda: no_asymptote("mle"), ["method"]),
    Case("implausible_estimate", "flag A", lambda: no_asymptote("bayes"), ["priors?"]),
    Case("negative_size", "", late_start, []),
    Case(
        "undefined_trait",
        "Linf",
        lambda: with_draws(mixed(), Linf=np.nan * lakes().draws["Linf"]),
        [],
    ),
    Case(
        "ages_shifted", "", lambda: flawed(known_flaws.one_lake_a_year_high, 200), ["ageing_bias?"]
    ),
    Case("two_kinds", "", lambda: flawed(known_flaws.two_morphs, 200), ["population?"]),
    Case(
        "alike_in_space",
        "",
        lambda: flawed(known_flaws.clusters_on_a_map, 100),
        ["spatial coordinates"],
    ),
    Case(
        "rival_explanation",
        "",
        lambda: flawed(known_flaws.later_in_high_lakes, 100),
        ["capture_date growing_season?"],
    ),
    Case("rests_on_few", "", lambda: flawed(known_flaws.one_huge_lake, 200), ["?"]),
    Case(
        "covariates_alike",
        "",
        lambda: flawed(known_flaws.covariate_with_error, 100),
        ["covariate_error?"],
    ),
    Case(
        "correction_size",
        "",
        lambda: maximised(traps.netted(rng()), selectivity="logistic(L50=250, L95=324)"),
        [],
    ),
    Case("correction_unsupported", "no such fall", more_old_fish_than_young, ["-given_length"]),
    Case(
        "catch_curve_bends",
        "",
        lambda: whole_catch(fished_from_age_seven, catch_curve=True),
        ["full_age"],
    ),
    Case("ages_borrowed", "", lambda: without_ages("lake == 'b'"), ["?"]),
    Case("unaged_out_of_range", "", lambda: without_ages("length < 200"), ["min_size"]),
    Case(
        "lengths_misfit",
        "",
        lambda: whole_catch(with_a_gap_in_the_lengths),
        ["min_size?", "selectivity?"],
    ),
    Case("weight_misfit", "", small_fish_weighed_high, ["?"]),
    Case("standard_weight", "", small_fish_weighed_high, ["?"]),
    Case("counted_twice", "already in", fitted_again, ["-prior_from"]),
    Case("earlier_fit", "", fitted_again, []),
    Case("model", "uses no priors", one_phase, []),
]


def test_every_code_in_the_docs_has_a_case():
    table = DOCS.read_text(encoding="utf-8").partition("## In the fit")[2].partition("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    codes = set(re.findall(r"\w+", " ".join(cells)))
    # A stock that was not fitted has no fit to repeat.
    assert codes - {"not_fitted"} == {case.code for case in [*QUICK, *SLOW]}


def outline(remedy):
    changes = [*remedy.sets, *(f"-{name}" for name in sorted(remedy.removes))]
    return " ".join(changes) + ("?" if remedy.needs else "")


def run_without_fitting(program):
    """The model, the survey and the run's options with which a program would fit."""
    calls = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bg.Model, "fit", lambda model, fish, **run: calls.append((model, fish, run)))
        exec(program, {})
    (call,) = calls
    return call


def run_of(result):
    if result.optimum:
        return {"seed": 1}
    run = {"seed": 1, "draws": result.record.draws, "chains": result.draws.sizes["chain"]}
    if result.record.sampler != "tuned":
        run["sampler"] = result.record.sampler
    return {name: value for name, value in run.items() if value is not None}


def assert_keeps_the_users_options(remedy, before, after):
    changed = {*remedy.sets.get("priors", ()), *(remedy.removes.get("priors") or ())}
    for name in before.stated.priors.keys() - changed:
        assert after.stated.priors[name] == before.stated.priors[name]
    # A covariate may move to other parameters, but only if the remedy says so.
    for parameter, columns in before.stated.covariates.items():
        for column in columns:
            moved = column in remedy.removes.get("covariates", {}).get(parameter, ())
            owners = [name for name, each in after.stated.covariates.items() if column in each]
            assert owners if moved else parameter in owners
    if remedy.purpose.endswith(("differ", "differ in width", "differ among them")):
        assert set(after.chosen_to_vary) > set(before.chosen_to_vary)


def assert_applies(remedy, result, plan_of):
    if remedy.needs:
        assert (remedy.arguments, remedy.python) == (None, None)
        return
    plan = plan_of(remedy.arguments)
    assert_keeps_the_users_options(remedy, result.plan, plan)
    model, fish, run = run_without_fitting(remedy.python)
    assert dict(model) == dict(plan.stated)
    assert fish.populations == plan.survey_as_read.populations
    for name, value in run.items():
        assert remedy.arguments[remedy.arguments.index(f"--{name}") + 1] == str(value)
    same_model = plan.description == result.plan.description
    same_fish = plan.survey.populations == result.plan.survey.populations
    assert not (same_model and same_fish and run == run_of(result))


@pytest.mark.parametrize(
    "case",
    [*QUICK, *(pytest.param(case, marks=pytest.mark.slow) for case in SLOW)],
    ids=lambda case: f"{case.code} {case.words}".strip(),
)
def test_each_remedy_can_be_run_or_says_what_it_needs(case, plan_of):
    result = case.result()
    findings = check(result).findings
    found = [each for each in findings if each.code == case.code and case.words in each.observation]
    assert found, [each.message for each in findings]
    assert [outline(remedy) for remedy in found[0].remedies] == case.remedies
    for remedy in found[0].remedies:
        assert_applies(remedy, result, plan_of)
    assert not [each.observation for each in findings if NAMES_AN_OPTION.search(each.observation)]


def findings_after(arguments):
    """Run a whole command, and give the findings in its diagnostics.json by code."""
    assert main(arguments) in (0, 3)
    folder = Path(arguments[arguments.index("--out") + 1])
    findings = json.loads((folder / "diagnostics.json").read_text(encoding="utf-8"))["findings"]
    return {finding["code"]: finding for finding in findings}


def test_the_command_for_one_phase_clears_it(no_plots):
    traps.von_bertalanffy(rng()).to_csv("one phase.csv", index=False)
    before = findings_after(["fit", "one phase.csv", "--method", "mle", "--out", "one phase"])
    ready, lacking = before["one_phase"]["remedies"]
    assert (lacking["arguments"], lacking["needs"]) == (None, "the column of maturity")
    assert "one_phase" not in findings_after(ready["arguments"])
    assert bg.load("one phase").model == bg.Model("von_bertalanffy", method="mle")


def test_age_given_length_replaces_stratified_once_its_assumption_is_granted():
    table = traps.netted(rng())
    aged = table.groupby(table["length"] // 25).cumcount() < 12
    model = bg.Model(stratified=25, priors={"h": (30, 90)})
    plan = resolve(model, bg.read(table.assign(age=table["age"].where(aged))))
    found = [each for each in survey_findings(plan) if each.code == "young_fish_missing"]
    (finding,) = tailored(found, plan.stated, plan.survey_as_read, {})
    (remedy,) = (each for each in finding.remedies if "given_length" in each.sets)
    assert remedy.needs
    assert "stratified" in remedy.removes
