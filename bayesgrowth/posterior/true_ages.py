"""A name of `known_ages.py`, for the modules that import it from here."""

from bayesgrowth.posterior.known_ages import with_ages_known

__all__ = ["with_ages_known"]
