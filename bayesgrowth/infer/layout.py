"""Where each quantity sits in the vectors that the sampler works with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from bayesgrowth.curves import ogive
from bayesgrowth.describe.plan import Plan, Scalar, Term
from bayesgrowth.infer.guides import overlaps

# With no more populations than this, an sd ranges so widely that its centre lies in a funnel.
FEW = 4


def on_log_scale(scalar: Scalar) -> bool:
    return scalar.prior.support == (0, np.inf)


def unconstrained(scalar: Scalar, value: float) -> float:
    """The value under PyMC's default transform for its prior's support."""
    low, high = scalar.prior.support
    if np.isfinite(low) and np.isfinite(high):
        return logit((value - low) / (high - low))
    if np.isfinite(low) or np.isfinite(high):
        return np.log(value - low if np.isfinite(low) else high - value)
    return value


@dataclass(frozen=True, eq=False)
class Points:
    """States of the model, on the first axis, in terms that do not depend on a chart."""

    globals: np.ndarray
    """The unconstrained scalars, then the covariates' guides and the groups' contrasts."""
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
        candidates = (plan.curve.scanned, ogive.LAG.name) if plan.models_size else ()
        self.scanned = next((estimated[name] for name in candidates if name in estimated), None)
        self.walled = self.scanned is not None and not self.scanned.unpooled
        """Whether the first global is the scanned term, so that the first coordinate moves it."""
        self.scalars = sorted(
            plan.scalars, key=lambda s: s.term is not self.scanned or s.kind != "centre"
        )
        self.global_pivot = None
        if scale in estimated and not self.varying:
            index = self.index(estimated[scale])
            self.global_pivot = index if on_log_scale(self.scalars[index]) else None

        self.stretched = {
            self.index(scalar.term): place
            for place, scalar in enumerate(self.scalars)
            if scalar.kind == "sd" and on_log_scale(scalar) and self.populations <= FEW
        }
        """The places of the centres that are stretched, and of their sds."""

        self.global_size = len(self.scalars)
        self.guides: dict[str, slice] = {}
        self.contrasts: dict[str, slice] = {}
        for term in self.varying:
            if term.regression:
                self.guides[term.name] = self._extend(min(term.regression.design.shape))
            for group in term.groups:
                self.contrasts[group.variable] = self._extend(group.design.shape[1])
        self.overlaps = {term.name: overlaps(term) for term in self.varying}
        self.size = self.global_size + len(self.varying) * self.populations
        self.point_size = self.size + (1 + self.pivots_locally) * self.populations
        self.point_size += len(self.scalars)

    def _extend(self, count: int) -> slice:
        self.global_size += count
        return slice(self.global_size - count, self.global_size)

    def index(self, term: Term) -> int:
        """Where a term's centre is among the globals."""
        return next(i for i, s in enumerate(self.scalars) if s.term is term and s.kind == "centre")

    @property
    def steps(self) -> np.ndarray:
        """A large change in each global."""
        steps = [s.term.step if np.isinf(s.prior.support).all() else 1.0 for s in self.scalars]
        return np.concatenate([steps, np.ones(self.global_size - len(steps))])

    def variables(self, points: Points) -> dict[str, np.ndarray]:
        """The PyMC model's own random variables, each as states by elements."""
        found = {scalar.name: points.scalars[:, [i]] for i, scalar in enumerate(self.scalars)}
        found |= {f"{n}_contrasts": points.globals[:, span] for n, span in self.contrasts.items()}
        return found | {f"{t.name}_link": points.links[:, i] for i, t in enumerate(self.varying)}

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
