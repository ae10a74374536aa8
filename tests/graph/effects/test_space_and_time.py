"""Spatial fields, series of groups, curved covariates and imputed ones, against closed forms."""

from itertools import product

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

import bayesgrowth as bg
from bayesgrowth.describe.forms import Form, form_of
from bayesgrowth.graph import imputation
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.imputed import imputed_effect
from bayesgrowth.graph.effects.spatial import Waves, sds
from bayesgrowth.graph.models import prior_model
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.graph.positions import Positions
from bayesgrowth.graph.shapes import shape_of
from bayesgrowth.resolve import resolve


def great_circle(degrees):
    lat, lon = np.radians(degrees).T
    half = np.sin((lat - lat[:, None]) / 2) ** 2
    half += np.cos(lat) * np.cos(lat[:, None]) * np.sin((lon - lon[:, None]) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(half))


def density(plan, name, value, **given):
    graph = prior_model(plan)
    fixed = pm.do(graph, given)
    return pm.logp(fixed[name], value).eval(mode=UNCOMPILED)


@given(st.floats(-75, 75), st.floats(-180, 180), st.integers(0, 99))
def test_distances_on_the_map_are_great_circles_anywhere_on_earth(latitude, longitude, seed):
    degrees = np.random.default_rng(seed).uniform(-4, 4, (8, 2)) + np.array([latitude, longitude])
    degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
    km = Positions(("lat", "lon"), degrees).km
    found = np.linalg.norm(km - km[:, None], axis=-1)
    np.testing.assert_allclose(found, great_circle(degrees), rtol=0.005, atol=1e-3)


@pytest.mark.parametrize("range_km", [100, 200, 400])
def test_the_waves_give_the_matern_covariance(range_km):
    degrees = np.random.default_rng(0).uniform((45, -95), (48.6, -89.7), (100, 2))
    waves, centring = Waves(Positions(("lat", "lon"), degrees)), np.eye(100) - 0.01
    far = np.sqrt(12) * great_circle(degrees) / range_km
    exact = centring @ ((1 + far) * np.exp(-far)) @ centring
    root = waves.constants["space_basis"] * sds(np.array([[range_km]], float), waves.frequencies)
    # The shortest waves are left out, and the box's edge damps the longest.
    errors = np.abs(root @ root.T - exact)
    assert errors.mean() < 0.02
    assert errors.max() < 0.12


@pytest.mark.parametrize("structure", ["ar1", "walk"])
def test_a_series_of_groups_allows_for_missing_years(structure):
    fish = bg.simulate(seed=1, populations=12, fish=10, maturity=False).fish
    times = np.array([2001, 2002, 2004, 2009, 2010, 2011])
    fish["period"] = times[pd.factorize(fish["lake"])[0] % 6]
    model = bg.Model(vary="h", groups={"h": "period"}, structure={"period": structure})
    plan = resolve(model, bg.read(fish, population="lake"))
    (group,), centring = groups_of(plan.terms["h"]), np.eye(6) - 1 / 6
    if structure == "walk":
        steps = np.minimum.outer(times, times) - 2000
        np.testing.assert_allclose(
            group.basis @ group.basis.T, centring @ steps @ centring, atol=1e-9
        )
    else:
        value = np.random.default_rng(0).normal(0, 0.2, 5)
        covariance = 0.2**2 * group.basis.T @ 0.7 ** np.abs(times - times[:, None]) @ group.basis
        found = density(plan, group.contrasts, value, **{group.sd: 0.2, group.rho: 0.7})
        assert found == pytest.approx(stats.multivariate_normal.logpdf(value, cov=covariance))


def test_with_gaps_the_populations_are_a_mixture_over_subsets_of_the_completed_table():
    fish = bg.simulate(seed=1, populations=12, fish=10, gaps=0.25, maturity=False).fish
    model = bg.Model(vary="h", covariates={"h": ["gradient", "noise"]}, missing_covariates="impute")
    plan, rng = resolve(model, bg.read(fish, population="lake")), np.random.default_rng(0)
    assert len(plan.survey.populations) == 12
    z, value = rng.normal(size=6), rng.normal(4, 0.2, 12)
    known = plan.survey.covariates
    design = np.array((known - known.mean()) / known.std())
    design[np.isnan(design)] = imputation.imputed(
        {**imputed_effect(plan.terms["h"]).gaps.constants, "imputed_z": z}
    )
    subsets = [
        stats.multivariate_normal.logpdf(
            value - 4, cov=0.01 * np.eye(12) + 0.25**2 * design * on @ design.T
        )
        for on in product((0, 1), repeat=2)
    ]
    found = density(plan, "h_link", value, h_overall=np.exp(4), h_sd=0.1, imputed_z=z)
    assert found == pytest.approx(logsumexp(subsets, b=0.25))


def test_a_missing_value_starts_from_its_regression_on_the_other_covariates():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 4000), columns=["a", "b"]
    )
    # Missing at random, but not completely: the known values are the lower ones.
    lacking = table["a"] > 0.5
    table.loc[lacking, "b"] = np.nan
    shapes = [shape_of(name, Form(name), table[name]) for name in table]
    gaps, line = (
        imputation.gaps_in(shapes, table, {}),
        stats.linregress(*table.dropna().to_numpy().T),
    )
    np.testing.assert_allclose(
        shapes[1].unscaled(gaps.mean), line.intercept + line.slope * table["a"][lacking], atol=0.02
    )
    np.testing.assert_allclose(np.linalg.norm(gaps.loading, axis=1) * shapes[1].sd, 0.6, atol=0.03)


@given(
    st.sampled_from(["x", "log(x)", "quadratic(x)", "smooth(x)", "smooth(log(x))"]),
    st.integers(0, 99),
)
def test_every_form_has_uncorrelated_columns_and_one_slab_between_them(name, seed):
    x = pd.Series(np.random.default_rng(seed).lognormal(2, 0.5, 30))
    shape = shape_of(name, form_of(name, ["x"]), x)
    columns = shape.columns(shape.scaled(x))
    np.testing.assert_allclose(np.cov(columns.T), np.eye(columns.shape[1]).squeeze(), atol=1e-6)
    np.testing.assert_allclose(columns[:, 0], shape.scaled(x), atol=1e-6)
    assert shape.weights @ shape.weights == pytest.approx(1)


@given(st.floats(5, 25), st.integers(0, 99))
def test_the_optimum_is_where_the_parabola_peaks(peak, seed):
    x = pd.Series(np.random.default_rng(seed).uniform(5, 25, 30))
    shape = shape_of("quadratic(x)", Form("x", kind="quadratic"), x)
    effects = np.linalg.lstsq(shape.columns(shape.scaled(x)), -((x - peak) ** 2))[0]
    place, is_peak = shape.vertex(effects[None])
    assert (place[0], is_peak[0]) == (pytest.approx(peak), True)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"coordinates": "longitude,latitude"}, "seems to be a longitude"),
        ({"latitude": lambda t: t["latitude"] * 1e5}, {}, "in decimal degrees"),
        (
            {"longitude": lambda t: t["longitude"].mask(t["lake"] == "Lake 2", 92)},
            {},
            "Lake 2 is .* km",
        ),
        ({}, {"pooling": "none"}, "`spatial=` cannot be combined with `pooling='none'`"),
        ({}, {"covariates": {"h": "log(noise)"}}, "needs values above zero"),
    ],
)
def test_bad_positions_and_forms_are_named(change, options, message):
    fish = bg.simulate(seed=1, fish=10, spatial={"h": 5}).fish.assign(**change)
    model = {"coordinates": "latitude,longitude", "spatial": "h"} | options
    with pytest.raises(bg.InputError, match=message):
        resolve(bg.Model(**model), bg.read(fish, population="lake"))
