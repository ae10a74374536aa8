"""A compiler that fails, or gives wrong numbers, costs time and never a result."""

import numpy as np
import pytensor.tensor as pt
import pytest

import bayesgrowth as bg
from bayesgrowth.errors import InputError
from bayesgrowth.infer.compiler import check, instructions, machine
from bayesgrowth.infer.compiler.program import Program
from bayesgrowth.infer.compiler.symbolic import prepare
from bayesgrowth.infer.tuned.kernel import SWITCH, Density, Kernel

X, AT = pt.dvector("x"), np.array([0.5, 2.0])
GRAPH = prepare(X, pt.sum(pt.log(X) - pt.exp(X)), X)


@pytest.fixture(autouse=True)
def compiler_never_fails():
    """Here it is made to."""


@pytest.fixture(autouse=True)
def nothing_is_checked_yet(tmp_path, monkeypatch):
    monkeypatch.setattr("bayesgrowth.libraries.disk_cache._folder", lambda: tmp_path)
    monkeypatch.setattr(check, "_passed", set())


def density():
    return Density(Kernel(GRAPH, {}, 2, print), {}, 2)


def assert_right(found):
    logp, gradient = found(AT)
    assert logp == pytest.approx(np.sum(np.log(AT) - np.exp(AT)), rel=1e-12)
    np.testing.assert_allclose(gradient, 1 / AT - np.exp(AT), rtol=1e-12)


def refuse(*arguments):
    raise RuntimeError("LLVM is unhappy")


def test_new_code_is_checked_once_where_the_density_is_finite(monkeypatch):
    checks, run = [], check.through_numpy
    monkeypatch.setattr(check, "through_numpy", lambda *given: checks.append(1) or run(*given))
    first = density()
    assert first(-AT)[0] == -np.inf
    assert not check.has_passed(first.program.name)
    assert_right(first)
    # Another process finds the verdict on the disk.
    check._passed.clear()
    assert_right(density())
    assert (len(checks), type(first.program)) == (2, Program)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda block, x: block.apply("*", instructions._exp(block, x), 1.0001),
        lambda block, x: block.apply("*", x, np.nan),
    ],
)
def test_wrong_numbers_are_never_given(wrong, monkeypatch, caplog):
    monkeypatch.setitem(instructions._WRITTEN_OUT, "exp", wrong)
    for _ in range(2):
        assert_right(density())
    assert caplog.text.count("where NumPy gives") == 2
    assert SWITCH in caplog.text


@pytest.mark.parametrize("part", ["load", "_processor", "_library_function"])
def test_an_error_of_the_compiler_is_a_message(part, monkeypatch, caplog):
    monkeypatch.setattr(machine, "_engines", {})
    monkeypatch.setattr(machine, part, refuse)
    assert_right(found := density())
    assert found.for_nutpie(lambda seed: AT).compiled_expand_func.address
    assert caplog.text.count("LLVM is unhappy") == 1


def test_a_fault_of_the_graph_is_not_blamed_on_the_compiler(caplog):
    with pytest.raises(IndexError):
        Density(Kernel(prepare(X, X[5], X), {}, 2, print), {}, 2)
    assert not caplog.text


def test_the_switch(monkeypatch, caplog):
    monkeypatch.setattr(machine, "load", refuse)
    monkeypatch.setenv(SWITCH, "numba")
    assert_right(density())
    assert not caplog.text
    monkeypatch.setenv(SWITCH, "nmba")
    with pytest.raises(InputError, match="Set it to numba"):
        density()


@pytest.mark.slow
def test_a_whole_fit_survives_a_compiler_that_is_wrong(cv_fit, monkeypatch, caplog):
    monkeypatch.setitem(instructions._WRITTEN_OUT, "log", instructions._log1p)
    again = bg.Model(error="cv").fit(cv_fit.survey, seed=2)
    assert "own compiler failed" in caplog.text
    assert again.check().converged
    ours, theirs = (fit.summary().set_index("parameter") for fit in (cv_fit, again))
    gap = (ours["estimate"] - theirs["estimate"]).abs()
    assert (gap <= 0.1 * (ours["upper"] - ours["lower"])).all()
