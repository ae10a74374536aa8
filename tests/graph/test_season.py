"""The estimated season of growth, against a sum over days."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.resolve import resolve

AGES = np.array([1.1, 1.3, 1.3, 1.55, 2.1, 2.4, 3.3])


def plan_of(ages=AGES, curve="von_bertalanffy", **options):
    fish = bg.read(
        pd.DataFrame({"age": ages, "length": 100 * np.sqrt(ages)}).loc[
            np.arange(2 * len(ages)) // 2
        ]
    )
    return resolve(bg.Model(curve, **options), fish)


def grown(age, cosine, sine):
    """In years: the rates of all the days lived, in a year of twelve equal months."""
    angle = 2 * np.pi * (np.arange(3600) // 300 + 0.5) / 12
    rate = np.exp(cosine * np.cos(angle) + sine * np.sin(angle))
    done = np.append(0, rate.cumsum()) / rate.sum()
    return age // 1 + np.interp(age % 1, np.linspace(0, 1, 3601), done)


@given(cosine=st.floats(-4, 4), sine=st.floats(-4, 4))
def test_sizes_follow_the_growth_done_and_lead_by_nothing_on_average(cosine, sine):
    plan, ages = plan_of(), np.linspace(1, 4, 25)
    values = dict.fromkeys(plan.terms, 0.1) | {"Linf": 400, "k": 0.25, "t0": -0.5}
    values |= {"season_cos": cosine, "season_sin": sine}
    arrays = {name: np.full((1, 1, 1), float(x)) for name, x in values.items()}
    found = expect.sizes(plan, arrays, Cells.grid(1, 1, ages)).mean[0]
    age = grown(ages, cosine, sine) - (grown(AGES, cosine, sine) - AGES).mean()
    np.testing.assert_allclose(found, 400 * -np.expm1(-0.25 * (age + 0.5)), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "added"),
    [
        ({}, {"small_group", "slope_cv", "date_cv", "season_cos"}),
        ({"ages": np.arange(1.0, 8)}, {"small_group"}),
        ({"ages": np.arange(1.0, 8) + 0.8}, {"small_group"}),
        ({"ages": np.linspace(0.1, 0.9, 9)}, {"small_group", "slope_cv", "date_cv"}),
        ({"ages": np.array([1.3, 1.31, 2.3, 2.31, 3.3])}, {"small_group", "date_cv"}),
        ({"curve": "seasonal_vb"}, {"small_group", "slope_cv", "date_cv"}),
        ({"ageing_cv": 0.1}, {"small_group", "slope_cv", "season_cos"}),
        ({"error": "cv"}, set()),
        ({"fix": {"age_cv": 0.02}}, set()),
        ({"fix": {"age_cv": 0.02}, "priors": {"date_cv": (0, 0.1)}}, {"date_cv"}),
        ({"fix": {"season_cos": 0, "season_sin": 0, "small_group": 0}}, {"slope_cv", "date_cv"}),
    ],
)
def test_a_model_has_only_what_its_survey_can_show_and_its_options_leave_open(options, added):
    plan = plan_of(**options)
    assert {"small_group", "slope_cv", "date_cv", "season_cos"} & set(plan.terms) == added
    assert list(resolve(plan.description, plan.survey_as_read).terms) == list(plan.terms)


@pytest.mark.parametrize("options", [{}, {"min_size": 1}, {"ageing_cv": 0.1}])
def test_both_graphs_of_a_dated_survey_have_one_density(options):
    rng = np.random.default_rng(1)
    age = rng.integers(1, 6, 80) + rng.choice([0.1, 0.3, 0.6], 80)
    table = pd.DataFrame({"age": age, "length": rng.normal(100, 8, 80) * np.sqrt(age)})
    table = table.assign(mature=rng.random(80) < age / 6, year=rng.integers(2001, 2004, 80))
    fish = bg.read(table, maturity="mature", year="year")
    model = bg.Model("von_bertalanffy", **options)
    graphs = model.build(fish), collapsed_model(resolve(model, fish)).model
    point = {name: x + rng.normal(0, 0.2, x.shape) for name, x in graphs[1].initial_point().items()}
    by_fish, by_cell = (
        run([graph.logp()], {x: np.asarray(point[x.name]) for x in graph.value_vars})[0]
        for graph in graphs
    )
    assert {"season_cos", "slope_cv_log__", "maturity_deviation_z"} <= set(point)
    assert by_fish == pytest.approx(by_cell, abs=0.05)
