"""Where each quantity sits in the vectors that the sampler works with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from bayesgrowth.curves import ogive
from bayesgrowth.curves.spread import AGE_CV, DATE_CV, FLEXIBLE, SLOPE_CV
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.graph.population.abundance import DECLINE
from bayesgrowth.infer.tuned.auxiliary import overlaps
from bayesgrowth.infer.tuned.others import Other

# With no more populations than this, an sd ranges so widely that the overall value is in a funnel.
FEW = 4

MANY_DIMENSIONS = 1500
# What these do to the fish is in proportion to them, and not to their logs.
NEAR_ZERO = (AGE_CV.name, DATE_CV.name, SLOPE_CV.name, DECLINE.name)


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
    """States of the model, on the first axis, in terms that no reparameterisation changes.

    `globals`, `locals` and `others` determine a state, and the rest follow from them.
    """

    globals: np.ndarray
    """The unconstrained scalars, then the auxiliary slopes and the groups' contrasts."""
    locals: np.ndarray
    """States by varying terms by populations. The curve's scale is given as log typical size."""
    links: np.ndarray
    """The same, with the scale as itself."""
    scalars: np.ndarray
    """On their natural scales."""
    log_likelihood: np.ndarray
    """States by populations."""
    others: np.ndarray
    """Unconstrained."""
    natural_others: np.ndarray

    @staticmethod
    def join(parts: Sequence["Points"]) -> "Points":
        return Points(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def with_locals(self, locals_: np.ndarray) -> "Points":
        """The first state, once for each of these locals. `Target.evaluate` updates the rest."""
        return replace(self[np.zeros(len(locals_), int)], locals=locals_)

    def __getitem__(self, index: np.ndarray | slice) -> "Points":
        return Points(*(array[index] for array in vars(self).values()))

    def __len__(self) -> int:
        return len(self.globals)


class Layout:
    """A position is the globals, then the populations for each varying term, then the others.

    Attributes
    ----------
    varying
        The varying terms. The curve's scale comes last, since typical size depends on the rest.
        Any scanned term is the last of the rest, and so is placed first.
    scale_varies, shape_terms
        Whether the scale is among them, and how many others are.
    shared_scale
        If nothing varies, the place among the globals at which typical size stands for the scale.
    scanned
        The term along which modes are sought.
    scans_global
        Whether it has an overall value, which is then the first global.
    scans_locals
        Whether each population has its own.
    follows_ridge
        Whether the other globals are measured from their ridge along that one.
    has_blocks
        Whether each population's locals and deviations are mapped together, as in `blocks.py`.
    funnels
        The places of the overall values that are scaled by their sds, and of those sds.
    near_zero
        The places of shared values that the data may push towards zero, as they may an sd.
    slopes, contrasts
        The places of each term's auxiliary slopes, and of each group's contrasts.
    """

    def __init__(self, plan: Plan, others: Sequence[Other] = ()) -> None:
        self.plan, self.others = plan, others
        self.populations = len(plan.survey.populations)
        scale = plan.curve.scale if plan.models_size else None
        estimated = {term.name: term for term in plan.named("varying", "shared")}
        candidates = (plan.curve.scanned, ogive.LAG.name) if plan.models_size else ()
        self.scanned = next((estimated[name] for name in candidates if name in estimated), None)
        self.varying = sorted(
            plan.named("varying"), key=lambda term: (term.name == scale, term is self.scanned)
        )
        self.scale_varies = any(term.name == scale for term in self.varying)
        self.shape_terms = len(self.varying) - self.scale_varies
        self.scans_global = self.scanned is not None and not self.scanned.unpooled
        self.scans_locals = self.scanned in self.varying
        self.follows_ridge = self.scans_global and not self.varying and plan.spread is FLEXIBLE
        summed_out = any(each.has_ages and each.mixes_age_groups for each in plan.components)
        self.has_blocks = bool(summed_out and self.varying and others)
        self.scalars = sorted(
            plan.scalars, key=lambda s: s.term is not self.scanned or s.kind != "centre"
        )
        self.shared_scale = None
        if scale in estimated and not self.varying:
            index = self.index(estimated[scale])
            self.shared_scale = index if on_log_scale(self.scalars[index]) else None
        self.funnels = {
            self.index(scalar.term): place
            for place, scalar in enumerate(self.scalars)
            if scalar.kind == "sd" and on_log_scale(scalar) and self.populations <= FEW
        }
        self.near_zero = [
            place
            for place, s in enumerate(self.scalars)
            if s.name in NEAR_ZERO and on_log_scale(s) and place not in self.funnels
        ]

        self.global_size = len(self.scalars)
        self.slopes: dict[str, slice] = {}
        self.contrasts: dict[str, slice] = {}
        for term in self.varying:
            if regression := regression_of(term):
                self.slopes[term.name] = self._extend(min(regression.design.shape))
            for group in groups_of(term):
                self.contrasts[group.contrasts] = self._extend(group.design.shape[1])
        self.overlaps = {term.name: overlaps(term) for term in self.varying}
        self.local_size = len(self.varying) * self.populations
        self.other_size = sum(other.start.size for other in others)
        self.size = self.global_size + self.local_size + self.other_size
        self.local_span = slice(self.global_size, self.global_size + self.local_size)
        self.other_span = slice(self.local_span.stop, self.size)
        self._natural_sizes = [math.prod(other.shape) for other in others]
        # The parts of the vector that the kernel reports, in order.
        self._reported = [self.global_size, self.local_size, self.scale_varies * self.populations]
        self._reported += [len(self.scalars), self.populations]
        self._reported += [self.other_size, sum(self._natural_sizes)]
        self.point_size = sum(self._reported)

    def _extend(self, count: int) -> slice:
        self.global_size += count
        return slice(self.global_size - count, self.global_size)

    def index(self, term: Term) -> int:
        """Where a term's shared or overall value is among the globals."""
        return [scalar.name for scalar in self.scalars].index(self.plan.centre_name(term))

    @property
    def steps(self) -> np.ndarray:
        """A large change in each global."""
        steps = [s.term.step if np.isinf(s.prior.support).all() else 1.0 for s in self.scalars]
        return np.concatenate([steps, np.ones(self.global_size - len(steps))])

    def variables(self, points: Points) -> dict[str, np.ndarray]:
        """The PyMC model's own random variables, each as states by elements."""
        found = {scalar.name: points.scalars[:, [i]] for i, scalar in enumerate(self.scalars)}
        found |= {name: points.globals[:, span] for name, span in self.contrasts.items()}
        found |= {f"{t.name}_link": points.links[:, i] for i, t in enumerate(self.varying)}
        others = np.split(points.natural_others, np.cumsum(self._natural_sizes, dtype=int), axis=1)
        return found | {other.name: x for other, x in zip(self.others, others, strict=False)}

    def unpack(self, rows: np.ndarray) -> Points:
        """Split the vectors that the kernel reports."""
        globals_, locals_, scale, *rest = np.split(rows, np.cumsum(self._reported[:-1]), axis=1)
        links = locals_ = locals_.reshape(len(rows), len(self.varying), self.populations)
        if self.scale_varies:
            links = np.concatenate([locals_[:, :-1], scale[:, None]], axis=1)
        return Points(globals_, locals_, links, *rest)
