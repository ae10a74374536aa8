"""Run tasks in this process, in local ones (loky), or on a Dask cluster."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from bayesgrowth import libraries
from bayesgrowth.errors import InputError
from bayesgrowth.files import BlockedError
from bayesgrowth.options.running import whole
from bayesgrowth.options.spelling import WINDOWS, option
from bayesgrowth.present.progress import fits_bar
from bayesgrowth.process.cores import available_cores
from bayesgrowth.process.interrupts import POLL_SECONDS, cancellable, stop_if_pressed
from bayesgrowth.process.progress import Progress, following
from bayesgrowth.workflow.tasks import Outcome, Task, TaskFolder, attempt, resumable

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}
CONNECT_SECONDS = 15
# loky refuses more on Windows, which can wait on only so many processes.
MOST_WORKERS = 60 if WINDOWS else 1024
DIED = "Its worker process died, perhaps for lack of memory. Run the command again to retry it."
CANCELLED = "The cluster cancelled it. Run the command again to retry it."

type Finished = Generator[tuple[Task, Outcome], None, Any]


@dataclass(frozen=True)
class Executor:
    """Where tasks run. Each uses one core, and carries its own seed."""

    workers: int | None = None
    scheduler: Any = None
    """A Dask scheduler's address, or a client."""
    progress: Progress | bool = True
    """It is told as each task ends. Cancelling stops the tasks that are under way."""

    def __post_init__(self) -> None:
        if self.workers is not None:
            whole("workers", self.workers, 1, 1024)
            if self.scheduler is not None:
                raise InputError(
                    f"{option('workers')} counts local processes. Leave it out with "
                    f"{option('scheduler')}."
                )

    def run(
        self, tasks: Sequence[Task], kept: TaskFolder | None = None, restart: bool = False
    ) -> dict[str, Outcome]:
        """Every task's outcome, by name and in order. Only `restart` repeats those `kept`."""
        done = _already_done(tasks, kept, restart) if kept else {}
        left = [task for task in tasks if task.name not in done]
        with (
            following(self.progress, fits_bar) as report,
            closing(self._finished(left)) as finished,
        ):
            total, failed = len(tasks), 0
            start = f"{len(done):,} of {total:,} fits were already done." if done else "Fitting"
            report(start, len(done) / max(total, 1))
            for task, outcome in finished:
                done[task.name] = _keep(task, outcome, kept) if kept else outcome
                if outcome.error:
                    failed += 1
                failures = f" ({failed:,} failed)" if failed else ""
                report(f"{len(done):,} of {total:,} fits done{failures}.", len(done) / total)
                stop_if_pressed()
        if kept:
            with resumable():
                done |= kept.admit_waiting(left)
        return {task.name: done[task.name] for task in tasks}

    def _finished(self, tasks: list[Task]) -> Finished:
        workers = min(self.workers or available_cores(), len(tasks), MOST_WORKERS)
        if tasks and self.scheduler is not None:
            yield from _on_cluster(tasks, self.scheduler)
        elif workers > 1:
            yield from _in_processes(tasks, workers)
        else:
            yield from ((task, attempt(task)) for task in tasks)


def _already_done(tasks: Sequence[Task], kept: TaskFolder, restart: bool) -> dict[str, Outcome]:
    kept.admit_waiting(tasks)
    done: dict[str, Outcome] = {}
    if not restart:
        done = {task.name: found for task in tasks if (found := kept.get(task))}
    kept.check([task for task in tasks if task.name not in done])
    if restart:
        kept.forget(tasks)
    return done


def _keep(task: Task, outcome: Outcome, kept: TaskFolder) -> Outcome:
    """A file that was opened or added during the run costs neither this fit nor those under way."""
    try:
        return kept.put(task, outcome)
    except BlockedError:
        return kept.waiting.put(task, outcome)


def _in_processes(tasks: list[Task], workers: int) -> Finished:
    """A worker's death breaks the pool, so the tasks that it may have held are then run alone."""
    while tasks:
        unfinished = yield from _in_pool(tasks, workers)
        suspects, tasks = unfinished[: workers + 1], unfinished[workers + 1 :]
        for task in suspects:
            if (yield from _in_pool([task], 1)):
                yield task, Outcome({}, DIED)


def _in_pool(tasks: list[Task], workers: int) -> Finished:
    """Yields outcomes, and returns the tasks that have none because the pool broke."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, env=ONE_THREAD | libraries.environment())
    left = dict.fromkeys(tasks)
    try:
        futures = {pool.submit(attempt, task): task for task in tasks}
        while futures:
            # Cancelling, and on Windows Ctrl-C too, does not end a wait that has no limit.
            for future in wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                task = futures.pop(future)
                if not isinstance(future.exception(), BrokenExecutor):
                    del left[task]
                    yield task, future.result()
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(kill_workers=True)
    return list(left)


def _on_cluster(tasks: list[Task], scheduler: Any) -> Finished:
    try:
        import distributed
    except ImportError:
        raise InputError(f"{option('scheduler')} needs Dask: install bayesgrowth[dask].") from None
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            try:
                client = stack.enter_context(
                    distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
                )
            except (OSError, ValueError) as error:
                raise InputError(
                    f"Cannot reach a Dask scheduler at {scheduler} ({error}). Give the address "
                    "that `dask scheduler` prints."
                ) from None
        futures = {client.submit(_attempt_while_wanted, task, pure=False): task for task in tasks}
        stack.callback(lambda: client.status == "running" and client.cancel(list(futures)))
        for future in distributed.as_completed(list(futures), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = Outcome({}, DIED)
            except Exception as error:
                raise InputError(
                    f"The Dask cluster failed: {type(error).__name__}: {error}. Check that it is "
                    "running, with this version of bayesgrowth on every worker, and run again."
                ) from None
            yield futures.pop(future), outcome
            future.release()


def _attempt_while_wanted(task: Task) -> Outcome:
    """On a Dask worker, which by itself would run a cancelled task to its end."""
    from distributed import get_worker

    worker = get_worker()
    known_to_dask = worker.state.tasks[worker.get_current_task()]
    try:
        with cancellable(lambda: known_to_dask.state == "cancelled"):
            return attempt(task)
    except KeyboardInterrupt:
        # Dask would take it as an order to shut the worker down.
        return Outcome({}, CANCELLED)
