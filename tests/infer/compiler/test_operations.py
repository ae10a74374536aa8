"""Compiled graphs give what NumPy gives, operation by operation and in random combinations."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytensor.conditional.op import ifelse
from scipy import special

from bayesgrowth.graph.perform import run
from bayesgrowth.infer.compiler import machine
from bayesgrowth.infer.compiler.places import UnsupportedError
from bayesgrowth.infer.compiler.portable import Model
from bayesgrowth.infer.compiler.tape import Tape
from bayesgrowth.infer.compiler.trace import trace
from bayesgrowth.infer.compiler.translate import translate
from bayesgrowth.infer.settings import silent
from bayesgrowth.infer.tuned.kernel import Density, Kernel

X = pt.dvector("x")
TINY, HUGE = 5e-324, 1.7e308
EDGES = [0, 1, -1, 2, -2, 0.5, TINY, 1e-310, 1e-300, HUGE, -HUGE, 709.7, np.inf, -np.inf, np.nan]


@pytest.fixture(autouse=True)
def nothing_checks_the_code(monkeypatch):
    monkeypatch.setattr(Kernel, "is_unchecked", lambda *given: False)


def outputs(total, reported, x):
    """The total, its gradient and the reported values, with none of PyTensor's rewrites."""
    model = Model({}, translate([X], [total, reported]), b"")
    size = len(run([reported], {X: x})[0])
    return Density(Kernel(model, {}, len(x), silent), {}, size).outputs(x)


def compiled(expression, x):
    return outputs(X[0], pt.flatten(expression), x)[2]


def slopes_of(total, x):
    return outputs(total, X, x)[1]


def assert_agrees(expression, x, tolerance=1e-12):
    expected = np.ravel(run([expression], {X: x})[0]).astype(float)
    np.testing.assert_allclose(compiled(expression, x), expected, tolerance, tolerance)


def everywhere(count=20_001):
    rng = np.random.default_rng(1)
    sizes = [10 ** rng.uniform(-300, 300, count), 10 ** rng.uniform(-18, 3, count)]
    values = np.concatenate([*sizes, rng.uniform(0, 3, count)])
    return np.concatenate([values * rng.choice([-1, 1], len(values)), EDGES])


@pytest.mark.parametrize(
    ("ours", "reference"),
    [
        *((getattr(pt, name), getattr(np, name)) for name in ("exp", "expm1", "log", "log1p")),
        (pt.sigmoid, special.expit),
        (pt.softplus, lambda x: np.logaddexp(0, x)),
    ],
)
@pytest.mark.parametrize("oldest", [False, True])
@np.errstate(all="ignore")
def test_written_out_functions_are_right_to_the_last_bits(ours, reference, oldest, monkeypatch):
    """Also for the oldest processor of this family, which may not multiply and add in one step."""
    if oldest:
        triple = machine._processor()[0]
        monkeypatch.setattr(machine, "_processor", lambda: (triple, "generic", ""))
    x = everywhere()
    np.testing.assert_allclose(compiled(ours(X), x), reference(x), rtol=1e-15, atol=1e-307)


@np.errstate(all="ignore")
def test_powers_of_any_sign():
    bases, exponents = np.meshgrid([0, 1, -1, -2.5, 0.3, 1e6, np.nan], [0, 1, 2, 3, -3, 0.7, -1.2])
    x = np.concatenate([bases.ravel(), exponents.ravel()])
    found = compiled(X[: bases.size] ** X[bases.size :], x)
    np.testing.assert_allclose(found, (bases**exponents).ravel(), rtol=1e-13)
    for exponent in (0.5, -0.5, 1.5, 2, -2, 3, 4, 5):
        assert_agrees(X**exponent, np.array([-2.0, 0, 0.3, 7]))


@pytest.mark.parametrize(
    "name",
    [
        "neg",
        "abs",
        "sqrt",
        "sqr",
        "reciprocal",
        "floor",
        "ceil",
        "trunc",
        "sign",
        "isnan",
        "isinf",
        "sin",
        "cos",
        "tan",
        "arctan",
        "sinh",
        "cosh",
        "tanh",
        "arcsinh",
        "erf",
        "erfc",
        "erfcx",
        "gammaln",
        "psi",
        "log2",
        "log10",
        "log1mexp",
    ],
)
def test_each_other_function(name):
    x = np.array([-30.5, -2.3, -0.4, -1e-9, 0, 0.2, 1, 7.7, np.nan])
    assert_agrees(getattr(pt, name)(X), x)
    if name not in ("psi", "isnan", "isinf", "sign"):
        total = getattr(pt, name)(X).sum()
        expected = run([pt.grad(total, X)], {X: x})[0]
        # At the ends of a function's range, the two may differ in what is not a number.
        inside = np.isfinite(expected * run([getattr(pt, name)(X)], {X: x})[0]) & (x != 0)
        np.testing.assert_allclose(slopes_of(total, x)[inside], expected[inside], 1e-9, 1e-12)


def test_the_error_function_is_right_far_into_its_tail():
    x = np.concatenate([np.linspace(-8, 26, 5001), [np.inf, -np.inf, np.nan]])
    np.testing.assert_allclose(compiled(pt.erfc(X), x), special.erfc(x), rtol=2e-13)


def test_functions_made_of_pieces_have_the_right_slope_where_those_meet():
    x = np.array([-800.0, -1, 0, 1, 800])
    np.testing.assert_allclose(slopes_of(pt.softplus(X).sum(), x), special.expit(x))
    expected = special.expit(x) * special.expit(-x)
    np.testing.assert_allclose(slopes_of(pt.sigmoid(X).sum(), x), expected)


def matrix(rows, columns, start=0):
    return X[start : start + rows * columns].reshape((rows, columns))


def discounted(x):
    def step(value, last, before):
        return pt.tanh(value * last) + before / 2, last**2

    start = {"initial": x[:6].reshape((2, 3)), "taps": [-1, -2]}
    rows, squares = pytensor.scan(step, matrix(5, 3, 6), [start, None], return_updates=False)
    return rows * squares


PICKS = np.random.default_rng(2).integers(7, size=150)
DATA = np.random.default_rng(3).normal(size=(12, 9))
GRAPHS = {
    "picking": pt.exp(X[:7][PICKS] / X[7:14][PICKS]) * X[20],
    "picking from a longer vector": X[PICKS] * pt.sin(X[:7])[PICKS],
    "repeated increments": X[:9][PICKS].inc(X[PICKS[::-1]] ** 2),
    "sorted increments": pt.zeros(8)[np.sort(PICKS)].inc(X[PICKS]),
    "setting": matrix(6, 5)[1::2, [0, 3]].set(X[40]),
    "masking": X[:9][DATA[0] > 0],
    "joining": pt.concatenate([pt.ones(2), X[5:1:-1], DATA[0], pt.stack([X[3] ** 2, 4.0])]),
    "broadcasting": pt.exp(X[:4, None, None] - matrix(3, 5)) * DATA[0, :5],
    "sums": X[:60].reshape((3, 4, 5)).sum((0, 2)) + matrix(4, 15).sum(1) + X.mean(),
    "extremes": matrix(4, 15).max(1) * matrix(15, 4).min(0) + X.max() - X[:3].min(),
    "nothing": X[:0].sum() + X[:3] + pt.concatenate([X[:0], X[3:6]]),
    "matrix by vector": DATA @ X[:9] + X[:9] @ DATA.T + matrix(12, 5) @ X[::-1][:5],
    "vector by matrix": X[:12] @ matrix(12, 5) + matrix(12, 5).T @ DATA[:, 0],
    "matrix by matrix": DATA @ matrix(9, 6) + (matrix(9, 6).T @ DATA.T).T,
    "transposed matrices": matrix(5, 12).T @ matrix(7, 5).T,
    "stacks of matrices": X[:24].reshape((2, 3, 4)) @ matrix(4, 2),
    "running sums": matrix(6, 7).cumsum(0) * matrix(6, 7).cumsum(1),
    "logsumexp": pt.logsumexp(300 * matrix(6, 7), axis=1),
    "softmax": pt.special.softmax(matrix(6, 7), axis=0),
    "logic": pt.switch((X > 0) & ~(X > 1) | (X < -1), X, 2) * (matrix(6, 10) > -3).all(),
    "a sum of truth values": ((X > 0) + (X > 1)) * X + (X > 0).sum(),
    "limits": pt.clip(X, -0.5, X[0] ** 2) + pt.maximum(X, X[::-1]) * pt.minimum(X, 0.2),
    "whole numbers": (3 * X).astype("int64") * X,
    "a diagonal": pt.diag(matrix(5, 5)) @ pt.tril(matrix(5, 5, 3)),
    "a loop": discounted(X),
    "powers": pt.abs(X) ** X[::-1] + 2.0**X + pt.abs(X) ** 1.5,
    "padded rows": (pt.exp(X[:29] * X[29:32, None]) / (2 + X[31:] ** 2)).sum(0) * X[:29].max(),
    "padded columns": pt.sin(X[:27, None] - X[30:35]).sum(0) + (X[:27, None] * X[30:35]).max(0),
    "shifted rows": pt.diff(pt.tanh(X[:5, None] * X[5:30]), axis=0).sum(1),
    "parts of padded rows": pt.exp(X[:2, None] * X[:25])[:, :23].sum()
    * pt.exp(X[:2, None] * X[:27]),
    "whole blocks": pt.zeros(15)[np.arange(120) // 8].inc(
        X[np.arange(120) % 8] * X[np.arange(120) // 4]
    ),
    "rows with one more column": pt.maximum(
        pt.concatenate([X[50:52, None], pt.exp(matrix(2, 13))], axis=1), 1
    ),
    "repeated rows": pt.sigmoid(X[:7][PICKS][:, None] - np.arange(5)).cumsum(1)[:, ::2],
}


@pytest.mark.parametrize("name", GRAPHS)
def test_an_array_operation_and_its_gradient(name):
    x, graph = np.random.default_rng(4).normal(size=60), pt.flatten(GRAPHS[name])
    weights = np.cos(np.arange(len(run([graph], {X: x})[0])))
    assert_agrees(graph, x)
    total = (weights * graph).sum()
    slopes = [
        np.subtract(*(run([total], {X: x + sign * step})[0] for sign in (1, -1))) / 2e-6
        for step in 1e-6 * np.eye(len(x))[:: 7 if name == "a loop" else 1]
    ]
    found = slopes_of(total, x)[:: 7 if name == "a loop" else 1]
    np.testing.assert_allclose(found, slopes, rtol=1e-5, atol=1e-6 * np.abs(slopes).max())


MOVES = [
    lambda a, b, n, rng: pt.tanh(a) * b.sum(),
    lambda a, b, n, rng: a[rng.integers(n, size=n)] + b,
    lambda a, b, n, rng: a[np.sort(rng.integers(n, size=n))].inc(b),
    lambda a, b, n, rng: pt.concatenate([a[n // 2 :], b[: n // 2]]),
    lambda a, b, n, rng: pt.sin(a[:, None] * b).mean(int(rng.integers(2))),
    lambda a, b, n, rng: rng.normal(size=(n, n)) @ a / n - b[::-1],
    lambda a, b, n, rng: pt.switch(a > b[0] + 0.01, a, 0) / (1 + b**2),
    lambda a, b, n, rng: pt.zeros_like(a)[int(rng.integers(n))].inc(b[-1]) + a.cumsum() / n,
    lambda a, b, n, rng: pt.softplus(a[:2] * b[:2])[rng.integers(min(n, 2), size=n)],
]


@given(st.sampled_from([*range(1, 22), 101, 128]), st.integers(0, 2**31))
def test_random_graphs(size, seed):
    rng, made = np.random.default_rng(seed), [X]
    for _ in range(8):
        a, b = (made[i] for i in rng.integers(len(made), size=2))
        made.append(MOVES[rng.integers(len(MOVES))](a, b, size, rng))
    values = pt.concatenate(made[-3:])
    x, total = rng.normal(size=size), (values**2).sum()
    expected = run([total, pt.grad(total, X), values], {X: x})
    for found, right in zip(outputs(total, values, x), expected, strict=True):
        np.testing.assert_allclose(found, right, 1e-9, 1e-9)


@pytest.mark.parametrize(("size", "picked"), [(1200, 1100), (1206, 1201)])
def test_a_step_that_a_long_loop_reads_both_in_order_and_by_index(size, picked):
    rng = np.random.default_rng(1)
    first, second = rng.integers(size, size=(2, picked))
    square = X * X
    level = pt.sin(pt.tanh(square[first].sum()) * X[second])[::2].sum()
    total, x = ((X * level - square) * square[rng.permutation(size)]).sum(), rng.normal(size=size)
    expected = run([total, pt.grad(total, X)], {X: x})
    for found, right in zip(outputs(total, X, x), expected, strict=False):
        np.testing.assert_allclose(found, right, 1e-9, 1e-9)


@settings(max_examples=15)
@given(st.integers(1000, 1020), st.integers(0, 2**31))
def test_random_graphs_of_long_loops(size, seed):
    """In those, a step may be repeated in a later loop, and the room of its result used again."""
    rng, made = np.random.default_rng(seed), [X]
    moves = [
        lambda a, b: pt.tanh(a * b - a),
        lambda a, b: pt.tanh(a) * b.mean(),
        lambda a, b: pt.maximum(a, b / 2) * a[int(rng.integers(size))],
        lambda a, b: pt.sin((a + b)[rng.integers(size, size=size)] * (a + b) + a * b.mean()),
        lambda a, b: a + pt.sin(b[:-5] * a.mean()).mean(),
    ]
    for _ in range(10):
        a, b = (made[i] for i in rng.integers(len(made), size=2))
        made.append(moves[rng.integers(len(moves))](a, b))
    x, total = rng.normal(size=size), pt.sin(pt.concatenate(made[1:])).sum()
    expected = run([total, pt.grad(total, X), made[-1]], {X: x})
    for found, right in zip(outputs(total, made[-1], x), expected, strict=True):
        np.testing.assert_allclose(found, right, 1e-7, 1e-7)


def test_a_branch_that_is_not_taken_leaves_the_gradient_finite():
    total = pt.switch(X > 0, pt.log(X) * pt.sqrt(X), X**2).sum()
    np.testing.assert_allclose(slopes_of(total, np.array([-2.0, 0, 1])), [-4, 0, 1])


@pytest.mark.parametrize(
    "graph",
    [
        X[X.argmax()],
        X[X > 0].sum(),
        pt.linalg.cholesky(matrix(2, 2)),
        X.astype("float32") / 3,
        X % 2,
        X * ifelse(pt.constant(1), pt.constant(2.0), pt.constant(3.0)),
    ],
)
def test_what_is_not_known_is_refused_and_never_guessed(graph):
    with pytest.raises(UnsupportedError):
        trace(tape := Tape(), translate([X], [graph]), [tape.argument((4,))])
