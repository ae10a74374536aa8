"""What the user asks of the sampler."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.options.running import whole
from bayesgrowth.options.spelling import option
from bayesgrowth.process.progress import Report, silent

SAMPLERS = ("tuned", "pymc")
DRAWS = 1000

type Progress = Report


@dataclass(frozen=True)
class Settings:
    """Checked on construction. Its repr holds all that the draws depend on, and nothing else."""

    chains: int = 4
    draws: int | None = None
    """Per chain. If given, no run is made longer than this."""
    cores: int | None = field(default=None, repr=False)
    progress: Report = field(default=silent, repr=False)
    sampler: str = "tuned"
    options: Mapping[str, Any] = field(default_factory=dict)
    """For `pm.sample`."""
    review: Callable[[Any, Any], None] | None = field(default=None, repr=False)
    """Shown the draws and the `Mixing` of a first run that must be repeated. It may raise an error,
    to give the fit up."""

    def __post_init__(self) -> None:
        limits = {"draws": (4, 1_000_000), "chains": (1, 64), "cores": (1, None)}
        for name, (least, most) in limits.items():
            if (value := getattr(self, name)) is not None or name == "chains":
                object.__setattr__(self, name, whole(name, value, least, most))
        if self.sampler not in SAMPLERS:
            raise unknown("sampler", str(self.sampler), SAMPLERS)
        if self.options and self.sampler != "pymc":
            raise InputError(
                f"The tuned sampler has no option {listing(map(option, self.options))}. To pass "
                f"options to pm.sample, add {option('sampler', 'pymc')}. The model's own options "
                "go to Model(...)."
            )
