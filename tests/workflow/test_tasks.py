"""A kept fit is reused only if nothing that it depends on has changed."""

from dataclasses import replace

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.findings import Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import spelt_for
from bayesgrowth.workflow.tasks import Task

TABLES = ["covariates", "measured", "unaged", "groupings", "yearly", "temperatures", "catches"]


def digest(survey, **keywords):
    return Task("perch", dict, (survey,), keywords=keywords).digest


@pytest.fixture
def fish(three_lakes):
    return bg.read(three_lakes)


@pytest.mark.parametrize("name", [*TABLES, "tags"])
def test_one_number_or_heading_in_any_table_counts(name, fish):
    table = pd.DataFrame({"value": range(1000)})
    tables = (table, table.replace(500, 0), table.rename(columns={"value": "count"}))
    assert len({digest(replace(fish, **{name: each})) for each in tables}) == 3


@pytest.mark.parametrize(
    "change",
    [{"response": "weight"}, {"size_unit": "cm"}, {"plus_age": 10}, {"growing_season": "5..9"}],
    ids=str,
)
def test_so_does_what_the_numbers_mean(change, fish):
    assert digest(replace(fish, **change)) != digest(fish)


def test_what_was_found_counts_but_not_the_spelling_of_its_advice(fish):
    def with_finding(observation):
        finding = advise(Finding("odd", "caution", observation), Remedy("mend it", {"sex": "s"}))
        return replace(fish, findings=(finding,), warnings=(finding.message,))

    with spelt_for("command line"):
        typed = with_finding("It is odd.")
    assert digest(typed) == digest(with_finding("It is odd.")) != digest(with_finding("It is not."))


def test_nor_where_the_files_are(fish):
    moved = replace(fish, reading="'elsewhere/fish.csv'", options={"source": "elsewhere/fish.csv"})
    assert digest(moved, typed={"out": "elsewhere"}) == digest(fish)
