"""The distributions that responses follow.

A distribution is made of tensors, with cells on the last axis. Evaluated at draws of the parameters
(`expect.py`), the same class holds arrays of draws by cells, and gives replicates and
residuals.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import special

from bayesgrowth.curves.tensors import Tensor, pm, pt
from bayesgrowth.graph.cells import Cells

if TYPE_CHECKING:
    from bayesgrowth.graph.observations.observation import Predictors

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)

type Family = Literal["normal", "lognormal", "student"]


@dataclass(frozen=True, eq=False)
class Distribution:
    """The first three methods need tensors, and the last two arrays."""

    def log_density(self, cells: Cells) -> Tensor:
        """The mean over each cell's fish, constants included, before any selection."""
        raise NotImplementedError

    def log_selected(self, given: "Predictors") -> Tensor | None:
        """The log of the chance that a fish of each cell enters the sample, if that can differ."""
        return None

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        """Add an observed variable with this `log_density` to the current PyMC model."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """A replicate measurement for each draw and cell."""
        raise NotImplementedError

    def residual(self, value: np.ndarray) -> np.ndarray:
        """How far each cell's value lies from the model, in standard deviations of one fish."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Continuous(Distribution):
    """Normal, lognormal or Student's t. A lognormal's cells, location and scale are of the log."""

    family: Family
    mean: Tensor
    """In the measurement's own unit."""
    location: Tensor
    scale: Tensor
    nu: Tensor | None = None

    @staticmethod
    def with_mean(
        family: Family, mean: Tensor, scale: Tensor, nu: Tensor | None = None
    ) -> "Continuous":
        location = pt.log(mean) - scale**2 / 2 if family == "lognormal" else mean
        return Continuous(family, mean, location, scale, nu)

    @property
    def on_log_scale(self) -> bool:
        return self.family == "lognormal"

    def log_density(self, cells: Cells) -> Tensor:
        square = cells.variance + (cells.mean - self.location) ** 2
        if (nu := self.nu) is not None:
            constant = pt.gammaln((nu + 1) / 2) - pt.gammaln(nu / 2) - pt.log(np.pi * nu) / 2
            tail = (nu + 1) / 2 * pt.log1p(square / self.scale**2 / nu)
            return constant - tail - pt.log(self.scale)
        normal = -0.5 * square / self.scale**2 - pt.log(self.scale) - LOG_ROOT_TWO_PI
        return normal - cells.mean if self.on_log_scale else normal

    def score_and_information(self, given: "Predictors") -> tuple[Tensor, Tensor]:
        """The slope of a normal `log_density` in its location, and minus its mean curvature."""
        return (given.cells.mean - self.location) / self.scale**2, self.scale**-2

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        family = {"normal": pm.Normal, "lognormal": pm.LogNormal, "student": pm.StudentT}
        shape = {} if self.nu is None else {"nu": self.nu}
        family[self.family](
            name, mu=self.location, sigma=self.scale, **shape, observed=observed, dims=dim
        )

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self.quantile(rng.uniform(size=self.mean.shape).clip(1e-15, 1 - 1e-15))

    def residual(self, value: np.ndarray) -> np.ndarray:
        """The standard normal deviate with the same rank: a quantile residual."""
        z = (value - self.location) / self.scale
        if self.nu is None:
            return z
        return -np.sign(z) * special.ndtri(np.maximum(special.stdtr(self.nu, -np.abs(z)), 1e-300))

    def quantile(self, share: np.ndarray | float) -> np.ndarray:
        """The measurement below which this share of all fish lies."""
        if (nu := self.nu) is None:
            z = special.ndtri(share)
        else:
            # The t quantile is slow, and cells seldom differ in their degrees of freedom.
            z = special.stdtrit(nu[..., :1] if (nu == nu[..., :1]).all() else nu, share)
        value = self.location + self.scale * z
        return np.exp(value) if self.on_log_scale else value

    @property
    def cv(self) -> np.ndarray:
        """The sd over the mean; infinite for a t distribution without a variance."""
        if self.on_log_scale:
            return np.sqrt(np.expm1(self.scale**2))
        with np.errstate(divide="ignore"):
            spread = 1 if self.nu is None else np.sqrt(self.nu / np.maximum(self.nu - 2, 0))
        return self.scale / self.mean * spread


def flattening(sd: Tensor) -> Tensor:
    """What log odds are divided by, when they are averaged over normal deviations with this sd.

    That is exact for a normal ogive, and the logistic is close to one whose variance is 1 / 0.346.
    """
    return (1 + 0.346 * sd**2) ** 0.5


@dataclass(frozen=True, eq=False)
class Bernoulli(Distribution):
    """Yes or no. A cell's mean is its share of yes."""

    log_odds: Tensor

    def log_density(self, cells: Cells) -> Tensor:
        return cells.mean * self.log_odds - pt.softplus(self.log_odds)

    def observe(self, name: str, observed: np.ndarray, dim: str) -> None:
        pm.Bernoulli(name, logit_p=self.log_odds, observed=observed.astype(int), dims=dim)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return rng.binomial(1, special.expit(self.log_odds)).astype("int8")

    def residual(self, value: np.ndarray) -> np.ndarray:
        """The deviance residual."""
        p = self.probability
        deviance = 2 * (special.rel_entr(value, p) + special.rel_entr(1 - value, 1 - p))
        return np.sign(value - p) * np.sqrt(np.maximum(deviance, 0))

    @cached_property
    def probability(self) -> np.ndarray:
        """Held just inside 0 and 1, so that no residual is infinite."""
        return special.expit(self.log_odds.clip(-30, 30))
