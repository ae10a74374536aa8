"""Ctrl-C: never let it pass unnoticed, and never let it cost finished work."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class _Handler:
    """Python's own handler of Ctrl-C, but it counts the presses, and can be told to wait."""

    presses: int = 0
    waiting: bool = False

    def __call__(self, number: int, frame: object) -> None:
        self.presses += 1
        if not self.waiting:
            raise KeyboardInterrupt


def _handler() -> _Handler | None:
    """Ours, if it is installed. Only the main thread is told of Ctrl-C."""
    found = signal.getsignal(signal.SIGINT)
    return found if isinstance(found, _Handler) and _in_main_thread() else None


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def pressed() -> bool:
    """Whether Ctrl-C has been pressed since the outermost `watching` began."""
    handler = _handler()
    return handler is not None and handler.presses > 0


def stop_if_pressed() -> None:
    """Before long work, in case a library has swallowed Ctrl-C, as some do while they load."""
    if pressed():
        raise KeyboardInterrupt


@contextmanager
def watching() -> Iterator[None]:
    """Ctrl-C within this ends it with KeyboardInterrupt, even if that was caught on the way.

    Libraries swallow it, or make another error of it. A program's own handler is left alone.
    """
    install = _in_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if install:
        signal.signal(signal.SIGINT, _Handler())
    handler = _handler() or _Handler()
    before = handler.presses
    try:
        yield
    except Exception as error:
        if handler.presses == before:
            raise
        stop = KeyboardInterrupt()
        for note in getattr(error, "__notes__", ()):
            stop.add_note(note)
        raise stop from error
    finally:
        if install:
            signal.signal(signal.SIGINT, signal.default_int_handler)
    if handler.presses > before:
        raise KeyboardInterrupt


@contextmanager
def postponed() -> Iterator[None]:
    """Ctrl-C waits for the end of this, which must be brief."""
    with watching():
        handler = _handler() or _Handler()
        before, handler.waiting = handler.waiting, True
        try:
            yield
        finally:
            handler.waiting = before


def despite_interrupt[T](job: Callable[[], T]) -> tuple[T, bool]:
    """Do a short job that finished draws wait on, and say whether Ctrl-C was pressed meanwhile.
    A second Ctrl-C is obeyed."""
    try:
        with watching():
            return job(), False
    except KeyboardInterrupt:
        return job(), True
