import numpy as np
import pytensor.tensor as real
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from bayesgrowth.curves.eager import Eager
from bayesgrowth.curves.formula import FUNCTIONS
from bayesgrowth.curves.tensors import pt, standing_in
from bayesgrowth.graph.data import log_sum_by
from bayesgrowth.graph.evaluate import evaluate
from bayesgrowth.graph.perform import run

PICKS = np.array([2, 0, 2, 3])
EXPRESSIONS = [
    lambda x: pt.zeros(x.shape)[..., PICKS].inc(x[..., ::-1] ** 2),
    lambda x: pt.logsumexp(400 * x, axis=-2, keepdims=True) - x.max(axis=-1)[..., None],
    lambda x: pt.switch(x > 0, pt.log(x), pt.erfc(x)) / np.arange(1, 5),
    lambda x: np.exp(x).reshape((*tuple(x.shape)[:-1], 2, 2), ndim=3) @ x[0, :2],
    lambda x: pt.concatenate(pt.broadcast_arrays(x[:1], pt.cumsum(x, axis=-1), 2.0), axis=-1),
    *(
        lambda x, n=name, k=count: getattr(pt, n)(*[x, 0.3][:k])
        for name, count in FUNCTIONS.values()
    ),
]


@given(st.integers(0, 2**31))
def test_the_stand_in_gives_what_pytensor_does(seed):
    x, tensor = np.random.default_rng(seed).normal(size=(3, 4)), real.dmatrix()
    found = evaluate(lambda v: {str(i): f(v["x"]) for i, f in enumerate(EXPRESSIONS)}, {"x": x})
    expected = run([each(tensor) for each in EXPRESSIONS], {tensor: x})
    for ours, right in zip(found.values(), expected, strict=True):
        np.testing.assert_allclose(ours, right, rtol=1e-12)


def test_adding_in_place_changes_no_array():
    x = np.ones(3)

    def added(v):
        mixed, alone = x, v["x"]
        mixed += v["x"]
        alone *= 5
        return {"mixed": mixed, "alone": alone}

    assert [each[0] for each in evaluate(added, {"x": x}).values()] == [2, 5]
    assert list(x) == [1, 1, 1]


def test_a_key_is_of_the_expression_and_not_of_its_data():
    def key(expression, size=3):
        with standing_in():
            return expression(Eager.variable("x", np.linspace(1, 2, size))).key

    def first(x):
        return pt.zeros(x.shape[0])[1:].inc(np.log(x[1:] + 2))

    assert key(first) == key(first, size=8)
    others = [
        lambda x: pt.zeros(x.shape[0])[1:].inc(np.log(x[1:] + 2.5)),
        lambda x: pt.zeros(x.shape[0])[1:].inc(np.log(x[:-1] + 2)),
        lambda x: pt.zeros(x.shape[0])[1:].inc(np.log(2 - x[1:])),
        lambda x: pt.zeros(x.shape[0])[1:].inc(np.log(x[1:] - 2)),
        lambda x: x * np.arange(3),
        lambda x: x * np.ones(3),
    ]
    assert len({key(each) for each in [first, *others]}) == 1 + len(others)


@pytest.mark.parametrize("use", [bool, np.asarray, list, lambda x: real.exp(x)])
def test_no_value_can_leak_into_the_form_of_an_expression(use):
    with pytest.raises((TypeError, NotImplementedError, AttributeError)):
        use(Eager.variable("x", np.ones(2)))


@given(st.integers(0, 2**31), st.sampled_from([1, 1e3, 1e12]))
def test_a_log_sum_by_owner_holds_however_small_its_terms_are(seed, spread):
    rng = np.random.default_rng(seed)
    owner = np.arange(6).repeat(rng.integers(1, 11, 6))
    terms = rng.normal(-spread, spread, (2, len(owner)))
    found = evaluate(
        lambda v: {"": log_sum_by(v["x"], "", owner, lambda n, x: pt.as_tensor(x))},
        {"x": terms},
    )[""]
    expected = [special.logsumexp(terms[:, owner == each], axis=1) for each in range(6)]
    np.testing.assert_allclose(found, np.transpose(expected), rtol=1e-12)
