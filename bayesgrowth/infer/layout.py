"""Where each quantity sits in the vectors that the sampler works with."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from bayesgrowth.build.graph import centre_name
from bayesgrowth.curves import ogive
from bayesgrowth.describe.plan import Plan, Term
from bayesgrowth.describe.priors import Prior


@dataclass(frozen=True, eq=False)
class Scalar:
    """A scalar random variable of the PyMC model."""

    name: str
    term: Term
    prior: Prior
    is_sd: bool = False

    @cached_property
    def support(self) -> tuple[float, float]:
        return self.prior.frozen.support()

    @property
    def on_log_scale(self) -> bool:
        return self.support == (0, np.inf)

    @property
    def step(self) -> float:
        """A large change in the unconstrained value."""
        return self.term.step if self.support == (-np.inf, np.inf) else 1.0

    def unconstrained(self, value: np.ndarray | float) -> np.ndarray:
        """The value under PyMC's default transform for this support."""
        low, high = self.support
        if np.isfinite(low) and np.isfinite(high):
            return logit((value - low) / (high - low))
        if np.isfinite(low) or np.isfinite(high):
            return np.log(value - low if np.isfinite(low) else high - value)
        return np.asarray(value)


@dataclass(frozen=True, eq=False)
class Points:
    """States of the model, on the first axis, in terms that do not depend on a chart."""

    globals: np.ndarray
    """The unconstrained scalars, then the covariates' guides."""
    locals: np.ndarray
    """States by varying terms by populations. A pivoted scale is given as log typical size."""
    links: np.ndarray
    """The same, with the scale as itself."""
    scalars: np.ndarray
    """On their natural scales."""
    log_likelihood: np.ndarray
    """States by populations."""

    @staticmethod
    def join(parts: Sequence["Points"]) -> "Points":
        return Points(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def __getitem__(self, index: np.ndarray | slice) -> "Points":
        return Points(*(array[index] for array in vars(self).values()))

    def __len__(self) -> int:
        return len(self.globals)


class Layout:
    """A position is the globals, then a block of populations for each varying term."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.populations = len(plan.survey.populations)
        scale = plan.curve.scale if plan.models_size else None
        # The scale comes last, because its pivot is computed from the others.
        self.varying = sorted(plan.named("varying"), key=lambda term: term.name == scale)
        self.pivots_locally = any(term.name == scale for term in self.varying)
        self.unpivoted = len(self.varying) - self.pivots_locally

        estimated = {term.name: term for term in plan.named("varying", "shared")}
        candidates = (plan.curve.transition, ogive.LAG.name) if plan.models_size else ()
        self.scanned = next((estimated[name] for name in candidates if name in estimated), None)
        # The scanned term comes first, so that the first coordinate alone moves it.
        self.scalars = [
            Scalar(centre_name(plan, term), term, term.prior)
            for term in sorted(estimated.values(), key=lambda term: term is not self.scanned)
            if term.prior
        ]
        self.scalars += [
            Scalar(f"{term.name}_sd", term, term.sd_prior, is_sd=True)
            for term in self.varying
            if term.sd_prior
        ]
        self.global_pivot = None
        if scale in estimated and not self.varying:
            index = self.index(estimated[scale])
            self.global_pivot = index if self.scalars[index].on_log_scale else None

        self.guides: dict[str, slice] = {}
        self.global_size = len(self.scalars)
        for term in self.varying:
            if term.regression:
                start, self.global_size = (
                    self.global_size,
                    self.global_size + len(term.regression.names),
                )
                self.guides[term.name] = slice(start, self.global_size)
        self.size = self.global_size + len(self.varying) * self.populations
        self.point_size = self.size + (1 + self.pivots_locally) * self.populations
        self.point_size += len(self.scalars)

    def index(self, term: Term, sd: bool = False) -> int:
        """Where a term's centre, or its sd, is among the globals."""
        return next(i for i, s in enumerate(self.scalars) if s.term is term and s.is_sd == sd)

    @property
    def steps(self) -> np.ndarray:
        """A large change in each global."""
        guides = np.ones(self.global_size - len(self.scalars))
        return np.concatenate([[scalar.step for scalar in self.scalars], guides])

    def unpack(self, rows: np.ndarray) -> Points:
        """Split the vectors that the kernel reports."""
        shape = (len(rows), len(self.varying), self.populations)
        links = locals_ = rows[:, self.global_size : self.size].reshape(shape)
        if self.pivots_locally:
            scale = rows[:, None, self.size : self.size + self.populations]
            links = np.concatenate([locals_[:, :-1], scale], axis=1)
        end = self.point_size - self.populations
        scalars = rows[:, end - len(self.scalars) : end]
        return Points(rows[:, : self.global_size], locals_, links, scalars, rows[:, end:])
