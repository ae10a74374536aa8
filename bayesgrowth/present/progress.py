"""Progress bars, for terminals and notebooks."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich import progress as bars
from rich.console import Console

from bayesgrowth.process.progress import COMPILING, Report


@contextmanager
def _notebook_line() -> Iterator[Callable[[str], None]]:
    """A line of output that is rewritten in place, and emptied at the end.

    In a notebook, rich's bars need ipywidgets, and warn at every refresh without it.
    """
    from IPython.display import display

    handle, last = display({"text/plain": ""}, raw=True, display_id=True), ""

    def write(text: str) -> None:
        nonlocal last
        if text != last:
            last = text
            handle.update({"text/plain": text}, raw=True)

    try:
        yield write
    finally:
        write("")


@contextmanager
def progress_bar(show: bool) -> Iterator[Report]:
    """One bar that names the step under way, and leaves no trace.

    A log or a pipe is told only of compiling, which explains why one run took longer than another.
    """
    console, told = Console(stderr=True), set[str]()
    if show and console.is_jupyter:
        with _notebook_line() as write:
            write("Starting")
            yield lambda step, done: write(f"{step}: {done:.0%}" if done else step)
        return
    live = console.is_terminal
    # The older Windows console, and code pages, lack the Braille dots of the usual spinner.
    spinner = "line" if console.legacy_windows or console.options.ascii_only else "dots"
    columns = (bars.SpinnerColumn(spinner), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(
        *columns,
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not (show and live),
    ) as bar:
        task = bar.add_task("Starting", total=1)

        def report(step: str, done: float) -> None:
            # Short of the total, at which the clock would stop.
            bar.update(task, description=step, completed=min(done, 0.999))
            if show and not live and step.startswith(COMPILING) and step not in told:
                told.add(step)
                console.print(f"{step}.", markup=False, highlight=False, soft_wrap=True)

        yield report


@contextmanager
def fits_bar(show: bool) -> Iterator[Report]:
    """For a run of many fits, whose steps say how many are done. A log gets a line at each tenth.

    The first step tells of the fits that an earlier run finished, and stays on show if any were.
    """
    console, tenths_before = Console(stderr=True), None
    live, in_notebook = console.is_terminal and not console.is_jupyter, show and console.is_jupyter
    with (
        bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TimeRemainingColumn(),
            console=console,
            transient=True,
            disable=not (show and live),
        ) as bar,
        _notebook_line() if in_notebook else nullcontext() as write,
    ):
        task = bar.add_task("Fitting", total=1)

        def report(step: str, done: float) -> None:
            nonlocal tenths_before
            tenths = math.floor(round(10 * done, 9))
            if tenths_before is None:
                # Unlike an update, this leaves those fits out of the estimate of the time left.
                bar.reset(task, completed=done)  # type: ignore[arg-type]
                worth_a_line = done > 0
            else:
                bar.update(task, description=step, completed=done)
                worth_a_line = not (live or in_notebook) and tenths > tenths_before
                if write:
                    write(step)
            tenths_before = tenths
            if show and worth_a_line:
                console.print(step, markup=False, highlight=False)

        yield report
