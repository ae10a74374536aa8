"""Wait for nutpie's threads in a way that can be cancelled from any thread.

nutpie's own wait hears only Ctrl-C itself, and only in the main thread.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import nutpie

from bayesgrowth.process.interrupts import POLL_SECONDS, stop_if_pressed

_NUTPIE_SAMPLE = nutpie.sample
_PROGRESS: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


def sample(compiled: Any, progress: Callable[[float], None], **options: Any) -> tuple[Any, bool]:
    """`nutpie.sample`, and whether Ctrl-C cut it short. `progress` is told the fraction done."""
    callers_own = options.pop("progress_callback", None)

    def report(chains: list[Any]) -> None:
        progress(sum(c.finished_draws for c in chains) / sum(c.total_draws for c in chains))
        if callers_own:
            callers_own(chains)

    sampler = _NUTPIE_SAMPLE(compiled, progress_callback=report, blocking=False, **options)
    try:
        while True:
            stop_if_pressed()
            with suppress(TimeoutError):
                return sampler.wait(timeout=POLL_SECONDS), False
    except KeyboardInterrupt:
        return sampler.abort(), True


@contextmanager
def for_pymc(progress: Callable[[float], None]) -> Iterator[None]:
    """Within this, and in this thread alone, `pm.sample` runs nutpie through `sample`.

    It has no option for that: given a callback, it changes to another sampler.
    """
    token, outermost = _PROGRESS.set(progress), nutpie.sample is _NUTPIE_SAMPLE
    try:
        if outermost:
            nutpie.sample = _stand_in
        yield
    finally:
        if outermost:
            nutpie.sample = _NUTPIE_SAMPLE
        _PROGRESS.reset(token)


def _stand_in(compiled_model: Any, **options: Any) -> Any:
    progress = _PROGRESS.get()
    if progress is None:
        return _NUTPIE_SAMPLE(compiled_model, **options)
    return sample(compiled_model, progress, **options)[0]
