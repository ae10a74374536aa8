"""Ctrl-C: never let it pass unnoticed, and never let it cost finished work.

Cancelling is Ctrl-C for work in any thread. It raises KeyboardInterrupt in that thread, so the same
code keeps what is finished, and the libraries' own loops stop too. Python raises it only between
its own instructions, so a wait outside Python must end every `POLL_SECONDS`.
"""

import ctypes
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

POLL_SECONDS = 0.1


@dataclass
class _Handler:
    """Python's own handler of Ctrl-C, but it counts the presses, and can be told to wait."""

    presses: int = 0
    waiting: bool = False
    thread: int = field(default_factory=threading.get_ident)
    lock: threading.Lock = field(default_factory=threading.Lock)
    """Held to cancel, so that the thread cannot begin to wait, or finish, at the same moment."""

    def __call__(self, number: int, frame: object) -> None:
        self.presses += 1
        if not self.waiting:
            raise KeyboardInterrupt

    def press_from_another_thread(self) -> None:
        self.presses += 1
        if not self.waiting:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self.thread), ctypes.py_object(KeyboardInterrupt)
            )


class _ThisThread(threading.local):
    handler: _Handler | None = None


_THIS_THREAD = _ThisThread()


@contextmanager
def _handling() -> Iterator[_Handler]:
    """This thread's handler, which the outermost call makes.

    Only the main thread is told of Ctrl-C itself, and a program's own handler is left alone.
    """
    if _THIS_THREAD.handler is not None:
        yield _THIS_THREAD.handler
        return
    in_main_thread = threading.current_thread() is threading.main_thread()
    install = in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        handler = _THIS_THREAD.handler = _Handler()
        if install:
            signal.signal(signal.SIGINT, handler)
        yield handler
    finally:
        _THIS_THREAD.handler = None
        if install:
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _errors_as_interrupts(handler: _Handler) -> Iterator[None]:
    """A library that meets Ctrl-C may make another error of it."""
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


def pressed() -> bool:
    """Whether Ctrl-C has been pressed since the outermost `watching` or `cancellable` began."""
    handler = _THIS_THREAD.handler
    return handler is not None and handler.presses > 0


def stop_if_pressed() -> None:
    """Before long work, in case a library has swallowed Ctrl-C, as some do while they load."""
    if pressed():
        raise KeyboardInterrupt


@contextmanager
def watching() -> Iterator[None]:
    """Ctrl-C within this ends it with KeyboardInterrupt, even if that was caught on the way."""
    with _handling() as handler, _errors_as_interrupts(handler):
        before = handler.presses
        yield
    if handler.presses > before:
        raise KeyboardInterrupt


@contextmanager
def postponed() -> Iterator[None]:
    """Ctrl-C waits for the end of this, which must be brief."""
    with watching(), _handling() as handler:
        before = handler.waiting
        try:
            with handler.lock:
                handler.waiting = True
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


@contextmanager
def cancellable(cancelled: Callable[[], bool] | None) -> Iterator[None]:
    """Within this, the first yes from `cancelled` is a press of Ctrl-C in this thread.

    Unlike `watching`, it lets the work end as usual after a press, with what it has finished.
    """
    with _handling() as handler, _errors_as_interrupts(handler):
        if cancelled is None:
            yield
            return
        if cancelled():
            raise KeyboardInterrupt
        ended, imports_around = threading.Event(), _import_depth(handler.thread)

        def keep_asking() -> None:
            while not ended.wait(POLL_SECONDS):
                if cancelled():
                    with handler.lock:
                        # A library that was half imported would fail in every later fit.
                        if not ended.is_set() and _import_depth(handler.thread) <= imports_around:
                            handler.press_from_another_thread()
                            return

        try:
            threading.Thread(target=keep_asking, name="bayesgrowth cancel", daemon=True).start()
            yield
        finally:
            with handler.lock:
                ended.set()


def _import_depth(thread: int) -> int:
    """How many of this thread's calls under way are of Python's import system."""
    frames = traceback.walk_stack(sys._current_frames()[thread])  # noqa: SLF001
    return sum("importlib._bootstrap" in frame.f_code.co_filename for frame, _ in frames)
