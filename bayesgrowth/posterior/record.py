"""What a method reports beside the draws. The fit file holds these under the same names."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from bayesgrowth.findings import Finding

PROFILE_COLUMNS = {"parameter": "str", "population": "str", "value": float, "nll": float}
# Two standard errors of a mode's mass stay within 0.05.
MOST_MASS_ERROR = 0.025
# The codes of what a method finds wrong with its own work.
NOT_CONVERGED, ROUGH_INTERVALS = "not_converged", "rough_intervals"


@dataclass(frozen=True)
class ModeMass:
    """One of several modes of the overall posterior that were sampled apart."""

    place: float
    """The scanned parameter's median within it."""
    mass: float
    error: float
    """The Monte Carlo standard error of the mass."""


@dataclass(frozen=True)
class PopulationModes:
    """The modes of one population's own transition."""

    population: str
    places: tuple[float, ...]
    masses: tuple[float, ...]
    """Approximate."""
    missed: bool


@dataclass(frozen=True)
class Record:
    """What the sampler found and did."""

    scanned: str = ""
    """The parameter along which modes were sought."""
    modes: tuple[ModeMass, ...] = ()
    """Empty if the posterior was sampled whole."""
    population_modes: tuple[PopulationModes, ...] = ()
    history: tuple[str, ...] = ()
    interrupted: bool = False
    draws: int | None = None
    """As the user set it."""
    unvisited: tuple[str, ...] = ()
    """Modes that the search found and no chain reached."""
    sampler: str = "tuned"
    options: tuple[str, ...] = ()
    """Those passed on to `pm.sample`, as they would be typed."""

    @staticmethod
    def from_dict(fields: dict[str, Any]) -> "Record":
        """The inverse of `dataclasses.asdict`, after a passage through JSON."""
        nested: dict[str, Any] = {
            "modes": tuple(ModeMass(**mode) for mode in fields["modes"]),
            "population_modes": tuple(
                PopulationModes(m["population"], (*m["places"],), (*m["masses"],), m["missed"])
                for m in fields["population_modes"]
            ),
        }
        nested |= {name: tuple(fields[name]) for name in ("history", "unvisited", "options")}
        return Record(**fields | nested)


@dataclass(frozen=True, eq=False)
class Optimum:
    """What a likelihood method found."""

    table: pd.DataFrame
    """The summary's labels, with `estimate`, `sd`, `lower` and `upper`."""
    profile: pd.DataFrame
    """With `PROFILE_COLUMNS`. Empty unless a profile was asked for."""
    nll: float
    parameters: int
    findings: tuple[Finding, ...]
    """Reasons not to trust the estimates, or their intervals."""
    details: dict[str, Any]
    """More entries for diagnostics.json."""


@dataclass(frozen=True, eq=False)
class Additions:
    """What a user added to the graph, as far as it can be kept without the graph."""

    latent: tuple[str, ...]
    deterministic: tuple[str, ...]
    observed: tuple[str, ...]
    potentials: tuple[str, ...]
    on_populations: bool
    """Whether their density depends on the populations' own values."""
    omitted: tuple[str, ...]
    """A sentence for each of the `groups` that could not be made."""
    groups: dict[str, xr.Dataset]
    """Their share of ArviZ's groups, for all the draws or evenly spaced ones."""

    @property
    def variables(self) -> tuple[str, ...]:
        """Those that have draws."""
        return (*self.latent, *self.deterministic)

    @property
    def changes_density(self) -> bool:
        return bool(self.latent or self.observed or self.potentials)
