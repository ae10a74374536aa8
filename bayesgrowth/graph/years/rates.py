"""The log of the rate of growth in each year: covariates, a shared series, and own departures.

The strengths of year classes are such a series too, under other `Names`.

The shared series and each population's departure from it are independent, autoregressive or a
random walk, around the covariates' effects. Each is then measured from its mean over the years that
its fish lived, so that the curve's parameters are those of the average year.

The covariates' indicators are summed out. The graph has the regression with every covariate in it,
times the ratio of the series' density under all the subsets to that under this one. Its slopes are
then only coordinates, and `posterior/regressions.py` recovers the true ones.

A series is sampled through its components along the axes of its information, each measured from
about its conditional mean and in about its conditional sd. That is non-centred where the fish say
little of the years, and centred where they say much.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, Values, library, pm, pt
from bayesgrowth.graph import subsets
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.graph.effects.series import RHO_RANGE
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.graph.years.covariates import YearlyCovariates

# No real series of years is quite even. An sd that could reach zero would also make a covariate's
# spike infinitely narrow.
SIGMA = Parameter(
    "year_sigma",
    "sd of the log rate of growth among years",
    Unit(),
    lambda s: (0.015, 0.4),
    common=True,
)
DEPARTURE = Parameter(
    "departure_sigma",
    "sd of a population's own departure from that",
    Unit(),
    lambda s: (0.008, 0.25),
    common=True,
)
RHO = Parameter(
    "year_rho",
    "correlation from one year's rate to the next",
    Unit(),
    lambda s: RHO_RANGE,
    LOGIT,
    common=True,
)


@dataclass(frozen=True)
class Names:
    """Of one kind of series: its parameters, and the variables that start with its `prefix`."""

    prefix: str
    sigma: Parameter
    departure: Parameter
    rho: Parameter
    typical_departure: float

    @property
    def series(self) -> str:
        return f"{self.prefix}_series"

    @property
    def gaps(self) -> str:
        return f"{self.prefix}_imputed"

    @property
    def slopes(self) -> str:
        return f"{self.prefix}_slope"

    @property
    def shared(self) -> str:
        return f"{self.prefix}_z"

    @property
    def own(self) -> str:
        return f"{self.prefix}_departure_z"


OF_GROWTH = Names("year", SIGMA, DEPARTURE, RHO, typical_departure=0.04)
SERIES = OF_GROWTH.series


class Axes(NamedTuple):
    """Of one series' information, or of several on a first axis."""

    basis: Tensor
    """Years by components."""
    information: Tensor
    score: Tensor
    first: Tensor
    last: Tensor
    """The squares of each component's ends."""
    lagged: Tensor
    """The sum of the products of its neighbouring years."""

    @staticmethod
    def of(information: np.ndarray, score: np.ndarray) -> "Axes":
        # Where the fish say nothing, this slight roughness turns the axes towards the prior's.
        steps = np.diff(np.eye(score.shape[-1]), axis=0)
        basis = np.linalg.eigh(information + 1e-3 * steps.T @ steps)[1]
        return Axes(
            basis,
            (basis * (information @ basis)).sum(axis=-2).clip(0),
            np.vecmat(score, basis),
            basis[..., 0, :] ** 2,
            basis[..., -1, :] ** 2,
            (basis[..., 1:, :] * basis[..., :-1, :]).sum(axis=-2),
        )


@dataclass(frozen=True, eq=False)
class Rates:
    """`v` holds the parameters and latent vectors: as tensors, or as arrays of draws by elements.

    The series are the shared one, then the departures, before any is centred.
    """

    calendar: Calendar
    structure: str
    own: np.ndarray
    """The populations that have departures."""
    covariates: YearlyCovariates | None
    names: Names = OF_GROWTH

    @property
    def parameters(self) -> list[Parameter]:
        found = [self.names.sigma]
        if len(self.own):
            found.append(self.names.departure)
        if self.structure == "ar1":
            found.append(self.names.rho)
        return found

    @property
    def shape(self) -> tuple[int, int]:
        """Series by years."""
        return 1 + len(self.own), len(self.calendar.years)

    @property
    def latent(self) -> dict[str, int]:
        """The length of each random vector."""
        series, years = self.shape
        sizes = {self.names.shared: years, self.names.own: (series - 1) * years}
        if self.covariates:
            sizes |= {
                self.names.slopes: len(self.covariates.regression.owner),
                self.names.gaps: self.covariates.gap_count,
            }
        return {name: size for name, size in sizes.items() if size}

    @cached_property
    def weights(self) -> np.ndarray:
        """Those of each series' mean."""
        return np.vstack([self.calendar.overall_weights, self.calendar.weights[self.own]])

    def axes(self, information: np.ndarray, score: np.ndarray) -> tuple[Axes, Axes]:
        """Of the shared series and of the departures, from what each population says of its
        rates."""
        identity, weights = np.eye(self.shape[1]), np.tile(self.weights[0], (len(score), 1))
        weights[self.own] = self.weights[1:]
        centring = identity - weights[:, None]
        information, score = centring.mT @ information @ centring, np.vecmat(score, centring)
        # A population that can depart from the shared series says less of it.
        damping = np.tile(identity, (len(score), 1, 1))
        damping[self.own] = np.linalg.inv(
            identity + self.names.typical_departure**2 * information[self.own]
        )
        shared = Axes.of((damping @ information).sum(axis=0), np.matvec(damping, score).sum(axis=0))
        return shared, Axes.of(information[self.own], score[self.own])

    def add_to_model(
        self, values: Values, axes: tuple[Axes, Axes], data: Data, trend: Tensor | None = None
    ) -> Tensor:
        """Add the latent vectors and their density to the current PyMC model. Returns the
        series."""
        v, regression = dict(values), self.covariates.regression if self.covariates else None
        for name, size in self.latent.items():
            pm.modelcontext(None).add_coord(f"{name}_element", range(size))
            sd = (
                data("slab", np.array(regression.slab))
                if regression and name == self.names.slopes
                else 1
            )
            v[name] = pm.Normal(name, 0, sd, dims=f"{name}_element")
        series, residual, log_jacobian = self.placed(v, axes, data, trend)
        # The series' own prior and the Jacobian, in place of the prior that the z were given.
        density = log_jacobian - (self._whitened(residual, v, data) ** 2).sum() / 2
        density += (
            sum((v[name] ** 2).sum() for name in (self.names.shared, self.names.own) if name in v)
            / 2
        )
        density -= pt.log(self._scales(v, data)).sum()
        if regression and (regression.probability < 1).any():
            slabs = data("subset_slabs", subsets.slabs_of(regression, regression.slab))
            moments = self.information_and_score(series, v, data)
            evidence = subsets.log_evidences(*moments, slabs, len(regression.owner))
            log_prior = data("subset_log_prior", subsets.members_and_prior(regression)[1])
            density += pt.logsumexp(log_prior + evidence) - evidence[-1]
        name = f"{self.names.prefix}s"
        pm.Potential(
            name, density + pt.zeros(pm.Data(f"{name}_population", np.zeros(1, int)).shape)
        )
        return series

    def placed(
        self, v: Values, axes: tuple[Axes, Axes], data: Data = as_it_is, trend: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The series; the same less the covariates' part; and the log Jacobian, over all draws.

        A `trend`, as populations by years, is what the data take for a part of the series but is
        not. It moves only the coordinates.
        """
        xp, rho, fresh = library(v[self.names.shared]), *self._carried(v)
        log_jacobian: Tensor = 0.0

        def place(name: str, z: Tensor, known: Tensor, own: Axes, *of_prior: Tensor) -> Tensor:
            nonlocal log_jacobian
            sd, rho, fresh = of_prior
            own = Axes(*(data(f"{name}_{n}", x) for n, x in own._asdict().items()))
            steps = 1 - own.first - 2 * rho * own.lagged + rho**2 * (1 - own.last)
            precision = own.information + (own.first + steps / fresh**2) / sd**2
            score = own.score
            if known is not None:
                score = score - own.information * _matvec(xp.swapaxes(own.basis, -1, -2), known)
            log_jacobian -= xp.log(precision).sum() / 2
            return _matvec(own.basis, score / precision + z / xp.sqrt(precision))

        explained = own_explained = None
        if self.covariates:
            design, own_design = self.covariates.design(v.get(self.names.gaps), data)
            explained = (v[self.names.slopes][..., None] * design).sum(axis=-2)
            if own_design is not None:
                own_explained = (v[self.names.slopes][..., None, None] * own_design).sum(axis=-3)
        known = explained
        if trend is not None:
            known = trend.mean(axis=-2) + (0 if explained is None else explained)
        residual = place(
            "shared", v[self.names.shared], known, axes[0], v[self.names.sigma.name], rho, fresh
        )
        series = (residual if explained is None else residual + explained)[..., None, :]
        if not len(self.own):
            return series, residual[..., None, :], log_jacobian
        known = series if own_explained is None else series + own_explained
        if trend is not None:
            known = known + trend[..., data("departing", self.own), :]
        z = v[self.names.own].reshape(
            (*tuple(v[self.names.own].shape)[:-1], -1, tuple(residual.shape)[-1])
        )
        of_prior = (
            xp.asarray(x)[..., None] if xp is np else x
            for x in (v[self.names.departure.name], rho, fresh)
        )
        own = place("own", z, known, axes[1], *of_prior)
        departures = own if own_explained is None else own + own_explained
        return (
            xp.concatenate([series, departures], axis=-2),
            xp.concatenate([residual[..., None, :], own], axis=-2),
            log_jacobian,
        )

    def log_rates(self, series: Tensor, data: Data = as_it_is) -> Tensor:
        """In one row if no population has a departure, and otherwise in one for each."""
        if not len(self.own):
            shared = series[..., 0, :]
            return (shared - (shared * data("weights", self.weights[0])).sum(axis=-1)[..., None])[
                ..., None, :
            ]
        centred = series - (series * data("weights", self.weights)).sum(axis=-1)[..., None]
        index = np.zeros(len(self.calendar.lived), np.int64)
        index[self.own] = 1 + np.arange(len(self.own))
        own = centred[..., data("series", index), :] * data("departs", 1.0 * (index > 0))[:, None]
        return centred[..., 0, :][..., None, :] + own

    def information_and_score(
        self, series: Tensor, v: Values, data: Data = as_it_is
    ) -> tuple[Tensor, Tensor]:
        """Of the covariates' slopes, given the series."""
        assert self.covariates is not None
        xp, (design, own) = library(series), self.covariates.design(v.get(self.names.gaps), data)
        design = design[..., None, :]
        if own is None:
            series = series[..., 0, :][..., None, :]
        else:
            design = xp.concatenate([design, own], axis=-2)
        by_column = {name: x[..., None] if xp is np else x for name, x in v.items()}
        x = self._whitened(design, by_column, data, own is not None)
        y = self._whitened(series, v, data, own is not None)
        x, y = (
            a.reshape((*tuple(a.shape)[:-2], -1), **({} if xp is np else {"ndim": a.ndim - 1}))
            for a in (x, y)
        )
        return x @ xp.swapaxes(x, -1, -2), _matvec(x, y)

    def scalars_of(self, plan: Plan, v: Values) -> dict[str, np.ndarray]:
        """The draws of its parameters and latent vectors, with any fixed ones as a single draw."""
        names = [parameter.name for parameter in self.parameters]
        fixed = {name: np.full((1, 1), plan.terms[name].value) for name in names if name not in v}
        return fixed | {name: v[name] for name in (*names, *self.latent) if name in v}

    def from_prior(self, v: Values, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Draws of the series, and of any missing values of the covariates."""
        count, found = max(map(len, v.values())), {}
        series = rng.normal(size=(count, *self.shape)) * self._scales(v, as_it_is)
        for year in range(1, self.shape[1]):
            series[..., year] += self._carried(v)[0] * series[..., year - 1]
        if self.covariates:
            regression = self.covariates.regression
            found = (
                {self.names.gaps: rng.normal(size=(count, self.latent[self.names.gaps]))}
                if self.names.gaps in self.latent
                else {}
            )
            included = rng.uniform(size=(count, len(regression.names))) < regression.probability
            slopes = included[:, regression.owner] * rng.normal(
                0, regression.slab, (count, len(regression.owner))
            )
            design, own = self.covariates.design(found.get(self.names.gaps))
            series[:, 0] += (slopes[..., None] * design).sum(axis=-2)
            if own is not None:
                series[:, 1:] += (slopes[..., None, None] * own).sum(axis=-3)
        return found | {self.names.series: series.reshape(count, -1)}

    def _carried(self, v: Values) -> tuple[Tensor, Tensor]:
        """How much of a year's value carries to the next, and the sd of the rest, over the sd."""
        if self.structure == "ar1":
            return v[self.names.rho.name], (1 - v[self.names.rho.name] ** 2) ** 0.5
        return float(self.structure == "walk"), 1.0

    def _scales(self, v: Values, data: Data, departures: bool = True) -> Tensor:
        """Series by years: the sd of each value, given the year before."""

        def by_series(x: Tensor) -> Tensor:
            return x[..., None] if isinstance(x, np.ndarray) else x

        later = data("later", 1.0 * (np.arange(self.shape[1]) > 0))[None]
        scale, sd = (
            1 + later * (by_series(self._carried(v)[1]) - 1),
            by_series(v[self.names.sigma.name]),
        )
        if departures and len(self.own):
            own = data("is_departure", 1.0 * (np.arange(self.shape[0]) > 0))[:, None]
            sd = sd + own * (by_series(v[self.names.departure.name]) - sd)
        return sd * scale

    def _whitened(self, x: Tensor, v: Values, data: Data, departures: bool = True) -> Tensor:
        """Series, made into independent standard normal numbers if they follow the prior."""
        if self.structure != "independent":
            rho, years = self._carried(v)[0], np.arange(self.shape[1])
            before = x[..., data("previous", (years - 1).clip(0))] * data(
                "later", 1.0 * (years > 0)
            )
            x = x - (rho[..., None] if isinstance(rho, np.ndarray) else rho) * before
        return x / self._scales(v, data, departures)


def _matvec(matrix: Tensor, vector: Tensor) -> Tensor:
    if isinstance(vector, np.ndarray):
        return np.matvec(matrix, vector)
    return (matrix * vector[..., None, :]).sum(axis=-1)
