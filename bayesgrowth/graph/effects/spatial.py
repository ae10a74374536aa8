"""A Gaussian process over the populations' positions, so that neighbours are alike.

Its covariance is Matérn 3/2, in PyMC's Hilbert-space approximation: a sum of sine waves over a box
around the populations, each with a normal coefficient whose variance is the spectral density.
The field is measured from its mean over the populations. What is too local for the waves to follow
is left to each population's own deviation.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgrowth.curves.links import LOG
from bayesgrowth.curves.tensors import Tensor, Values, pm, pt
from bayesgrowth.describe import priors
from bayesgrowth.describe.description import EVERY, Description, growth_parameters
from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.graph.covariates import number
from bayesgrowth.graph.effects.effect import Effect, NewPopulation, Variable
from bayesgrowth.graph.effects.independent import sd_prior
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.notes import note
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.graph.positions import Positions, positions_of
from bayesgrowth.libraries import double_precision
from bayesgrowth.survey import Survey
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted

# The range is the distance at which the correlation is 0.14. That is two of PyMC's length scales.
LENGTH_SCALES = 2.0
# As shares of the greatest distance across the populations: the range's prior, and the box's
# margin.
RANGE, MARGIN = (0.08, 1.2), 0.4
WAVES_PER_POPULATION, FEWEST_WAVES, MOST_WAVES = 3, 60, 300
# A covariate is smooth in space if a quadratic surface explains this much of it.
SMOOTH = 0.5


@dataclass(frozen=True, eq=False)
class Waves:
    """The basis, which all the fields of a model share. PyMC is loaded when it is first needed."""

    positions: Positions

    @cached_property
    def box(self) -> np.ndarray:
        """Its half-widths, in km."""
        return np.nanmax(np.abs(self.positions.km), axis=0) + MARGIN * self.positions.extent

    @property
    def count(self) -> int:
        placed = int(self.positions.known.sum())
        return min(max(WAVES_PER_POPULATION * placed, FEWEST_WAVES), MOST_WAVES)

    @cached_property
    @double_precision()
    def frequencies(self) -> np.ndarray:
        """Of the longest waves, along each axis."""
        every = pm.gp.hsgp_approx.calc_eigenvalues(self.box, [self.count // 4] * 2)
        return np.sqrt(every[np.argsort(every.sum(axis=1).round(12), kind="stable")[: self.count]])

    @double_precision()
    def at(self, km: np.ndarray) -> np.ndarray:
        """Places by waves. Every wave is zero outside the box, and where a place is not known."""
        from bayesgrowth.graph.perform import run

        inside = (np.abs(km) < self.box).all(axis=1)
        waves = pm.gp.hsgp_approx.calc_eigenvectors(
            np.nan_to_num(km), self.box, self.frequencies**2, [self.count, 1]
        )
        return run([waves], {})[0] * inside[:, None]

    @cached_property
    def average(self) -> np.ndarray:
        return self.at(self.positions.km)[self.positions.known].mean(axis=0)

    @cached_property
    def constants(self) -> dict[str, np.ndarray]:
        known = self.positions.known
        basis = (self.at(self.positions.km) - self.average) * known[:, None]
        typical = np.sqrt(np.prod(RANGE)) * self.positions.extent
        # Any rotation leaves standard normal numbers as they were. This one turns them towards the
        # patterns that the populations can show, which the data then inform one by one.
        axes = np.linalg.svd(basis * sds(np.array([[typical]]), self.frequencies))[2]
        found = {"space_basis": basis, "space_axes": axes, "space_frequencies": self.frequencies}
        return found | ({} if known.all() else {"space_unplaced": np.eye(len(known))[~known]})


@double_precision()
def sds(range_km: Tensor, frequencies: Tensor) -> Tensor:
    """Of the waves' coefficients, in a field of sd 1. For a tensor, or an array of draws by 1."""
    if isinstance(range_km, np.ndarray):
        from bayesgrowth.graph.perform import run

        return run([sds(pt.as_tensor(range_km), pt.as_tensor(frequencies))], {})[0]
    scale = range_km / LENGTH_SCALES
    scaled = scale[..., None] * frequencies
    density = pm.gp.cov.Matern32(2, ls=1.0).power_spectral_density(scaled.reshape((-1, 2)))
    return scale * pt.sqrt(density).reshape(scaled.shape[:-1], ndim=scaled.ndim - 1)


@dataclass(frozen=True, eq=False)
class Spatial(Effect):
    """One parameter's field. A population with no position has an independent value of it."""

    name: str
    waves: Waves
    sd_prior: priors.Prior
    range_prior: priors.Prior

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        every = growth_parameters(model, terms) if EVERY in model.spatial else []
        chosen = [t for t in terms.values() if t.sd_prior and t.name in (*every, *model.spatial)]
        if not chosen:
            return {}
        waves, found = Waves(positions_of(survey, model.coordinates)), {}
        usual = priors.spell(tuple(share * waves.positions.extent for share in RANGE))
        for term in chosen:
            sd = sd_prior(model, term, f"{term.name}_sd:space")
            reach = priors.parse(model.priors.get(f"{term.name}_range_km", usual), LOG)
            found[term.name] = term.with_effects(cls(f"{term.name}_space", waves, sd, reach))
        return found

    def scalars(self, term: Term) -> Iterable[Scalar]:
        meaning = f"sd of the spatial field in {term.link.label(term.name)}"
        label = f"{term.name}_sd:space"
        yield Scalar(f"{self.name}_sd", label, "effect_sd", term, self.sd_prior, meaning)
        label, meaning = f"{term.name}_range_km", "distance at which its correlation is 0.14, in km"
        yield Scalar(f"{self.name}_range", label, "effect_shape", term, self.range_prior, meaning)

    def constants(self, term: Term) -> Mapping[str, np.ndarray]:
        return self.waves.constants

    @property
    def _latent(self) -> dict[str, tuple[str, int]]:
        """The dimension and length of each standard normal vector."""
        found = {f"{self.name}_z": ("space_wave", self.waves.count)}
        unplaced = int((~self.waves.positions.known).sum())
        return found | ({f"{self.name}_unplaced_z": ("unplaced", unplaced)} if unplaced else {})

    def add_variables(self, term: Term, v: Values) -> Values:
        pm.modelcontext(None).add_coords({dim: range(size) for dim, size in self._latent.values()})
        return {name: pm.Normal(name, dims=dim) for name, (dim, _) in self._latent.items()}

    def coefficients(self, v: Values) -> Tensor:
        if f"{self.name}_coefficient" in v:
            return v[f"{self.name}_coefficient"]
        spread = v[f"{self.name}_sd"] * sds(v[f"{self.name}_range"], v["space_frequencies"])
        return spread * (v[f"{self.name}_z"] @ v["space_axes"])

    def shift(self, term: Term, v: Values) -> Tensor:
        field = self.coefficients(v) @ v["space_basis"].T
        if "space_unplaced" in v:
            field += v[f"{self.name}_sd"] * (v[f"{self.name}_unplaced_z"] @ v["space_unplaced"])
        return field

    @property
    def work(self) -> float:
        return self.waves.count * (self.waves.count + len(self.waves.positions.km)) / 400

    def variables(self, plan: Plan, term: Term, v: Values) -> Iterable[Variable]:
        yield from (Variable(name, v[name], dim) for name, (dim, _) in self._latent.items())
        yield Variable(f"{self.name}_coefficient", self.coefficients(v), "space_wave")
        yield Variable(self.name, self.shift(term, v), "population")

    @property
    def columns(self) -> Sequence[str]:
        return self.waves.positions.columns

    def field_at(self, v: Values, km: np.ndarray) -> np.ndarray:
        """Draws by places."""
        return self.coefficients(v) @ (self.waves.at(km) - self.waves.average).T

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """Towards the edge of the box the waves die away, and an independent value makes up for
        what they lose. It is all that a population with no position gets."""
        given = [
            number(name, new.conditions[name]) for name in self.columns if name in new.conditions
        ]
        if len(given) == 1:
            raise InputError(
                f"Give a new population both {' and '.join(self.columns)}, or neither."
            )
        positions = self.waves.positions
        km = positions.project(np.array([given or [np.nan] * 2]))
        variances = sds(v[f"{self.name}_range"], self.waves.frequencies) ** 2
        usual = variances @ (self.waves.at(positions.km[positions.known]) ** 2).mean(axis=0)
        lost = (usual - variances @ self.waves.at(km)[0] ** 2).clip(0)[:, None]
        field = self.field_at(v, km) if given else 0
        return field + new.rng.normal(0, v[f"{self.name}_sd"] * np.sqrt(lost))

    def notes(self, plan: Plan, term: Term) -> Iterable[Finding]:
        positions, regression = self.waves.positions, regression_of(term)
        if unplaced := list(np.array(plan.survey.populations)[~positions.known]):
            named = Naming.of(plan.survey).few(unplaced)
            yield note(
                f"No position is known for {counted(len(unplaced), 'population')} "
                f"({named}), so their spatial effects are independent of the rest."
            )
        x, y = positions.km[positions.known].T / positions.extent
        surface = np.column_stack([x**0, x, y, x * y, x**2, y**2])
        for index, name in enumerate(regression.names if regression else ()):
            assert regression is not None
            own = regression.design[positions.known, np.argmax(regression.owner == index)]
            left = own - surface @ np.linalg.lstsq(surface, own)[0]
            if left @ left < (1 - SMOOTH) * own.var(ddof=1) * (len(own) - surface.shape[1]):
                yield note(
                    f"{name} changes smoothly across the map, as a spatial field does. The field "
                    "can stand in for it, so its probability is of an effect beyond what any other "
                    "regional difference might give, and is lower than it would be with no field."
                )

    def methods(self, plan: Plan) -> str:
        names = ", ".join(term.name for term, e in plan.effects if isinstance(e, Spatial))
        return (
            f"Populations' effects on {names} were correlated in space, as a Matérn 3/2 Gaussian "
            f"process in a Hilbert-space approximation with {self.waves.count} basis functions."
        )


def fields_of(plan: Plan) -> list[tuple[Term, Spatial]]:
    return [(term, effect) for term, effect in plan.effects if isinstance(effect, Spatial)]
