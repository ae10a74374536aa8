"""Curves that are judged by the age groups which they have not seen."""

import numpy as np
import pandas as pd
import pytest
import reference
from scipy import stats
from scipy.special import logsumexp

import bayesgrowth as bg
from bayesgrowth.check.held_out import age_group_scores
from bayesgrowth.fit import result_of

# Simulated, on Lester's curve.
RNG, AGES = np.random.default_rng(1), np.arange(1, 15)
MEANS = reference.length(AGES, h=60, t1=0, T=6, g=0.45)
AGE = np.repeat(AGES, 25)
FISH = pd.DataFrame({"age": AGE, "length": MEANS[AGE - 1] * RNG.normal(1, 0.06, len(AGE))})


def test_age_groups_separate_curves_that_single_fish_cannot():
    fish = bg.read(FISH)
    fits = {name: bg.Model(name).fit(fish, seed=1) for name in ("von_bertalanffy", "lester")}
    by_fish, by_group = (bg.compare(fits, leave_out=unit) for unit in ("fish", "age_group"))
    assert by_group.table["model"][0] == "lester"
    assert -by_group.table["elpd"].diff()[1] > max(10, 2 * abs(by_fish.table["elpd"].diff()[1]))
    page = by_group._repr_html_()
    assert ("<table" in page, "von_bertalanffy" in page) == (True, True)


def test_fits_with_no_known_age_groups_are_refused():
    models = [bg.Model(curve, ageing_cv=0.1) for curve in ("lester", "gompertz")]
    with pytest.raises(bg.InputError, match="ages are taken as they were read"):
        bg.compare(models, bg.read(FISH), leave_out="age_group")


@pytest.mark.slow
def test_the_score_is_that_of_refitting_without_the_age_group():
    fish = FISH.assign(length=(600 - 600 * np.exp(-0.3 * AGE)) * RNG.normal(1, 0.06, len(AGE)))
    fish["length"] *= RNG.normal(1, 0.03, len(AGES))[AGE - 1]
    model = bg.Model("von_bertalanffy")
    scores = age_group_scores(result_of(model.fit(bg.read(fish), seed=1)))["elpd"].to_numpy()
    for age in (4, 7, 10, 13):
        posterior = model.fit(bg.read(fish[age != AGE]), seed=1).idata.posterior
        Linf, k, t0, of_group, small = (
            posterior[name].to_numpy().ravel()
            for name in ("Linf", "k", "t0", "age_cv", "small_group")
        )
        curve, left_out = Linf * -np.expm1(-k * (age - t0)), fish["length"][age == AGE]
        sd = np.sqrt((curve * of_group) ** 2 * (1 + small / 25) + left_out.sem() ** 2)
        density = stats.norm.logpdf(left_out.mean(), curve, sd)
        assert scores[age - 1] == pytest.approx(logsumexp(density, b=1 / len(curve)), abs=0.25)
