"""The classical estimates that the whole catch is set beside, against their published values."""

import numpy as np
import pandas as pd
import pytest
from age_length_key import forward_key
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.curves.mortality import chapman_robson
from bayesgrowth.graph.components.weights import all_weighed
from bayesgrowth.quantities import condition
from bayesgrowth.resolve import resolve


def test_the_key_gives_quinn_and_deriso_s_snapper(real_data):
    fish = pd.read_csv(real_data / "SnapperHG2.csv")
    key = forward_key(fish["len"], fish["age"], 1)
    published = [3, 213, 1624, 926, 1533, 1461, 1260, 133, 277, 763, 298, 332, 162, 1017]
    assert 1e4 * key["share"].to_numpy() == pytest.approx(published, abs=0.51)
    assert key["se"][[5, 16]].to_numpy() == pytest.approx([0.0157, 0.0063], abs=5e-5)


def test_the_key_gives_the_shares_and_mean_lengths_of_fsa(real_data):
    fish = pd.read_csv(real_data / "WR79.csv")
    key = forward_key(fish["len"], fish["age"], 5).loc[4:6]
    assert key["share"].to_numpy() == pytest.approx([0.416378, 0.167201, 0.113883], abs=1e-6)
    assert key["size"].to_numpy() == pytest.approx([51.95492, 72.01342, 86.59311], abs=1e-5)


def test_chapman_and_robson_s_z_of_the_brook_trout_is_that_of_fsa():
    assert chapman_robson(pd.Series([112, 45, 58, 12, 8])) == pytest.approx(0.7018264, abs=1e-7)


@given(st.floats(0.1, 1.5), st.integers(2, 8))
def test_an_exact_decline_gives_its_z_with_or_without_a_plus_group(rate, plus):
    catch = pd.Series(1e9 * np.exp(-rate * np.arange(400)))
    assert chapman_robson(catch) == pytest.approx(rate, rel=1e-6)
    pooled = catch.groupby(np.minimum(catch.index, plus)).sum()
    assert chapman_robson(pooled, plus) == pytest.approx(rate, rel=1e-6)


def test_a_catch_of_one_age_has_no_z():
    assert np.isnan(chapman_robson(pd.Series([40, 0, 0])))


def test_relative_weight_and_psd_of_the_erie_walleye(real_data):
    where = {"loc": 1, "year": 2014}
    survey = bg.read(real_data / "WalleyeErie2.csv", length="tl", weight="w", where=where)
    plan = resolve(bg.Model(standard_weight=(-5.453, 3.18), psd_lengths=(250, 380)), survey)
    (relative,), (psd,) = condition._relative_weights(plan), condition._size_distributions(plan)
    assert relative["fish"].item() == len(all_weighed(plan.survey))
    assert relative["estimate"].item() == pytest.approx(87.01, abs=0.005)
    assert psd["estimate"].item() == pytest.approx(56.35, abs=0.005)
    assert psd["lower"].item() < 56.35 < psd["upper"].item()
