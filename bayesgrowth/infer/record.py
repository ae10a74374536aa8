"""What is asked of a method, and what it reports beside the draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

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
    unvisited: tuple[str, ...] = ()
    """Peaks that the search found and no chain reached."""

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
            "unvisited": tuple(fields["unvisited"]),
        }
        return Record(**fields | nested)


@dataclass(frozen=True, eq=False)
class Optimum:
    """What a likelihood method found."""

    table: "pd.DataFrame"
    """The summary's labels, with `estimate`, `sd`, `lower` and `upper`."""
    profile: "pd.DataFrame"
    """`parameter`, `population`, `value` and `nll`. Empty unless a profile was asked for."""
    nll: float
    parameters: int
    problems: tuple[str, ...]
    """Reasons not to trust the estimates."""
    warnings: tuple[str, ...]
    details: dict[str, Any]
    """More entries for diagnostics.json."""


def despite_interrupt[T](job: Callable[[], T]) -> tuple[T, bool]:
    """Do a short job that finished draws wait on, and say whether Ctrl-C was pressed meanwhile.
    A second Ctrl-C is obeyed."""
    try:
        return job(), False
    except KeyboardInterrupt:
        return job(), True
