"""The options of a fit: each declared once, how it is spelt, and the remedies that change them."""

# Importing these declares the options, which any message may then name.
from bayesgrowth.options import model, reading, running

__all__ = ["model", "reading", "running"]
