"""A progress bar, for terminals and notebooks."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from bayesgrowth.infer.record import Progress


@contextmanager
def progress_bar(show: bool) -> Iterator[Progress]:
    """One bar that names the step under way, and leaves no trace. Silent in a log or a pipe."""
    console = Console(stderr=True)
    columns = (bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False))
    with bars.Progress(
        *columns,
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not (show and (console.is_terminal or console.is_jupyter)),
    ) as bar:
        task = bar.add_task("Starting", total=1)
        # Short of the total, at which the clock would stop.
        yield lambda step, done: bar.update(task, description=step, completed=min(done, 0.999))
