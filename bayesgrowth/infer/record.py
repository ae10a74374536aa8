"""What is asked of the sampler, and what it reports beside the draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

type Progress = Callable[[str, float], None]
"""Told what is being done, and the fraction of it that is finished."""


@dataclass(frozen=True)
class Settings:
    """What the user asked of the sampler."""

    chains: int = 4
    draws: int | None = None
    """Per chain. If given, no run is made longer than this."""
    cores: int | None = None
    progress: Progress = lambda task, fraction: None


@dataclass(frozen=True)
class Mode:
    """One basin of the overall posterior."""

    place: float
    """The scanned term's median within it."""
    mass: float
    error: float
    """The Monte Carlo standard error of the mass."""


@dataclass(frozen=True)
class LocalModes:
    """One population's modes."""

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
    modes: tuple[Mode, ...] = ()
    """Empty if there is one basin."""
    local_modes: tuple[LocalModes, ...] = ()
    history: tuple[str, ...] = ()
    interrupted: bool = False
    draws: int | None = None
    """As the user set it."""

    @staticmethod
    def from_dict(fields: dict[str, Any]) -> "Record":
        """The inverse of `dataclasses.asdict`, after a passage through JSON."""
        nested: dict[str, Any] = {
            "modes": tuple(Mode(**mode) for mode in fields["modes"]),
            "local_modes": tuple(
                LocalModes(m["population"], (*m["places"],), (*m["masses"],), m["missed"])
                for m in fields["local_modes"]
            ),
            "history": tuple(fields["history"]),
        }
        return Record(**fields | nested)
