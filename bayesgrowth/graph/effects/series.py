"""Groups whose levels are times, such as years, and whose effects are correlated in time.

The effects are a random walk or a first-order autoregression, less their mean. Levels need not be
evenly spaced: the correlation is rho to the power of the time between them.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import helmert

from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe import priors
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.graph.effects.effect import NewPopulation
from bayesgrowth.graph.effects.groups import Group
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.text.plain import fold, tidy

# The 95% range of Jeffreys's prior for a positive autocorrelation, 1 / sqrt(1 - rho**2). A uniform
# prior all but excludes slow drift, which then passes for a trend.
RHO_RANGE = (0.04, 0.999)
DRAWS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Walk(Group):
    """Takes the place of a `Group`. Its basis is scaled so that the contrasts are independent, and
    its sd is that of one step."""

    times: np.ndarray

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        structure = {fold(column): kind for column, kind in model.structure.items()}

        def in_time(term: Term, group: Group) -> Group:
            if (kind := structure.get(fold(group.name), "independent")) == "independent":
                return group
            times = np.array([_time(level) for level in group.levels])
            if np.isnan(times).any() or len(np.unique(times)) < len(times):
                raise InputError(
                    f"{option('structure', {group.name: kind})} needs levels that are different "
                    f"numbers, such as years, and {group.name} has "
                    f"{group.levels[np.isnan(times).argmax()]!r}. Number them, or leave it out."
                )
            order, contrasts = np.argsort(times), helmert(len(times)).T
            member, times = (group.design @ group.basis.T)[:, order], times[order]
            variances, axes = np.linalg.eigh(contrasts.T @ _steps_shared(times, times) @ contrasts)
            basis = (contrasts @ axes)[:, ::-1] * (
                np.sqrt(variances[::-1]) if kind == "walk" else 1
            )
            # The sign of an eigenvector is arbitrary, and a saved fit needs the same one anywhere.
            basis *= np.sign((np.arange(len(times)) + math.e) ** -2 @ basis)
            levels = tuple(group.levels[place] for place in order)
            fields: dict[str, Any] = vars(group) | {
                "levels": levels,
                "basis": basis,
                "design": member @ basis,
            }
            if kind == "walk":
                return Walk(**fields, times=times)
            label = f"{term.name}_rho:{group.name}"
            prior = priors.parse(model.priors.get(label, priors.spell(RHO_RANGE)), LOGIT)
            return Autoregression(**fields, times=times, rho_prior=prior)

        return {
            name: replace(
                term,
                effects=tuple(
                    in_time(term, e) if isinstance(e, Group) else e for e in term.effects
                ),
            )
            for name, term in terms.items()
            if structure
        }

    def scalars(self, term: Term) -> Iterable[Scalar]:
        meaning = f"sd of a step in {term.link.label(term.name)}, from one {self.name} to the next"
        return (replace(scalar, meaning=meaning) for scalar in super().scalars(term))

    def correlation(self, times: np.ndarray, v: Values, rows: slice) -> np.ndarray:
        """The covariance of the effects at these times, before centring, over the sd squared."""
        return _steps_shared(times, times)[None]

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """Given the fitted levels. With no time, it is for the one after the last."""
        if (level := tidy(new.conditions.get(self.name, ""))) in self.levels:
            return super().new_shift(plan, term, v, new)
        time = _time(level) if level else self.times[-1] + np.median(np.diff(self.times))
        if np.isnan(time):
            raise InputError(
                f"The levels of {self.name} are times, so give a number, not {level!r}."
            )
        count, effects = len(self.times), v[self.variable]
        # Differences from the mean of the fitted levels, of which the first is redundant.
        centring = (np.eye(count + 1) - np.append(np.full(count, 1 / count), 0))[1:]
        mean, variance = np.empty((2, len(effects)))
        for start in range(0, len(effects), DRAWS_AT_ONCE):
            rows = slice(start, start + DRAWS_AT_ONCE)
            joint = centring @ self.correlation(np.append(self.times, time), v, rows) @ centring.T
            weights = np.linalg.solve(joint[:, :-1, :-1], joint[:, :-1, -1:])[..., 0]
            mean[rows] = np.vecdot(weights, effects[rows, 1:])
            variance[rows] = joint[:, -1, -1] - np.vecdot(weights, joint[:, :-1, -1])
        return new.rng.normal(mean[:, None], v[self.sd] * np.sqrt(variance.clip(0))[:, None])

    def methods(self, plan: Plan) -> str:
        return f"The random effects of {self.name} were a random walk."


@dataclass(frozen=True, eq=False)
class Autoregression(Walk):
    """Its basis is orthonormal, and runs from slow waves to fast ones, which are then nearly
    independent. Its sd is that of one level."""

    rho_prior: priors.Prior

    @property
    def rho(self) -> str:
        """The name of its autocorrelation."""
        return f"{self.variable}_rho"

    def scalars(self, term: Term) -> Iterable[Scalar]:
        yield from Group.scalars(self, term)
        meaning = f"correlation of those effects, from one {self.name} to the next"
        label = f"{term.name}_rho:{self.name}"
        yield Scalar(self.rho, label, "effect_shape", term, self.rho_prior, meaning)

    def constants(self, term: Term) -> Mapping[str, np.ndarray]:
        count = len(self.times)
        arrays = {"basis": self.basis, "times": self.times}
        arrays["waves"] = np.cos(np.pi * np.arange(1, count) / count)
        own = {f"{self.variable}_{name}": array for name, array in arrays.items()}
        return {**super().constants(term), **own}

    def add_variables(self, term: Term, v: Values) -> Values:
        dim = f"{self.variable}_contrast"
        pm.modelcontext(None).add_coord(dim, range(self.design.shape[1]))
        given = (v[self.sd], v[self.rho], v[f"{self.variable}_basis"], v[f"{self.variable}_times"])
        signature = "(),(),(l,c),(l)->(c)"
        found = pm.CustomDist(
            self.contrasts, *given, dist=_generate, logp=_logp, signature=signature, dims=dim
        )
        return {self.contrasts: found}

    def contrast_sd(self, v: Values) -> Tensor:
        """From the spectrum of an evenly spaced series."""
        rho, waves = v[self.rho], v[f"{self.variable}_waves"]
        return v[self.sd] * ((1 - rho**2) / (1 - 2 * rho * waves + rho**2)) ** 0.5

    def correlation(self, times: np.ndarray, v: Values, rows: slice) -> np.ndarray:
        return v[self.rho][rows, :, None] ** np.abs(times - times[:, None])

    def methods(self, plan: Plan) -> str:
        return f"The random effects of {self.name} were a first-order autoregression."


def _time(level: str) -> float:
    try:
        time = float(level)
    except ValueError:
        return math.nan
    return time if math.isfinite(time) else math.nan


def _steps_shared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A random walk's covariance, less terms that centring removes."""
    return -np.abs(first[:, None] - second) / 2


def _generate(sd: Tensor, rho: Tensor, basis: Tensor, times: Tensor, *unused: Tensor) -> Tensor:
    root = pt.linalg.cholesky(rho ** abs(times - times[:, None]))
    return sd * (root @ pm.Normal.dist(shape=times.shape)) @ basis


def _logp(value: Tensor, sd: Tensor, rho: Tensor, basis: Tensor, times: Tensor) -> Tensor:
    """The series' own density, integrated over the mean that the contrasts leave out."""
    carried, count = rho ** (times[1:] - times[:-1]), times.shape[0].astype("float64")
    fresh, effects = 1 - carried**2, basis @ value / sd
    steps, level = effects[1:] - carried * effects[:-1], 1 - carried
    squares = effects[0] ** 2 + (steps**2 / fresh).sum()
    cross, precision = effects[0] + (steps * level / fresh).sum(), 1 + (level**2 / fresh).sum()
    logs = pt.log(fresh).sum() + pt.log(precision / count) + (count - 1) * pt.log(2 * np.pi * sd**2)
    return -(squares - cross**2 / precision + logs) / 2
