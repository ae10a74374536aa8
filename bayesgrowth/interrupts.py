"""Ctrl-C at a moment when finished work would be lost."""

from collections.abc import Callable


def despite_interrupt[T](job: Callable[[], T]) -> tuple[T, bool]:
    """Do a short job that finished draws wait on, and say whether Ctrl-C was pressed meanwhile.
    A second Ctrl-C is obeyed."""
    try:
        return job(), False
    except KeyboardInterrupt:
        return job(), True
