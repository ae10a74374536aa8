"""Bayesian hierarchical growth and maturity models for fish surveys."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesgrowth.errors import InputError
from bayesgrowth.version import __version__

if TYPE_CHECKING:
    from bayesgrowth.check.verdict import Check
    from bayesgrowth.fit import Fit, load
    from bayesgrowth.model import Model
    from bayesgrowth.survey import Survey, read

__all__ = ["Check", "Fit", "InputError", "Model", "Survey", "__version__", "load", "read"]

# Each is imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "Check": "check.verdict",
    "Fit": "fit",
    "Model": "model",
    "Survey": "survey",
    "load": "fit",
    "read": "survey",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesgrowth' has no attribute {name!r}")
    return getattr(import_module(f"bayesgrowth.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
