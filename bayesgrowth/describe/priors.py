"""Priors, stated as a plausible range or as a named distribution."""

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayesgrowth.curves.links import IDENTITY, LOG, Link
from bayesgrowth.errors import InputError, unknown

Z95 = 1.959963984540054


class Family(NamedTuple):
    """A distribution, under PyMC's name and with PyMC's arguments."""

    arguments: tuple[str, ...]
    positive: tuple[str, ...]
    scipy: Callable[..., Any]
    """`scipy(scipy.stats, *arguments)`, the same distribution frozen."""


FAMILIES = {
    "Normal": Family(("mu", "sigma"), ("sigma",), lambda s, mu, sd: s.norm(mu, sd)),
    "LogNormal": Family(
        ("mu", "sigma"), ("sigma",), lambda s, mu, sd: s.lognorm(sd, scale=math.exp(mu))
    ),
    "LogitNormal": Family(
        ("mu", "sigma"), ("sigma",), lambda s, mu, sd: s.johnsonsb(-mu / sd, 1 / sd)
    ),
    "HalfNormal": Family(("sigma",), ("sigma",), lambda s, sd: s.halfnorm(scale=sd)),
    "TruncatedNormal": Family(
        ("mu", "sigma", "lower", "upper"),
        ("sigma",),
        lambda s, mu, sd, low, high: s.truncnorm((low - mu) / sd, (high - mu) / sd, mu, sd),
    ),
    "Uniform": Family(("lower", "upper"), (), lambda s, low, high: s.uniform(low, high - low)),
    "Gamma": Family(("alpha", "beta"), ("alpha", "beta"), lambda s, a, b: s.gamma(a, scale=1 / b)),
    "Beta": Family(("alpha", "beta"), ("alpha", "beta"), lambda s, a, b: s.beta(a, b)),
    "Exponential": Family(("lam",), ("lam",), lambda s, lam: s.expon(scale=1 / lam)),
    "StudentT": Family(("nu", "mu", "sigma"), ("nu", "sigma"), lambda s, *args: s.t(*args)),
    "HalfCauchy": Family(("beta",), ("beta",), lambda s, beta: s.halfcauchy(scale=beta)),
}
_OPEN_ENDS = {"lower": -math.inf, "upper": math.inf}


@dataclass(frozen=True)
class Prior:
    """A distribution on a parameter's natural scale."""

    family: str
    values: tuple[float, ...]

    @property
    def arguments(self) -> dict[str, float]:
        """The arguments by name, without the open ends of a truncation."""
        pairs = zip(FAMILIES[self.family].arguments, self.values, strict=True)
        return {name: value for name, value in pairs if math.isfinite(value)}

    @cached_property
    def frozen(self) -> Any:
        """The same distribution in SciPy."""
        from scipy import stats

        return FAMILIES[self.family].scipy(stats, *self.values)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return float(low), float(high)

    @cached_property
    def median(self) -> float:
        return float(self.frozen.ppf(0.5))

    @cached_property
    def lower_quartile(self) -> float:
        return float(self.frozen.ppf(0.25))

    def text(self, digits: int | None = None) -> str:
        """The spelling that `parse` reads; exact unless `digits` is given."""
        style = f".{digits}g" if digits else ""
        arguments = ", ".join(f"{name}={value:{style}}" for name, value in self.arguments.items())
        return f"{self.family}({arguments})"


def spell(prior: object) -> str:
    """Any accepted form of a prior as checked text: `LOW..HIGH` or `Family(name=value)`."""
    if isinstance(prior, tuple | list) and len(prior) == 2:
        prior = f"{prior[0]}..{prior[1]}"
    elif type(prior).__module__.startswith("preliz."):
        name = _family_name(type(prior).__name__)
        values: list[Any] = [getattr(prior, each, None) for each in FAMILIES[name].arguments]
        if any(value is None or np.size(value) != 1 for value in values):
            raise InputError(f"This {name} has no values, or several. Give each argument one.")
        prior = Prior(name, tuple(np.ravel(values).astype(float).tolist())).text()
    if not isinstance(prior, str):
        raise InputError(
            f"{prior!r} is not a prior. Give a range such as (3, 8) or '3..8', a distribution "
            "such as 'Gamma(alpha=10, beta=2)', or a PreliZ distribution."
        )
    if "(" in prior:
        return _distribution(prior).text()
    return "{}..{}".format(*_range(prior))


def parse(text: str, link: Link) -> Prior:
    """The prior that `text` states, for a parameter with this link."""
    if "(" not in text:
        return from_range(*_range(text), link)
    prior = _distribution(text)
    low, high = prior.support
    if link.low <= low and high <= link.high:
        return prior
    inside = prior.frozen.cdf(link.high) - prior.frozen.cdf(link.low)
    if prior.family in ("Normal", "TruncatedNormal") and inside > 0.01:
        ends = max(low, float(link.low)), min(high, float(link.high))
        return Prior("TruncatedNormal", (*prior.values[:2], *ends))
    if link is LOG:
        raise InputError(
            f"{text} allows negative values, but the parameter is positive. "
            "Use a range, or a distribution such as LogNormal or Gamma."
        )
    raise InputError(f"{text} allows values outside 0 to 1. Use a range, or a Beta distribution.")


def from_range(low: float, high: float, link: Link) -> Prior:
    """The prior with 95% of its mass between `low` and `high`, normal on the link scale."""
    if low < link.low or high > link.high:
        allowed = "is positive" if link is LOG else "lies from 0 to 1"
        raise InputError(f"The range is {low:g}..{high:g}, but the parameter {allowed}.")
    if low == link.low or high == link.high:
        return Prior("HalfNormal", (high / Z95,)) if link is LOG else Prior("Uniform", (low, high))
    low, high = float(link.forward(low)), float(link.forward(high))
    return Prior(
        link.normal,
        (0.0 if math.isclose(low, -high) else (low + high) / 2, (high - low) / (2 * Z95)),
    )


def plausible_range(text: str) -> tuple[float, float]:
    """The central 95% of a prior. It starts above zero only if the prior has no negative part."""
    prior = parse(text, LOG if "(" not in text and _range(text)[0] >= 0 else IDENTITY)
    low, high = map(float, prior.frozen.ppf([0.025, 0.975]))
    return (low if prior.support[0] >= 0 else min(low, 0.0)), high


def _range(text: str) -> tuple[float, float]:
    try:
        # Three dots could be "1." to "5" or "1" to ".5".
        low, high = (float(end) for end in text.replace("...", "?").split(".."))
    except ValueError:
        raise InputError(
            f"{text!r} is not a prior. Write a range such as 3..8, "
            "or a distribution such as Gamma(alpha=10, beta=2)."
        ) from None
    if not -math.inf < low < high < math.inf:
        raise InputError(f"The range {text} must run from a lower to a higher finite number.")
    return low, high


def _family_name(name: str) -> str:
    for known in FAMILIES:
        if known.casefold() == name.strip().casefold():
            return known
    raise unknown("distribution", name.strip(), FAMILIES)


def _distribution(text: str) -> Prior:
    name = _family_name(text.partition("(")[0])
    family = FAMILIES[name]
    usage = InputError(f"Cannot read {text!r}. Write {name}({', '.join(family.arguments)}).")
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
            raise usage
        pairs = [
            *zip(family.arguments[: len(call.args)], call.args, strict=True),
            *((str(keyword.arg), keyword.value) for keyword in call.keywords),
        ]
        given = {argument: float(ast.literal_eval(node)) for argument, node in pairs}
    except (SyntaxError, ValueError, TypeError):
        raise usage from None
    values = (_OPEN_ENDS if name == "TruncatedNormal" else {}) | given
    if len(given) < len(pairs) or set(values) != set(family.arguments):
        raise usage
    if not all(map(math.isfinite, given.values())):
        raise usage
    for argument in family.positive:
        if values[argument] <= 0:
            raise InputError(f"In {text}, {argument} must be above zero.")
    if "lower" in values and values["lower"] >= values["upper"]:
        raise InputError(f"In {text}, lower must be below upper.")
    return Prior(name, tuple(values[argument] for argument in family.arguments))
