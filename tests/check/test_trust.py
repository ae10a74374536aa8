"""Each row has the trust of the findings that affect it. All the fish are simulated."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import traps
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.check import trust
from bayesgrowth.findings import ALL, LEVELS, SIZE, Finding, trust_of
from bayesgrowth.present.report import words

TABLES = ("summary", "inclusion", "life_history", "predictions", "age_groups", "covariate_effects")


def fitted(table, **options):
    return bg.Model(**options).fit(bg.read(table), seed=1)


def by_parameter(table):
    return table.set_index("parameter")["trust"]


@pytest.fixture(scope="module")
def straight_line():
    rng = np.random.default_rng(1)
    age = rng.integers(1, 11, 400)
    return fitted(pd.DataFrame({"age": age, "length": 50 * (age + 0.3) * rng.normal(1, 0.08, 400)}))


def test_with_one_phase_sizes_are_ready_and_life_history_is_not(straight_line):
    assert set(straight_line.predict()["trust"]) == {"ready"}
    assert set(by_parameter(straight_line.summary())[["T", "g", "M", "Linf"]]) == {"caution"}
    assert set(by_parameter(straight_line.life_history())[["T", "M_from_T"]]) == {"caution"}
    assert by_parameter(straight_line.summary())["cv"] == "ready"
    # Beyond the ages that were caught, a size rests on those parameters.
    assert straight_line.predict([25])["trust"].item() == "caution"
    assert "Ready to use: the sizes at age." in straight_line.check().verdict


def test_findings_with_one_cause_are_told_once_and_keep_their_codes(straight_line):
    findings = straight_line.check().findings
    assert [each.code for each in findings if each.level != "note"] == ["one_phase"]
    explained = [each for each in findings if each.cause == "one_phase"]
    assert "mostly_prior" in {each.code for each in explained}
    told = " ".join(repr(straight_line.check()).split())
    assert not [each.code for each in explained if each.observation in told]


def test_what_is_not_to_be_reported_has_no_number_on_the_console_or_in_the_report(straight_line):
    console = repr(straight_line)
    for name in ("T", "g", "Linf"):
        (line,) = re.findall(rf"^{name}  .*", console, re.MULTILINE)
        assert line.endswith("not to be reported")
        assert " to " not in line.removesuffix("not to be reported")
    sentences = " ".join(words.findings(straight_line._result))
    assert "(h) is" in sentences
    assert not re.search(r"\((T|g|Linf)\)", sentences)
    assert np.isfinite(straight_line.summary().set_index("parameter").loc["T", "estimate"])


def test_an_empty_trait_says_why_and_mortality_has_a_unit(straight_line):
    rows = straight_line.life_history().set_index("parameter")
    empty = rows[rows[["estimate", "lower", "upper"]].isna().any(axis=1)]
    assert "vb_t0" in empty.index
    assert (empty["note"] != "").all()
    assert set(rows.loc[["M", "M_from_T", "M_from_longevity"], "unit"]) == {"per year"}


def test_missing_young_fish_mark_the_first_ages_and_what_rests_on_them():
    fit = fitted(traps.netted(np.random.default_rng(1)))
    sizes = fit.predict(range(3, 15)).set_index("age")["trust"]
    assert sizes[3] == "caution"
    assert set(sizes.loc[7:]) == {"ready"}
    rows = by_parameter(fit.summary())
    assert (rows["h"], rows["cv"]) == ("caution", "ready")


def test_a_cv_of_a_size_near_zero_is_left_out():
    rng = np.random.default_rng(1)
    age = rng.integers(3, 13, 200)
    length = -500 * np.expm1(-0.3 * (age - 1.7)) + rng.normal(0, 15, 200)
    options = {"curve": "von_bertalanffy", "error": "constant", "method": "mle"}
    row = fitted(pd.DataFrame({"age": age, "length": length}), **options).assessment([1, 12])
    assert row.filter(like="CV1").isna().all(axis=None)
    assert row["CV2"].item() == pytest.approx(15 / 477, rel=0.2)


def test_every_table_of_results_has_the_column(lakes_fit, tmp_path, no_plots):
    lakes_fit.write(tmp_path)
    for name in TABLES:
        assert set(pd.read_csv(tmp_path / f"{name}.csv")["trust"]) == {"ready"}, name
    written = json.loads((tmp_path / "diagnostics.json").read_text(encoding="utf-8"))
    assert all(isinstance(finding["affects"], list) for finding in written["findings"])
    assert len(written["assumptions"]) == 4
    assert "caught as readily" in next(s for s in words.findings(lakes_fit._result) if "(A50)" in s)


@pytest.mark.slow
def test_an_age_groups_own_mean_lies_between_the_curve_and_its_fish(tmp_path, no_plots):
    table = traps.caught(np.random.default_rng(1), 3000)
    table["length"] *= np.where(table["age"] == 3, 1.08, 1)
    fitted(table).write(tmp_path)
    groups = pd.read_csv(tmp_path / "age_groups.csv").set_index("age")
    truth = 1.08 * 60 * 3.2
    assert groups.loc[3, "curve"] < groups.loc[3, "lower"] < truth < groups.loc[3, "upper"]
    # With some 400 fish, it is known about as well as their mean is.
    error = 0.08 * truth / np.sqrt(groups.loc[3, "fish"])
    assert groups.loc[3, "upper"] - groups.loc[3, "lower"] == pytest.approx(3.92 * error, rel=0.25)


@pytest.fixture
def with_findings(lakes_fit, monkeypatch):
    def with_findings(*findings):
        monkeypatch.setattr(trust, "check", lambda _: replace(lakes_fit.check(), findings=findings))
        return lakes_fit

    return with_findings


def test_a_fault_in_one_lake_marks_that_lake(with_findings):
    fit = with_findings(Finding("fault", "caution", "", ("Lake 3",)))
    for table in (fit.summary(), fit.predict(), fit.life_history(), fit.inclusion()):
        marked = table["trust"] == "caution"
        assert (marked == (table.get("population", "") == "Lake 3")).all()


def test_the_rest_of_a_fit_with_an_unreliable_lake_has_a_caution(with_findings):
    table = with_findings(Finding("fault", "unreliable", "", ("Lake 3",))).predict()
    assert set(table["trust"][table["population"] == "Lake 3"]) == {"unreliable"}
    assert set(table["trust"][table["population"] != "Lake 3"]) == {"caution"}


def test_a_doubt_of_one_effect_marks_it_and_what_is_predicted_from_it(with_findings):
    fit = with_findings(Finding("doubt", "caution", "", ("Lake 3",), affects=("h:gradient",)))
    assert list(fit.inclusion()["trust"]) == ["caution", "ready"]
    effects = fit.covariate_effects()
    assert ((effects["trust"] == "caution") == (effects["covariate"] == "gradient")).all()
    assert fit.predict([5], new={"gradient": 20})["trust"].item() == "caution"
    assert {*fit.summary()["trust"], *fit.predict()["trust"]} == {"ready"}


def test_no_row_is_worse_than_the_fit_and_a_finding_on_all_reaches_every_row(with_findings):
    findings = st.builds(
        Finding,
        st.just("code"),
        st.sampled_from(LEVELS),
        st.just(""),
        st.sampled_from([(), ("Lake 1",), ("Lake 1", "Lake 2")]),
        affects=st.sampled_from([(ALL,), (SIZE,), ("h",), ("A50", "h:noise")]),
    )

    @given(st.lists(findings, max_size=3))
    def holds(found):
        rows = with_findings(*found).summary()["trust"]
        overall = trust_of(each.level for each in found)
        assert trust_of([overall, *rows]) == overall
        general = trust_of(f.level for f in found if f.affects == (ALL,) and not f.populations)
        assert all(trust_of([row, general]) == row for row in set(rows))

    holds()
