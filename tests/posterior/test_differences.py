"""Two to four populations, and a covariate that only names them."""

import re

import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg


def eras(seed=1, linf=(450, 380), fish=60):
    """Simulated fish that differ only in Linf."""
    rng = np.random.default_rng(seed)
    era, age = np.arange(len(linf)).repeat(fish), rng.integers(1, 13, fish * len(linf))
    length = np.array(linf)[era] * -np.expm1(-0.3 * (age + 0.4)) * rng.normal(1, 0.08, len(age))
    names = np.array(["early", "late", "later", "latest"])[era]
    return pd.DataFrame({"era": names, "start": 1980 + 20 * era, "age": age, "length": length})


@pytest.fixture(scope="module")
def fit():
    model = bg.Model("von_bertalanffy", covariates=["era", "start"])
    return model.fit(bg.read(eras(), population="era"), seed=1)


def test_the_difference_is_that_of_the_populations_own_draws(fit):
    rows = fit.inclusion().set_index(["covariate", "parameter"]).sort_index()
    assert fit.check().converged
    assert rows["probability"].isna().all()
    assert rows.loc["start", "level"].tolist() == ["2000 against 1980"] * 3
    row, linf = rows.loc["era", "Linf"], fit.idata.posterior["Linf"]
    assert row["level"] == "late against early"
    assert row["natural_effect"] == pytest.approx(float(linf.diff("population").mean()))
    assert row["natural_lower"] < -70 < row["natural_upper"] < 0
    assert row["lower"] < np.log(380 / 450) < row["upper"]


def test_sizes_differ_as_the_truth_does_and_by_a_narrow_margin(fit):
    row = fit.covariate_effects().set_index(["covariate", "age"]).loc["era=late", 6]
    assert -21 < row["lower"] < 100 * (380 / 450 - 1) < row["upper"] < -10


def test_the_reader_is_told_that_it_is_a_difference(fit, tmp_path):
    assert any("has no probability" in text for text in fit.check().warnings)
    assert "era (late against early)" in repr(fit)
    assert re.search(r"mean length at age \d differs by -1\d\.\d% .* in late against", repr(fit))
    assert "nan" not in repr(fit)
    assert fit.write(tmp_path) == []
    assert "By era, Linf differs by -" in (tmp_path / "report.html").read_text(encoding="utf-8")
    pd.testing.assert_frame_equal(bg.load(tmp_path).inclusion(), fit.inclusion())
    with pytest.raises(bg.InputError, match="only name its populations"):
        fit.plot("inclusion")


def test_three_eras_may_have_a_trend_but_not_a_category_each():
    fish = bg.read(eras(linf=(450, 400, 380)), population="era")
    model = bg.Model("von_bertalanffy", covariates={"Linf": ["era", "start"]})
    names = model.prior_table(fish)["parameter"].tolist()
    assert "Linf:start" in names
    assert "Linf:era" not in names


def test_groups_still_need_three_populations():
    with pytest.raises(bg.InputError, match="At least 3"):
        bg.Model(groups={"h": ["era"]}).prior_table(bg.read(eras(), population="era"))


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["lester", "von_bertalanffy"])
@pytest.mark.parametrize("linf", [(450, 380), (450, 450), (450, 380, 500), (450, 380, 500, 440)])
def test_a_few_small_populations_converge_by_default(curve, linf):
    fish = bg.read(eras(2, linf, fish=30), population="era")
    assert bg.Model(curve).fit(fish, seed=1).check().converged
