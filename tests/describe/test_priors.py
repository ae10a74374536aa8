import numpy as np
import preliz as pz
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.curves.links import IDENTITY, LOG, LOGIT
from bayesgrowth.describe import priors
from bayesgrowth.graph.models import add_scalar
from bayesgrowth.graph.perform import UNCOMPILED
from bayesgrowth.graph.plan import Scalar
from bayesgrowth.infer.tuned.layout import unconstrained

EXAMPLES = [
    *(
        "Normal(1, 2)",
        "LogNormal(1, 0.5)",
        "LogitNormal(-1, 0.7)",
        "HalfNormal(2)",
        "Uniform(1, 3)",
    ),
    *("TruncatedNormal(1, 2, lower=0.5)", "TruncatedNormal(1, 2, upper=4)", "Gamma(3, 2)"),
    *(
        "TruncatedNormal(1, 2, 0, 3)",
        "Beta(2, 3)",
        "Exponential(2)",
        "StudentT(4, 1, 2)",
        "HalfCauchy(2)",
    ),
]


def test_the_examples_cover_every_family():
    assert {text.partition("(")[0] for text in EXAMPLES} == set(priors.FAMILIES)


@pytest.mark.parametrize("text", EXAMPLES)
def test_scipy_and_pymc_mean_the_same_distribution_on_the_same_scale(text):
    prior = priors.parse(text, IDENTITY)
    with pm.Model() as model:
        variable = add_scalar("x", prior)
    x = prior.frozen.ppf(0.3)
    point = {
        model.rvs_to_values[variable].name: unconstrained(Scalar("x", "x", "sd", None, prior), x)
    }
    found = model.compile_logp(jacobian=False, mode=UNCOMPILED)(point)
    assert found == pytest.approx(prior.frozen.logpdf(x))
    assert priors.parse(prior.text(), IDENTITY) == prior


@given(st.sampled_from([IDENTITY, LOG, LOGIT]), st.floats(0.01, 0.49), st.floats(0.51, 0.99))
def test_a_range_holds_95_percent(link, low, high):
    found = priors.parse(priors.spell((low, high)), link).frozen.ppf([0.025, 0.975])
    np.testing.assert_allclose(found, [low, high])


@pytest.mark.parametrize(
    "distribution",
    [
        *(pz.Normal(1, tau=4), pz.LogNormal(1, 0.5), pz.LogitNormal(-1, 0.7), pz.HalfNormal(2)),
        *(pz.Uniform(1, 3), pz.TruncatedNormal(1, 2, 0, 3), pz.TruncatedNormal(1, 2, 0.5, np.inf)),
        *(pz.Gamma(mu=5, sigma=2), pz.Beta(mu=0.4, sigma=0.1), pz.Exponential(scale=2)),
        *(pz.StudentT(4, 1, 2), pz.HalfCauchy(2)),
    ],
    ids=lambda distribution: type(distribution).__name__,
)
def test_a_preliz_distribution_is_the_same_one_however_it_was_parameterised(distribution):
    prior = priors.parse(bg.Model(priors={"t1": distribution}).priors["t1"], IDENTITY)
    x = prior.frozen.ppf([0.1, 0.5, 0.9])
    np.testing.assert_allclose(distribution.logpdf(x), prior.frozen.logpdf(x), rtol=1e-6)


@pytest.mark.parametrize(
    ("distribution", "message"),
    [(pz.Gamma(), "has no values"), (pz.Weibull(2, 3), "no distribution 'Weibull'")],
    ids=["unset", "unknown"],
)
def test_one_that_cannot_be_used_is_refused(distribution, message):
    with pytest.raises(bg.InputError, match=f"Prior for T: .*{message}"):
        bg.Model(priors={"T": distribution})


def test_a_normal_is_cut_to_the_parameter_s_range():
    assert priors.parse("Normal(5, 2)", LOG).support == (0, np.inf)
    assert priors.parse("Normal(0.5, 2)", LOGIT).support == (0, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"T": "Gama(1, 2)"}}, "Did you mean 'Gamma'"),
        ({"priors": {"T": "Gamma(1)"}}, r"Gamma\(alpha, beta\)"),
        ({"priors": {"T": "Gamma(1, -2)"}}, "beta must be above zero"),
        ({"priors": {"T": (-1, 3)}}, "is positive"),
        ({"priors": {"T": "StudentT(3, 0, 1)"}}, "allows negative"),
        ({"priors": {"T": "Normal(print(1), 2)"}}, "Cannot read"),
        ({"curve": "seasonal_vb", "priors": {"C": (0, 2)}}, "from 0 to 1"),
    ],
)
def test_a_bad_prior_is_refused_with_its_mend(options, message):
    with pytest.raises(bg.InputError, match=message):
        bg.Model(**options)
