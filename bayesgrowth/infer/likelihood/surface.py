"""The negative log likelihood, as a function of every estimated value on its link scale."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.describe.priors import from_range
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.infer.settings import Progress, silent
from bayesgrowth.infer.tuned.target import Target

# How far from its default prior a value may go, in large steps. There it counts as infinite.
FARTHEST = 16.0
# The line search cannot back away from an infinity, so a greater rise in nll is cut to this.
LARGEST_RISE = 1e6
NOTHING = np.zeros(0, int)


class Point(NamedTuple):
    nll: float
    x: np.ndarray


class Surface:
    """Populations are fixed effects: a term that varies has a coordinate for each."""

    def __init__(self, plan: Plan, progress: Progress = silent) -> None:
        self.plan = replace(plan, terms={n: _on_link_scale(t) for n, t in plan.terms.items()})
        self.target = Target(self.plan, typical_size=False, progress=progress)
        progress("Maximising the likelihood", 0)
        layout = self.layout = self.target.layout
        self.terms = {term.name: term for term in self.plan.named("varying", "shared")}
        self.index = {s.term.name: np.array([i]) for i, s in enumerate(layout.scalars)}
        blocks = np.arange(layout.global_size, layout.size).reshape(-1, layout.populations)
        self.index |= {term.name: block for term, block in zip(layout.varying, blocks, strict=True)}
        self.step, self.low, self.high = np.empty((3, layout.size))
        for name, term in self.terms.items():
            assert term.prior is not None
            span = FARTHEST * term.step * np.array([-1, 1]) * (2 if term.link is IDENTITY else 1)
            with np.errstate(divide="ignore"):
                limits = term.link.forward(np.clip(term.limits, term.link.low, term.link.high))
            where = self.index[name]
            self.step[where] = term.step
            self.low[where], self.high[where] = np.clip(term.prior.values[0] + span, *limits)

    def position(self, values: Mapping[str, float]) -> np.ndarray:
        """With these natural values in every population."""
        x = np.empty(self.layout.size)
        for name, term in self.terms.items():
            with np.errstate(divide="ignore"):
                x[self.index[name]] = term.link.forward(np.float64(values[name]))
        return x.clip(self.low, self.high)

    def nll(self, x: np.ndarray) -> float:
        return -self.target.likelihood(x)[0]

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return -self.target.likelihood(x)[1]

    def by_population(self, x: np.ndarray) -> np.ndarray:
        points = self.target.points(self.target.likelihood, x[None])
        return np.nan_to_num(-points.log_likelihood[0], nan=np.inf)

    def variables(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """The PyMC model's random variables at these positions."""
        found = {s.name: s.term.link.back(rows[:, [i]]) for i, s in enumerate(self.layout.scalars)}
        return found | {f"{t.name}_link": rows[:, self.index[t.name]] for t in self.layout.varying}

    def minimise(
        self,
        start: np.ndarray,
        held: np.ndarray = NOTHING,
        within: tuple[np.ndarray, np.ndarray] | None = None,
        tolerance: float = 1e-7,
    ) -> Point:
        """Downhill from `start`, until a step gains less than `tolerance` in nll."""
        low, high = within or (self.low, self.high)
        x, free = start.clip(low, high), np.ones(len(start), bool)
        free[held] = False
        first, origin = self.nll(x), x[free]
        if not (np.isfinite(first) and free.any()):
            return Point(first, x)
        # Measured from the start, in about the standard errors that so many fish could give.
        unit = self.step[free] / np.sqrt(self.plan.survey.n_used / self.layout.populations)

        def loss(move: np.ndarray) -> tuple[float, np.ndarray]:
            x[free] = origin + move * unit
            logp, gradient = self.target.likelihood(x)
            if -logp > first + LARGEST_RISE:
                return first + LARGEST_RISE, np.zeros(len(move))
            return -logp, -gradient[free] * unit

        # The optimiser's tolerance is relative, and a poor start says nothing of the final nll.
        relative = tolerance / (10 * self.plan.survey.n_used)
        found = minimize(
            loss,
            np.zeros(len(origin)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds((low[free] - origin) / unit, (high[free] - origin) / unit),
            options={"ftol": relative, "gtol": tolerance, "maxiter": 2000, "maxcor": 20},
        )
        x[free] = origin + found.x * unit
        return Point(self.nll(x), x)


def _on_link_scale(term: Term) -> Term:
    """With a prior that is normal on its link scale, which makes that scale the coordinate."""
    if term.prior is None or term.prior.family == term.link.normal:
        return term
    low, high = term.prior.frozen.ppf([0.025, 0.975])
    return replace(term, prior=from_range(low, high, term.link))
