"""How long work tells of its progress."""

COMPILING = "Compiling"
"""How the name of a step begins, if it is a wait for a compiler."""
