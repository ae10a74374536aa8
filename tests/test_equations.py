"""The equations that the manual shows are those that the package computes."""

import ast
import inspect
import logging
import math
import re
from pathlib import Path
from types import SimpleNamespace

import equations
import markdown
import mathml
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bayesgrowth as bg
from bayesgrowth.cli import app
from bayesgrowth.cli.model_options import ModelOptions
from bayesgrowth.curves import CURVES
from bayesgrowth.curves.ogive import mature
from bayesgrowth.graph.evaluate import evaluate

AGES = np.array([1.0, 2.0, 4.0, 6.0, 9.0, 15.0])
ARITHMETIC = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    **{"negative": np.negative, "(": np.positive, "[": np.positive},
}
BUILT_IN = {"exp": np.exp, "ln": np.log, "sin": np.sin, "tanh": np.tanh, "max": max, "pi": math.pi}


def value(node, known, definitions):
    parts = [value(part, known, definitions) for part in node.parts]
    if node.kind == "number":
        return float(node.text)
    if node.kind in ARITHMETIC:
        return ARITHMETIC[node.kind](*parts)
    if node.text in known:
        return known[node.text](*parts) if parts else known[node.text]
    left, right, after = definitions[node.text]
    # L(T) is L at the age T, and S(t0) is S(a) with t0 for a.
    known = known | {left.parts[0].text if left.parts else "age": part for part in parts}
    return value(after if after and known["age"] > known["T"] else right, known, definitions)


def proportion_mature(age, v):
    return 1 / (1 + 19 ** ((v["A50"] - age) / v["ogive_width"]))


def as_written(curve, age):
    """The size at this age, from the equation's text alone."""
    statements = equations.parse(curve.equation).statements
    left, right, after = statements[0]
    v = BUILT_IN | dict(curve.example) | {"age": age}
    if left.kind == "name":
        if "A50" in v:
            v["p"] = proportion_mature(age, v)
        if "season" in v:
            times = np.linspace(v["a0"], age, 200_001)
            v["G"] = np.mean((times - v["U"] - v["tau"]) % 1 < v["season"]) * (age - v["a0"])
        return value(left, v, {each.left.text: each for each in statements})

    v["p"] = lambda a: proportion_mature(a, v)
    if left.kind == "call":
        power = value(statements[1].right.parts[1], v, {}) if left.text == "v" else 1
        x = v["L0"] ** power
        for a in range(int(age)):
            x = max(x, value(right, v | {"a": a, left.text: lambda _, x=x: x}, {}))
        return x ** (1 / power)

    name, start = left.parts[0].text[1:], v.get("W0", v.get("L0"))

    def rate(a, x):
        return value(after if after and a > v["T"] else right, v | {"a": a, name: x}, {})

    end = solve_ivp(rate, (0, age), [start], rtol=1e-9).y[0, -1]
    return v["L0"] * (end / start) ** (1 / v["d"]) if "d" in v else end


@pytest.mark.parametrize("name", [name for name, curve in CURVES.items() if curve.size])
def test_the_written_equation_gives_the_curve(name):
    curve = CURVES[name]
    written = np.array([as_written(curve, age) for age in AGES])
    power = 3 if "length cubed" in curve.equation else 1
    given = {"age": AGES} | {name: curve.example[name] for name in curve.names}
    computed = evaluate(lambda v: {"": curve.size(**v)}, given)[""]
    np.testing.assert_allclose(written, computed**power, rtol=3e-4)


def test_the_written_ogive_is_the_ogive():
    (statement,) = equations.parse(CURVES["ogive"].equation).statements
    written = value(statement.right, BUILT_IN | {"age": AGES, "A50": 7, "A95": 9}, {})
    np.testing.assert_allclose(written, mature(AGES, 7, 2).eval(mode="FAST_COMPILE"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Linf2 (1 - exp(-k (age - t0)))", r"L_{\infty 2}\, \left(1 - e^{-k\, (a - t_{0})}\right)"),
        ("3 h / (g + mu0)", r"\frac{3\, h}{g + \mu_{0}}"),
        ("(3 / g)(1 - d)", r"\frac{3}{g}\, (1 - d)"),
        ("(m0 / m_max)^(1 / v)", r"\left(\frac{m_{0}}{m_{\mathrm{max}}}\right)^{1 / v}"),
        ("b^-(1 - beta) c", r"b^{-(1 - \beta)}\, c"),
        ("exp(-exp(x))", r"\exp\left(-e^{x}\right)"),
    ],
)
def test_latex(text, expected):
    assert equations.latex(equations.parse(f"L = {text}").statements[0].right) == expected


@pytest.mark.parametrize("text", ["as the last curve", "L = (a + b", "L = a +", "L = a, less b"])
def test_words_in_place_of_an_equation_are_refused(text):
    with pytest.raises(ValueError, match="Cannot read"):
        equations.parse(text)


def built(text):
    content = markdown.markdown(
        text,
        extensions=["fenced_code", "pymdownx.arithmatex"],
        extension_configs={"pymdownx.arithmatex": {"generic": True}},
    )
    return mathml.on_page_content(content, SimpleNamespace(file=SimpleNamespace(src_uri="a.md")))


def test_dollars_are_typeset_except_in_code(caplog):
    page = built('If $t_1 < T$, `$x$`:\n\n$$\n\\frac{a}{b}\n$$\n\n```console\n$ fit "$(a)"\n```')
    assert page.count("<math") == 2
    assert "<mo>&lt;</mo>" in page
    assert "<code>$x$</code>" in page
    assert "$ fit &quot;$(a)&quot;" in page
    assert not caplog.records


@pytest.mark.parametrize("text", [r"$\nosuch x$", r"$\frac{a}$", "${a$", "$x $", "so\n$$\nx\n$$"])
def test_a_mistake_gives_the_warning_that_fails_a_strict_build(text, caplog):
    built(text)
    assert caplog.records
    assert all(r.levelno == logging.WARNING and r.name.startswith("mkdocs") for r in caplog.records)


def test_the_table_of_symbols_spells_each_option_both_ways():
    text = (Path(__file__).parents[1] / "docs" / "methods.md").read_text("utf-8")
    pairs = re.findall(r"`(--[^`]+)`<br>`([^`]+)`", text)
    assert len(pairs) > 30
    for typed, python in pairs:
        _, given, _ = app.parse_args(["fit", "fish.csv", "--out", "results", *typed.split()])
        options = {type(each): each for each in given.arguments.values()}
        name, _, stated = python.removeprefix("bg.read(").partition("=")
        if python.startswith("bg.read"):
            assert name in inspect.signature(bg.read).parameters
            assert typed.startswith(f"--{name.replace('_', '-')} ")
        elif name not in ("year", "selectivity", "spatial", "slab", "structure", "full_age"):
            # Those need a survey, a file or another option.
            assert options[ModelOptions].build() == bg.Model(**{name: ast.literal_eval(stated)})
