"""The statistical model: its kinds of observation and effect, and the PyMC graphs made of them.

Only `evaluate` and `extension` import PyTensor or PyMC before using them, so that stating a model
is quick.
"""
