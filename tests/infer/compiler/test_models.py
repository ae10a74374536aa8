"""Every kind of model compiles without numba, and gives what its graph gives through NumPy."""

import re
from pathlib import Path

import numpy as np
import pytensor.tensor as pt
import pytest
from llvmlite import binding as llvm

import bayesgrowth as bg
from bayesgrowth.curves import CURVES
from bayesgrowth.curves.spread import SPREADS
from bayesgrowth.graph.components import COMPONENTS
from bayesgrowth.graph.outline import outlined
from bayesgrowth.graph.perform import run
from bayesgrowth.infer.compiler import machine, portable
from bayesgrowth.infer.compiler.program import Program
from bayesgrowth.infer.compiler.symbolic import prepare
from bayesgrowth.infer.tuned.derive import Derivation
from bayesgrowth.infer.tuned.estimate import position_of
from bayesgrowth.infer.tuned.kernel import Kernel
from bayesgrowth.infer.tuned.modes import find_regions
from bayesgrowth.infer.tuned.reparameterisation import PREFIX, Reparameterisation
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve

TESTS = Path(__file__).parents[2]
slow = pytest.mark.slow


def fail(step, done):
    pytest.fail(step)


def assert_compiles_exactly(plan):
    target = Target(plan)
    mode = find_regions(target)[0].modes[0]
    settings = {PREFIX + name: np.asarray(x) for name, x in vars(mode.reparam).items()}
    assert isinstance(target._kernel.program(settings), Program)
    density, model, given = target.density(mode.reparam), target._kernel._model, target._data
    assert outlined(plan) or plan.description.spatial
    # An outline of the model finds the same data as PyMC holds.
    for name, array in Derivation(plan, None).data.items():
        np.testing.assert_array_equal(given[name], array)
    graph = model.symbolic
    inputs = {x: np.asarray((given | settings)[n], x.type.dtype) for n, x in graph.inputs.items()}
    x = position_of(target, mode.reparam, mode.points[:1])
    x += np.random.default_rng(1).normal(0, 0.3, len(x))
    logp, gradient, point = run(graph.outputs, inputs | {graph.position: x})
    assert np.isfinite(logp)
    (key,) = (key for key, known in portable._known.items() if known is model)
    del portable._known[key]
    # A copy from the disk serves the next fit, and rounds in just the same way.
    assert Target(plan, progress=fail).density(mode.reparam)(x)[0] == density(x)[0]
    assert density(x)[0] == pytest.approx(logp, rel=1e-11)
    for found, expected in zip(density.report(x), (gradient, point), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8, equal_nan=False)


# Between them, the quick ones have every kind of component.
SAVED = ("3/flexible", "5/tags", "9/catch")


def saved_plan(name):
    return bg.load(TESTS / f"format_{name}.nc")._result.plan


def with_misread_ages():
    fish = bg.simulate("von_bertalanffy", seed=1, populations=1, fish=80).fish
    return resolve(bg.Model("von_bertalanffy", ageing_cv=0.1), bg.read(fish))


@pytest.mark.parametrize(
    "name", [*SAVED, *(pytest.param(name, marks=slow) for name in ("4/environment", "5/gear"))]
)
def test_the_models_of_saved_fits(name):
    assert_compiles_exactly(saved_plan(name))


def test_a_model_of_misread_ages():
    assert_compiles_exactly(with_misread_ages())


@pytest.mark.parametrize("name", ["roff", pytest.param("quince_boukal", marks=slow)])
def test_a_curve_of_yearly_steps_with_a_rate_for_each_year(name):
    """It is compiled with enough steps, so more of them change nothing."""
    table = bg.simulate(name, seed=1, populations=1, fish=150, years="2001:2004", ages="1:12").fish
    fish, model = bg.read(table, maturity="mature", year="year"), bg.Model(name, year="year")
    assert_compiles_exactly(plan := resolve(model, fish))
    target = Target(plan)
    states = find_regions(target)[0].modes[0].points
    target._data["oldest_effective_age"] *= 3
    target._kernel._programs.clear()
    target.likelihood = target.density(Reparameterisation.identity(target.layout, 0))
    np.testing.assert_allclose(target.evaluate(states)[1].log_likelihood, states.log_likelihood)


def test_the_quick_cases_have_every_kind_of_component():
    plans = [*map(saved_plan, SAVED), with_misread_ages()]
    assert {type(each) for plan in plans for each in plan.components} == set(COMPONENTS)


@pytest.mark.parametrize(
    "processor",
    [("arm64-apple-macosx12.0.0", "apple-m1"), ("aarch64-unknown-linux-gnu", "generic")],
)
def test_the_code_for_arm64_needs_only_what_it_is_given(processor, monkeypatch):
    """A symbol that nothing defines would end the process, with no error to catch."""
    texts, load = [], machine.load
    monkeypatch.setattr(
        machine, "load", lambda text, *more: texts.append(text) or load(text, *more)
    )
    Target(saved_plan("9/catch"))
    x = pt.dvector("x")
    every = sum(getattr(pt, name)(x) for name in ("floor", "ceil", "trunc", "sqrt", "abs", "psi"))
    Kernel(prepare(x, x[0], every.cumsum()), {}, 9, print).program({})
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    arm = machine.target(*processor, "")
    assert len(texts) == 2
    for text, given in map(machine.complete, texts):
        assembly = arm.emit_assembly(machine.parsed(text, arm))
        code = re.sub(r"(?m)^\s*\.[a-z_]+\b(?!:).*|(;|//).*", "", assembly)
        # Code refers to a symbol by branching to it, or by loading its address.
        used = set(re.findall(r"(?m)(?:^\s+(?:b|bl)\s+|:[a-z0-9_]+:|adrp\s+\w+, )([\w.$]+)", code))
        unknown = used - set(re.findall(r"(?m)^([\w.$]+):", assembly))
        assert {name.lstrip("_") for name in unknown} == {f"bayesgrowth_{name}" for name in given}
        assert arm.emit_object(machine.parsed(text, arm))


@slow
@pytest.mark.parametrize("name", [name for name, curve in CURVES.items() if curve.size])
def test_each_curve(name):
    table = bg.simulate(name, seed=1, populations=1, fish=150).fish
    size = {"weight": "weight"} if "weight" in table else {}
    assert_compiles_exactly(resolve(bg.Model(name), bg.read(table, maturity="mature", **size)))


@slow
@pytest.mark.parametrize(
    ("read", "options"),
    [
        *(({}, {"error": name}) for name in SPREADS),
        ({"sex": "sex", "maturity": "mature"}, {}),
        ({"individual": "id"}, {"curve": "von_bertalanffy"}),
        ({}, {"vary": "h,T", "correlate": "all", "groups": {"h": ["region"]}}),
        ({"maturity": "mature"}, {"maturity_at": "length", "ogive_ceiling": True}),
        ({}, {"min_size": 10, "max_size": 2000}),
        ({}, {"stratified": 50}),
        ({}, {"ageing_cv": 0.1, "vary": "h"}),
        ({}, {"given_length": True, "vary": "h"}),
        ({}, {"selectivity": "logistic(L50=20..60, L95=90)"}),
    ],
)
def test_each_design(every_design, read, options):
    table = every_design[every_design["lake"] < "Lake 5"]
    table = table.assign(id=table["lake"] + (table.index // 4 % 11).astype(str))
    if "stratified" in options:
        table["age"] = table["age"].mask(table.index % 5 == 0)
    fish = bg.read(table, population="lake", **read)
    assert_compiles_exactly(resolve(bg.Model(**options), fish))
