"""The names of `graph/expect.py`, for the modules that import them from here."""

from bayesgrowth.graph.expect import *  # noqa: F403
