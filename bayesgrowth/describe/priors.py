"""Priors, stated as a plausible range or as a named distribution."""

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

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

    @property
    def frozen(self) -> Any:
        """The same distribution in SciPy."""
        from scipy import stats

        return FAMILIES[self.family].scipy(stats, *self.values)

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
        values = tuple(float(getattr(prior, argument)) for argument in FAMILIES[name].arguments)
        prior = Prior(name, values).text()
    if not isinstance(prior, str):
        raise InputError(
            f"{prior!r} is not a prior. Give a range such as (3, 8) or '3..8', a distribution "
            "such as 'Gamma(alpha=10, beta=2)', or a PreliZ distribution."
        )
    if "(" in prior:
        return _distribution(prior).text()
    return "{}..{}".format(*_range(prior))


def parse(text: str, positive: bool) -> Prior:
    """The prior that `text` states, for a parameter that may have to be `positive`."""
    if "(" not in text:
        return from_range(*_range(text), positive=positive)
    prior = _distribution(text)
    if not positive or prior.frozen.support()[0] >= 0:
        return prior
    if prior.family in ("Normal", "TruncatedNormal") and prior.frozen.sf(0) > 0.01:
        upper = prior.arguments.get("upper", math.inf)
        return Prior("TruncatedNormal", (*prior.values[:2], 0.0, upper))
    raise InputError(
        f"{text} allows negative values, but the parameter is positive. "
        "Use a range, or a distribution such as LogNormal or Gamma."
    )


def from_range(low: float, high: float, *, positive: bool) -> Prior:
    """The prior with 95% of its mass between `low` and `high`, normal on the link scale."""
    if not positive:
        return Prior("Normal", ((low + high) / 2, (high - low) / (2 * Z95)))
    if low < 0:
        raise InputError(f"The range starts at {low:g}, but the parameter is positive.")
    if low == 0:
        return Prior("HalfNormal", (high / Z95,))
    return Prior("LogNormal", (math.log(low * high) / 2, math.log(high / low) / (2 * Z95)))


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
