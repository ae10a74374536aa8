"""Check a model, and make it definite for one survey."""

from bayesgrowth.resolve.planning import resolve

__all__ = ["resolve"]
