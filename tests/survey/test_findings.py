"""What can be seen in a survey before any fit, and that each remedy clears its finding."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import traps
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.cli import main
from bayesgrowth.findings import LEVELS, Finding, ranked, trust_of
from bayesgrowth.resolve import resolve


def clean(count=300):
    return traps.caught(np.random.default_rng(1), count)


def two_units():
    fish = clean().assign(unit_code=np.tile(["0", "1", "1"], 100))
    return fish.assign(length=fish["length"] / np.where(fish["unit_code"] == "0", 10, 1))


def followed():
    own = np.repeat(np.random.default_rng(1).normal(1, 0.1, 12), 6)
    age = np.tile(np.arange(1, 7), 12)
    return pd.DataFrame({"Tag No": np.repeat(range(12), 6), "age": age, "length": 60 * age * own})


TABLES = {
    "mixed_units": two_units,
    "repeated_fish": followed,
    "tallied_rows": lambda: (
        clean().round(-1).assign(age=clean()["age"]).value_counts().reset_index()
    ),
    "length_types": lambda: clean().assign(measure=np.tile(["TL", "FL"], 150)),
    "species_pooled": lambda: clean().assign(species=np.tile(["Yellow perch", "Zander"], 150)),
}


@pytest.fixture
def inspected(tmp_path, capsys):
    def serious(table, *options):
        table.to_csv(tmp_path / "fish.csv", index=False)
        assert main(["inspect", str(tmp_path / "fish.csv"), "--json", *options]) == 0
        findings = json.loads(capsys.readouterr().out)["findings"]
        return {each["code"]: each["message"] for each in findings if each["level"] != "note"}

    return serious


@pytest.mark.parametrize("code", TABLES)
def test_rows_that_are_not_one_fish_each_are_found_and_the_option_pastes(inspected, code):
    table = TABLES[code]()
    message = inspected(table)[code]
    remedy = re.search(r"""--(where|individual|count) ('.*'|".*"|[\w=]+)""", message)[0]
    assert code not in inspected(table, *shlex.split(remedy))


def of_model(table, **options):
    findings = survey_findings(resolve(bg.Model(**options), bg.read(table)))
    return {each.code: each.message for each in findings if each.level != "note"}


def quota_with_the_rest_measured(rng):
    fish = traps.caught(rng, 3000)
    return fish.assign(age=fish["age"].where(fish.groupby(fish["length"] // 25).cumcount() < 10))


@pytest.mark.parametrize(
    ("code", "flaw"),
    [
        ("unaged_differ", traps.large_unaged),
        ("unaged_differ", quota_with_the_rest_measured),
        ("quota", quota_with_the_rest_measured),
        ("young_fish_missing", traps.netted),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_selection_by_size_is_found_and_its_remedy_clears_it(code, flaw, seed):
    table = flaw(np.random.default_rng(seed))
    name, value = re.search(r"`(\w+)=([\d.]+)`", of_model(table)[code]).groups()
    assert code not in of_model(table, **{name: float(value)})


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
