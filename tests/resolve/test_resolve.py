import numpy as np
import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.resolve import resolve


@pytest.fixture(scope="module")
def table(lakes):
    fish = lakes.fish.iloc[::3]
    number = fish.groupby(["lake", "age"]).cumcount()
    region = np.where(fish["gradient"] > 0, "north", "south")
    return fish.assign(id=number, sex=np.array(["F", "M"])[number % 2], region=region, n=3, sd=9.0)


def roles(table, reading=(), **options):
    plan = resolve(bg.Model(**options), bg.read(table, population="lake", **dict(reading)))
    return {name: term.role for name, term in plan.terms.items()}


def test_by_default_growth_varies_and_the_ogive_is_joint(table):
    assert roles(table, {"maturity": "mature"}) == {
        **dict.fromkeys(("h", "t1", "T", "g"), "varying"),
        **{"A50": "tied", "ogive_width": "shared", "lag": "shared", "cv": "shared"},
        **{"cv_power": "shared", "age_cv": "shared", "small_group": "shared"},
        **{"population_cv": "varying", "population_lag": "varying"},
    }
    found = roles(table, vary="h", fix={"t1": 0}, covariates={"g": ["noise"]})
    assert [found[name] for name in ("h", "t1", "T", "g")] == [
        "varying",
        "fixed",
        "shared",
        "varying",
    ]


def test_by_default_the_sexes_share_juvenile_growth(table):
    for curve, differing in {"lester": ["T", "g"], "q_vb": ["tau", "q"]}.items():
        found = roles(table, {"sex": "sex"}, curve=curve)
        assert [name[:-4] for name in found if name.endswith("_sex")] == differing
    assert "h_sex" in roles(table, {"sex": "sex"}, by_sex="all")


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        ({"maturity": "mature"}, {"ogive": "external", "covariates": {"h": ["region", "noise"]}}),
        ({"sex": "sex", "maturity": "mature"}, {"groups": ["region"], "correlate": "all"}),
        ({"individual": "id"}, {"curve": "von_bertalanffy", "priors": {"k": "Gamma(2, 9)"}}),
        ({"maturity": "mature"}, {"method": "two_stage"}),
        ({}, {"curve": "generalized_vb", "fit_to": "mean_mass", "method": "profile"}),
        ({}, {"equation": "a * age^b + c", "priors": {"a": (9, 99), "b": (0, 1), "c": (-9, 9)}}),
        ({"maturity": "mature"}, {"curve": "ogive_length"}),
    ],
    ids=str,
)
def test_a_written_out_model_gives_the_same_plan(table, reading, options):
    """A saved fit depends on this."""
    first = resolve(bg.Model(**options), bg.read(table, population="lake", **reading))
    second = resolve(first.description, first.survey_as_read)
    assert second.description == first.description
    for a, b in zip(first.terms.values(), second.terms.values(), strict=True):
        assert (a.name, a.role, a.link, a.prior, a.limits) == (
            b.name,
            b.role,
            b.link,
            b.prior,
            b.limits,
        )


@pytest.mark.parametrize(
    ("reading", "options", "message"),
    [
        (
            {"individual": "id"},
            {"min_size": 9},
            "`min_size=` cannot be combined with `individual=`",
        ),
        (
            {"individual": "id"},
            {"error": "student"},
            "`individual=` cannot be .* `error='student'`",
        ),
        ({}, {"max_size": 9999, "error": "student"}, "`max_size=` cannot be .* `error='student'`"),
        (
            {"count": "n", "sd": "sd"},
            {"error": "lognormal"},
            "`sd=` cannot be .* `error='lognormal'`",
        ),
        (
            {},
            {"method": "mle", "covariates": {"h": "noise"}},
            "`covariates=` cannot be .* `method='mle'`",
        ),
        ({}, {"pooling": "none", "correlate": "h,T"}, "`correlate=` cannot be .* `pooling='none'`"),
        ({}, {"correlate": "h,T", "covariates": {"h": "noise", "T": "noise"}}, "more than one"),
        ({}, {"pooling": "none", "vary": "all,cv", "error": "cv"}, "Model.fit_by"),
        ({}, {"error": "flexible", "method": "mle"}, "`error='flexible'` cannot .* `method='mle'`"),
        (
            {"gonad": "length"},
            {"fit_to": "mean_mass"},
            "`fit_to='mean_mass'` cannot be .* `gonad=`",
        ),
        ({"gonad": "length"}, {}, "`gonad=` cannot be combined"),
        ({}, {"by_sex": "T"}, "`sex=`"),
        ({}, {"fix": {"lag": 1}}, "option on lag needs maturity"),
        ({}, {"curve": "ogive"}, "needs maturity"),
        ({}, {"stratified": 10}, "measured but not aged"),
        ({}, {"groups": ["id"]}, "'id' to `population=`"),
        ({}, {"groups": ["lake"]}, "fewer than there are populations"),
        ({}, {"fix": {"t1": 0, "T": 8, "g": 0.5}}, r"break the rule g < 3"),
        ({"weight": "length"}, {"curve": "irreversible_vb"}, "not weight"),
        ({"maturity": "mature"}, {"curve": "hoese", "method": "two_stage"}, "no juvenile phase"),
    ],
    ids=str,
)
def test_what_cannot_work_is_refused_by_name(table, reading, options, message):
    with pytest.raises(bg.InputError, match=message):
        roles(table, reading, **options)


def test_fish_outside_the_size_limits_are_counted(table):
    plan = resolve(bg.Model(min_size=100), bg.read(table))
    small = int((table["length"] < 100).sum())
    assert plan.survey_as_read.n_dropped == small > 0
    assert f"{small} fish below the limit of 100: dropped." in plan.warnings


def test_an_ogive_uses_the_fish_that_lack_the_other_measure(table):
    gaps = table.assign(
        age=table["age"].mask(table["id"] == 1), length=table["length"].mask(table["id"] == 2)
    )
    fish = bg.read(gaps, maturity="mature")
    assert (
        resolve(bg.Model("ogive"), fish).survey_as_read.n_used == gaps["age"].count() > fish.n_used
    )
    assert resolve(bg.Model("ogive_length"), fish).survey_as_read.n_used == gaps["length"].count()
    unaged = bg.read(table.drop(columns="age"), maturity="mature", optional="age")
    assert resolve(bg.Model("ogive_length"), unaged).survey_as_read.n_used == len(table)
    with pytest.raises(bg.InputError, match="no ages"):
        resolve(bg.Model(), unaged)


def test_collinear_covariates_and_few_populations_are_warned_of(table):
    fish = bg.read(table.assign(twin=2 * table["gradient"] + table["noise"]), population="lake")
    warnings = " ".join(
        resolve(bg.Model(covariates={"h": ["gradient", "twin", "noise"]}), fish).warnings
    )
    assert "collinear: gradient" in warnings
    assert "Too few populations" in warnings


@pytest.mark.parametrize(("factor", "unit"), [(1, "years"), (12, "months"), (365, "days")])
def test_the_age_unit_is_told_from_the_ages(table, factor, unit):
    plan = resolve(bg.Model(), bg.read(table.assign(age=table["age"] * factor)))
    assert (plan.description.age_unit, plan.year) == (unit, factor)


def test_a_model_cannot_change_and_shows_its_priors(table):
    model = bg.Model(priors={"T": (3, 8)})
    with pytest.raises(TypeError):
        model.priors["T"] = "1..2"
    assert "95% in 3..8" in model.describe(bg.read(table))
    assert isinstance(model.prior_table(bg.read(table)), pd.DataFrame)
