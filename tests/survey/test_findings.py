"""What can be seen in a survey before any fit, and what raises no alarm."""

import numpy as np
import pytest
import traps
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.findings import LEVELS, Finding, ranked, trust_of
from bayesgrowth.resolve import resolve


def of_model(table, **options):
    findings = survey_findings(resolve(bg.Model(**options), bg.read(table)))
    return {each.code: each for each in findings if each.level != "note"}


def quota_with_the_rest_measured(rng):
    fish = traps.caught(rng, 3000)
    return fish.assign(age=fish["age"].where(fish.groupby(fish["length"] // 25).cumcount() < 10))


@pytest.mark.parametrize(
    ("code", "flaw"),
    [
        ("unaged_differ", traps.large_unaged),
        ("unaged_differ", quota_with_the_rest_measured),
        ("quota", quota_with_the_rest_measured),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_selection_by_size_is_found_and_its_remedy_clears_it(code, flaw, seed):
    table = flaw(np.random.default_rng(seed))
    remedy = next(each for each in of_model(table)[code].remedies if not each.needs)
    assert code not in of_model(table, **remedy.sets)


@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), count=st.integers(50, 3000), unaged=st.sampled_from([0, 0.3]))
def test_a_random_sample_raises_nothing(seed, count, unaged):
    rng = np.random.default_rng(seed)
    table = traps.caught(rng, count).assign(id=range(count))
    assert of_model(table.assign(age=table["age"].mask(rng.random(count) < unaged))) == {}


@pytest.mark.parametrize("lakes", [traps.lakes, traps.shared_years])
@pytest.mark.parametrize("seed", range(5))
def test_nor_do_many_small_ones_whose_bins_often_tie(lakes, seed):
    table = lakes(np.random.default_rng(seed))
    fish = bg.read(table, population=list(table.filter(["lake", "year"])))
    assert {each.level for each in survey_findings(resolve(bg.Model(), fish))} <= {"note"}


@given(st.lists(st.sampled_from(LEVELS)))
def test_trust_is_the_worst_level_and_the_worst_finding_is_first(levels):
    findings = ranked(Finding("code", level, "") for level in levels)
    worst = next((level for level in ("unreliable", "caution") if level in levels), "ready")
    assert trust_of(levels) == worst
    assert worst == "ready" or findings[0].level == worst
