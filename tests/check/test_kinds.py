"""Two kinds of fish, a lake whose ages are a year off, and corrections that rest on too much."""

import known_flaws
import numpy as np
import pandas as pd
import pytest
import traps
import verdicts

import bayesgrowth as bg
from bayesgrowth.survey.checks.mixtures import two_normals


def findings(table, read=None, **options):
    fit = bg.Model(**options).fit(bg.read(table, **read or {}), seed=1)
    return fit, {each.code: each for each in fit.check().findings}


def test_the_mixture_recovers_two_normals():
    rng = np.random.default_rng(1)
    x = np.r_[rng.normal(0, 0.08, 3000), rng.normal(0.4, 0.08, 1000), rng.normal(0, 0.1, 4000)]
    two, one = two_normals(x, np.repeat([0, 1], 4000)).itertuples()
    assert (two.share, two.gap, two.sd) == pytest.approx((0.25, 0.4, 0.08), abs=0.01)
    assert one.gain < 10 < 1000 < two.gain


def test_two_morphs_are_found_and_skewed_sizes_are_not():
    assert (
        "two_kinds"
        in findings(verdicts.simulated(known_flaws.two_morphs, 200).fish, method="mle")[1]
    )
    rng = np.random.default_rng(1)
    table = traps.caught(rng, 3000)
    table["length"] *= rng.gamma(12, 1 / 12, 3000)
    assert "two_kinds" not in findings(table, method="mle")[1]


@pytest.mark.parametrize(("mixed", "marked"), [(1, 1), (4, 0)])
def test_two_kinds_in_many_lakes_mark_them_all(mixed, marked):
    table, _ = known_flaws.lakes(np.random.default_rng(1), np.zeros(8), 150)
    small = table["lake"].isin([f"L{i}" for i in range(mixed)]) & (table.index % 3 == 0)
    table["length"] *= np.where(small, 0.6, 1)
    found = findings(table, {"population": "lake"}, method="mle", vary="h")[1]
    assert len(found["two_kinds"].populations) == marked


@pytest.mark.slow
def test_a_lake_whose_ages_are_a_year_high_is_marked_until_they_are_corrected():
    trial = verdicts.simulated(known_flaws.one_lake_a_year_high, 200)
    fit, found = findings(trial.fish, trial.read)
    assert found["ages_shifted"].populations == ("L3",)
    rows = fit.summary().query("parameter == 'A50' and population != ''")
    assert list(rows["population"][rows["trust"] != "ready"]) == ["L3"]
    corrected, found = findings(trial.fish, trial.read, **trial.known)
    assert "ages_shifted" not in found
    mended = trial.fish.assign(age=trial.fish["age"] - (trial.fish["lake"] == "L3"))
    pd.testing.assert_frame_equal(corrected.summary(), findings(mended, trial.read)[0].summary())


def test_a_gear_that_explains_nothing_does_not_clear_the_caution():
    table = traps.netted(np.random.default_rng(1))
    _, idle = findings(table, method="mle", selectivity="logistic(L50=10, L95=20)")
    assert idle["young_fish_missing"].level == "caution"
    _, true = findings(table, method="mle", selectivity="logistic(L50=250, L95=324)")
    assert "young_fish_missing" not in true
    assert "by up to -" in true["correction_size"].message


def test_a_smallest_size_clears_the_caution_that_it_explains():
    table = traps.caught(np.random.default_rng(1), 3000).query("length >= 200")
    remedies = findings(table, method="mle")[1]["young_fish_missing"].remedies
    (remedy,) = (each for each in remedies if not each.needs)
    assert "young_fish_missing" not in findings(table, method="mle", **remedy.sets)[1]


def test_age_given_length_is_not_ready_where_the_catch_has_no_steady_decline():
    rng = np.random.default_rng(1)
    table = traps.caught(rng, 3000).query("2 <= age <= 9")
    table = table[rng.random(len(table)) < np.exp(0.3 * (table["age"] - 9))]
    fit, found = findings(table, curve="von_bertalanffy", method="mle", given_length=True)
    assert "shows no such fall" in found["correction_unsupported"].message
    assert "ready" not in set(fit.predict()["trust"])
