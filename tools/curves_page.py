"""The page of curves, which `generate.py` writes."""

import equations
from interface_page import NOTICE

from bayesgrowth.curves import CURVES
from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.text import citations

INTRODUCTION = """\
Choose a curve with `--curve NAME`, or `bg.Model("NAME")`. In the equations, $a$ is age and $L$ is \
mean length. Each picture shows simulated fish around the curve's example values, and the \
[explorer](explorer.md) lets you move those of the default curve, `lester`.

A parameter's *link* is the scale on which populations differ and covariates act. By default, one \
that *varies* has a value in each population, and one that is *shared* has one for all. A *fixed* \
one is estimated only if you give it a prior. A *constant* cannot be estimated from sizes, and a \
*derived* value follows from the rest. Rates that a source states per year stay per year, whatever \
the unit of age."""


def curves_page() -> str:
    index = ["| name | curve |", "|---|---|"]
    index += [f"| [{name}](#{name}) | {curve.title} |" for name, curve in CURVES.items()]
    sections = [block for curve in CURVES.values() for block in _section(curve)]
    return "\n\n".join([NOTICE, "# Curves", INTRODUCTION, "\n".join(index), *sections]) + "\n"


def _section(curve: Curve) -> list[str]:
    used = equations.names(equations.parse(curve.equation))

    def row(name: str, *cells: str) -> str:
        symbol = f"${equations.symbol(name)}$" if name in used else ""
        return "| " + " | ".join([f"`{name}`", symbol, *cells]) + " |"

    rows = ["| parameter | symbol | meaning | link | by default | example |", "|---" * 6 + "|"]
    rows += [
        row(p.name, p.meaning, p.link.name, _role(p), f"{curve.example[p.name]:.3g}")
        for p in curve.parameters
    ]
    rows += [row(trait.name, trait.meaning, "", "derived", "") for trait in curve.traits]
    return [
        f"## {curve.name}",
        f"{curve.title}. After {linked(curve.source)}.",
        equations.markdown(curve.equation),
        f"![{curve.title}](curves/{curve.name}.png)",
        "\n".join(rows),
        *([_for_weights(curve.weight_form)] if curve.weight_form else []),
    ]


def _role(parameter: Parameter) -> str:
    if parameter.prior is None:
        return "constant"
    if parameter.fixed:
        return "fixed"
    return "varies" if parameter.varies else "shared"


def _for_weights(form: Curve) -> str:
    cubed = form.equation.startswith("W = L^3")
    how = "weight is the cube of this curve" if cubed else "the same equation gives weight"
    names = ", ".join(f"`{name}`" for name in form.names)
    return f"With `--weight`, {how}, and the parameters are {names}."


def linked(text: str) -> str:
    """The same text, with each citation a link from a page at the top of the manual."""
    return citations.CITATION.sub(
        lambda found: f"[{found[0]}](bibliography.md#{citations.anchor(found)})", text
    )
