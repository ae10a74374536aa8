"""Simulated annuli, a row for each, in files that have no ID."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg

NAMED = {"age": "annulus", "length": "back"}


def annuli(count=60, seed=1):
    rng = np.random.default_rng(seed)
    last, limit = rng.integers(1, 8, count), rng.normal(500, 45, count)
    tl = (limit * (1 - np.exp(-0.3 * (last + 0.5)))).round()
    caught = {"net": rng.integers(1, 6, count), "tl": tl, "caught_at": last, "limit": limit}
    rows = pd.DataFrame(caught | {"grams": (1e-5 * tl**3 * rng.normal(1, 0.1, count)).round()})
    rows = rows.loc[rows.index.repeat(last)].rename_axis("true").reset_index()
    rows["annulus"] = rows.groupby("true").cumcount() + 1
    rows["back"] = (rows.pop("limit") * (1 - np.exp(-0.3 * rows["annulus"]))).round()
    return rows


def repeats(table, **options):
    return [f for f in bg.read(table, **options).findings if f.code == "repeated_fish"]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows,
        lambda rows: rows.sort_values("annulus", kind="stable"),
        lambda rows: rows.sample(frac=1, random_state=1),
        lambda rows: rows.assign(radius=rows["back"] / 77, row=range(len(rows))),
        lambda rows: rows.assign(formed=2020 - rows["caught_at"] + rows["annulus"]),
        lambda rows: rows.assign(grams=rows["grams"].where(rows["net"] > 1)),
    ],
)
def test_what_was_noted_at_capture_tells_the_fish_apart(change):
    table = change(annuli()).reset_index(drop=True)
    true = table.pop("true")
    (finding,) = repeats(table, **NAMED)
    assert finding.level == "caution"
    assert "are 60 fish" in finding.message
    followed = bg.read(table, **NAMED, **finding.remedies[0].sets)
    assert followed.n_dropped == 0
    assert pd.factorize(followed.fish["individual"])[0].tolist() == pd.factorize(true)[0].tolist()


def test_fish_that_agree_in_every_column_are_told_apart_by_their_order():
    table = annuli().drop(columns="true")
    table = pd.concat([table, table[table["net"] == 1].iloc[:12]], ignore_index=True)
    survey = bg.read(table, **NAMED, individual=["net", "tl", "caught_at", "grams"])
    assert survey.n_dropped == 0
    assert survey.fish["individual"].nunique() == (table["annulus"] == 1).sum()


def test_with_no_other_column_the_order_of_the_rows_shows_it():
    (finding,) = repeats(annuli()[["annulus", "back"]], **NAMED)
    assert "are 60 fish" in finding.message
    assert finding.remedies[0].needs


@given(st.integers(0, 999), st.booleans(), st.booleans())
def test_separate_fish_are_left_alone(seed, is_balanced, is_sorted):
    rng = np.random.default_rng(seed)
    age = np.tile(np.arange(1, 6), 40) if is_balanced else rng.geometric(0.3, 200)
    length = (500 * (1 - np.exp(-0.3 * age)) * rng.normal(1, 0.06, 200)).round()
    others = {"net": np.arange(200) // 5, "grams": (1e-5 * length**3).round(-1)}
    table = pd.DataFrame({"age": age, "length": length} | others)
    assert not repeats(table.sort_values("age") if is_sorted else table)


@pytest.mark.parametrize("name", ["lake", "survey_id", "source"])
def test_each_survey_s_means_are_not_one_fish(name):
    means = annuli().rename(columns={"true": name})[[name, "annulus", "back"]]
    assert not repeats(means, **NAMED)
