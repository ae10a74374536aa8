"""The distribution of a tagged fish's size at recapture, by either method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.curves.curve import Parameter, Unit, around
from bayesgrowth.curves.design import FEMALE_SHARE
from bayesgrowth.curves.links import IDENTITY, LOGIT
from bayesgrowth.curves.spread import GROWTH_CV
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.components.tags.rough_ages import ORIGIN, RELEASE_AGE
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.distributions import LOG_ROOT_TWO_PI, Continuous
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.survey.samples.kinds import RELEASE, TIME

ERROR = Parameter(
    "tag_sigma",
    "sd of a measurement of a tagged fish",
    Unit(size=1),
    lambda s: around(0.015 * s.size, 5),
    varies=False,
)
CORRELATION = Parameter(
    "tag_rho",
    "correlation of a fish's deviations from the curve, a year apart",
    Unit(),
    lambda s: (0.5, 0.995),
    LOGIT,
    varies=False,
)
DECLINE = Parameter(
    "release_decline",
    "rate at which abundance falls with age, where fish were tagged",
    Unit(age=-1),
    lambda s: around(1 / s.age, 4),
    varies=False,
)
BIAS = Parameter(
    "tag_bias",
    "mean error of an increment",
    Unit(size=1),
    lambda s: (-0.05 * s.size, 0.05 * s.size),
    IDENTITY,
    fixed=lambda s: 0,
    varies=False,
)
USUAL_OUTLIERS = (0.001, 0.1)
OUTLIERS = Parameter(
    "tag_outliers",
    "share of increments that are gross errors",
    Unit(),
    lambda s: USUAL_OUTLIERS,
    LOGIT,
    fixed=lambda s: 0,
    common=True,
)
# The ages at release run from a rough age over this factor to the same times it, in so many spans.
REACH, SPANS = 3.5, 10
# Within a span the curve is taken as straight, and the age as normal with this sd, in spans. Sums
# of such normals are level to within 1%, however little the sizes spread.
WITHIN_SPAN = 0.55


@dataclass(frozen=True, eq=False)
class Recaptured:
    """The size at recapture, as a mixture of normals, which are on the last axis but one.

    It holds tensors, or arrays with draws on their first axis.
    """

    log_weight: Tensor
    location: Tensor
    scale: Tensor
    release_age: Tensor
    """In years."""
    on_log_scale: bool

    def log_density(self, size: Tensor) -> Tensor:
        value = pt.log(size) if self.on_log_scale else size
        terms = self.log_weight - ((value - self.location) / self.scale) ** 2 / 2
        found = pt.logsumexp(terms - pt.log(self.scale), axis=-2) - LOG_ROOT_TWO_PI
        return found - value if self.on_log_scale else found

    def average(self, x: np.ndarray) -> np.ndarray:
        return (np.exp(self.log_weight) * x).sum(axis=-2)

    @property
    def mean(self) -> np.ndarray:
        logged = self.on_log_scale
        return self.average(np.exp(self.location + self.scale**2 / 2) if logged else self.location)

    def residual(self, size: np.ndarray) -> np.ndarray:
        """The standard normal deviate with the same rank."""
        z = ((np.log(size) if self.on_log_scale else size) - self.location) / self.scale
        return special.ndtri(self.average(special.ndtr(z)).clip(1e-15, 1 - 1e-15))

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        sizes = np.asarray(rng.normal(self.location, self.scale))
        choice = (self.log_weight + rng.gumbel(size=sizes.shape)).argmax(axis=-2, keepdims=True)
        found = np.take_along_axis(sizes, choice, axis=-2)[..., 0, :]
        return np.exp(found) if self.on_log_scale else found


@dataclass(frozen=True, eq=False)
class Growth:
    """How the size at recapture follows from that at release."""

    by_increments: bool
    """Whether it is by the method of Fabens or of Francis."""
    span: float
    """Of the increments, over which gross errors are spread."""

    def log_densities(self, plan: Plan, fish: pd.DataFrame, as_given: AsPredictors) -> Values:
        """Of these rows of `Plan.coded`, by response."""
        size = as_given("tag_0", _cells(fish, 0)).cells.size
        return {"size": self.distribution(plan, fish, as_given).log_density(size)}

    def at_draws(
        self, plan: Plan, values: Arrays, fish: pd.DataFrame
    ) -> Iterator[tuple[pd.DataFrame, Recaptured]]:
        """Some of these rows at a time, in order, with the distribution of their sizes."""

        def tensors(some: pd.DataFrame, as_given: AsPredictors) -> Values:
            found = vars(self.distribution(plan, some, as_given))
            return {name: x for name, x in found.items() if name != "on_log_scale"}

        logged = plan.spread.family == "lognormal"
        for part in expect.parts(plan, values, Cells.of(fish), 2 * self.work(plan)):
            arrays: Values = expect.expressions(plan, values, partial(tensors, fish.iloc[part]))
            yield fish.iloc[part], Recaptured(**arrays, on_log_scale=logged)

    def distribution(self, plan: Plan, fish: pd.DataFrame, as_given: AsPredictors) -> Recaptured:
        parts, some_unsexed = [], (fish["sex"] == UNSEXED).any()
        for sex in (0, 1) if some_unsexed else (0,):
            given = as_given(f"tag_{sex}", _cells(fish, sex))
            values = {
                name: pt.as_tensor(x)[..., None, :] if np.ndim(x) else x
                for name, x in given.values.items()
                if name in plan.terms or name == AVERAGE_RATE
            }
            given = replace(given, values=values, purpose="prediction", whole=False)
            release, time = (given.data(name, fish[name].to_numpy()) for name in (RELEASE, TIME))
            if self.by_increments:
                part = self._by_increments(given, release, time)
            else:
                part = _by_release_ages(given, fish, release, time)
            if some_unsexed:
                share = values[FEMALE_SHARE.name]
                part[0] += pt.log(1 - share if sex else share)
            parts.append(pt.broadcast_arrays(*part))
        weight, location, scale, age = (
            pt.concatenate(each, axis=-2) for each in zip(*parts, strict=True)
        )
        weight -= pt.logsumexp(weight, axis=-2, keepdims=True)
        return Recaptured(weight, location, scale, age, plan.spread.family == "lognormal")

    def _by_increments(self, given: Predictors, release: Tensor, time: Tensor) -> list[Tensor]:
        values, zero = given.values, pt.zeros_like(release)[None]
        rate = values["k"] * given.year * values.get(AVERAGE_RATE, 1)
        mean = increment(release, time, {"Linf": values["Linf"], "k": rate}) + zero
        scale = pt.sqrt(values["sigma"] ** 2 + (values.get(GROWTH_CV.name, 0) * mean) ** 2)
        location = release + mean + values.get(BIAS.name, 0)
        age = given.data(RELEASE_AGE, given.table.age / given.plan.year) - time
        term = given.plan.terms.get(OUTLIERS.name)
        if term is None or (term.role == "fixed" and not term.value):
            return [zero, location, scale, age]
        # Gross errors are normal, and as dense at their middle as Francis's uniform ones.
        share, wide = (
            values[OUTLIERS.name],
            given.data("span", np.array(self.span / np.sqrt(2 * np.pi))),
        )
        good = pt.broadcast_arrays(pt.log1p(-share), location, scale, age)
        gross = pt.broadcast_arrays(pt.log(share), location, wide, age)
        return [pt.concatenate(pair, axis=-2) for pair in zip(good, gross, strict=True)]

    def work(self, plan: Plan) -> float:
        """About how many numbers are computed for each fish."""
        return 1 if self.by_increments else 2 * SPANS * plan.curve.work


def _cells(fish: pd.DataFrame, unsexed_as: int) -> Cells:
    cells = Cells.of(fish)
    return replace(cells, sex=np.where(cells.sex == UNSEXED, unsexed_as, cells.sex))


def increment(release: Tensor, years: Tensor, v: Values) -> Tensor:
    return (release - v["Linf"]) * pt.expm1(-v["k"] * years)


def _by_release_ages(
    given: Predictors, fish: pd.DataFrame, release: Tensor, time: Tensor
) -> list[Tensor]:
    """For each span of ages: its log weight given the size at release, the location and scale of
    the size at recapture, and its middle."""
    plan, values = given.plan, given.values
    ends = np.geomspace(1 / REACH, REACH, SPANS + 1)[:, None] * fish[RELEASE_AGE].to_numpy()
    middle = given.data("middle", fish[ORIGIN].to_numpy() + (ends[1:] + ends[:-1]) / 2)
    log_width = given.data("log_width", np.log(np.diff(ends, axis=0)))
    start = given.data("ends", fish[ORIGIN].to_numpy() + ends)

    def across_spans(years: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        cells = replace(given.cells, age=years * given.year_of_age)
        sizes = plan.distribution(plan.response("size"), replace(given, cells=cells))
        assert isinstance(sizes, Continuous)
        location, scale = pt.broadcast_arrays(sizes.location, sizes.scale)
        if sizes.on_log_scale:
            # A curve that is below zero has no log, and must not make a span's slope huge.
            location = pt.maximum(location, pt.log(release) - 3)
        low, high = location[..., :-1, :], location[..., 1:, :]
        error = values[ERROR.name] / (release if sizes.on_log_scale else 1)
        sd = (scale[..., :-1, :] + scale[..., 1:, :]) / 2
        rise = WITHIN_SPAN * (high - low)
        return (low + high) / 2, sd, rise, sd**2 + rise**2 + error**2

    (mean_1, sd_1, rise_1, variance_1), (mean_2, sd_2, rise_2, variance_2) = map(
        across_spans, (start, start + time)
    )
    covariance = values[CORRELATION.name] ** time * sd_1 * sd_2 + rise_1 * rise_2
    miss = (pt.log(release) if plan.spread.family == "lognormal" else release) - mean_1
    log_number = log_width - values[DECLINE.name] * given.year * middle
    weight = log_number - (miss**2 / variance_1 + pt.log(variance_1)) / 2
    slope = covariance / variance_1
    return [weight, mean_2 + slope * miss, pt.sqrt(variance_2 - slope * covariance), middle]
