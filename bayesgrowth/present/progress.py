"""A progress bar, for terminals and notebooks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich import progress as bars
from rich.console import Console

from bayesgrowth.process.progress import COMPILING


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
def progress_bar(show: bool) -> Iterator[Callable[[str, float], None]]:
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
def task_counter(show: bool, total: int, done: int) -> Iterator[Callable[[bool], None]]:
    """Call it as each task ends, saying if it failed. A log gets a line at each tenth."""
    console, failed = Console(stderr=True), 0
    live, in_notebook = console.is_terminal and not console.is_jupyter, show and console.is_jupyter
    if show and done:
        console.print(f"{done:,} of {total:,} fits were already done.", highlight=False)
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), bars.MofNCompleteColumn())
    with (
        bars.Progress(
            *columns,
            bars.TimeRemainingColumn(),
            console=console,
            transient=True,
            disable=not (show and live),
        ) as bar,
        _notebook_line() if in_notebook else nullcontext() as write,
    ):
        task = bar.add_task("Fitting", total=total, completed=done)

        def count(failure: bool) -> None:
            nonlocal done, failed
            done, failed = done + 1, failed + failure
            failures = f" ({failed:,} failed)" if failed else ""
            bar.update(task, completed=done, description=f"Fitting{failures}")
            tally = f"{done:,} of {total:,} fits done{failures}."
            if write:
                write(tally)
            elif show and not live and 10 * done // total > 10 * (done - 1) // total:
                console.print(tally, highlight=False)

        yield count
