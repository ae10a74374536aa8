"""A program that fits in another thread is told of each step, and can cancel as Ctrl-C would."""

import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import bayesgrowth as bg
from bayesgrowth.fit import result_of
from bayesgrowth.infer.settings import Settings
from bayesgrowth.process import interrupts
from bayesgrowth.process.progress import Progress
from bayesgrowth.workflow import fitting
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Task, TaskFolder

# Only so that a fault fails the test, and does not hang it.
PATIENCE = 300
ENDLESS = Settings(chains=2, draws=1_000_000, cores=1)


def in_a_thread(work, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()


def cancelling_at(step, done=0.0):
    """A `Progress` that cancels once this much of a step is done, and the steps that it is told."""
    steps, stop = [], threading.Event()

    def report(*told):
        steps.append(told)
        if told[0].startswith(step) and told[1] >= done:
            stop.set()

    return Progress(report, stop.is_set), steps


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_while_sampling_the_finished_draws_are_kept_and_marked(cv_fit):
    progress, steps = cancelling_at("Sampling", 0.001)
    fit = in_a_thread(fitting.fit, cv_fit.model, cv_fit.survey, ENDLESS, 1, progress)
    assert 20 <= fit.idata.posterior.sizes["draw"] < ENDLESS.draws
    assert "interrupted" in fit.check().problems[0]
    assert {"Preparing the model", "Looking for modes", "Sampling"} <= dict(steps).keys()


def test_a_fit_that_is_followed_but_not_cancelled_is_the_usual_one(cv_fit):
    progress, _ = cancelling_at("no such step")
    fit = in_a_thread(fitting.fit, cv_fit.model, cv_fit.survey, Settings(), 1, progress)
    assert fit.summary().equals(cv_fit.summary())


@pytest.mark.parametrize(
    ("options", "step", "long_work"),
    [
        ({}, "Looking for modes", "tuned.sample.find_regions"),
        ({"method": "mle"}, "Maximising", "likelihood.procedures.search"),
    ],
)
def test_before_there_are_draws_the_fit_just_stops(options, step, long_work, cv_fit, monkeypatch):
    monkeypatch.setattr(
        f"bayesgrowth.infer.{long_work}", lambda *_, **__: wait_until(lambda: False)
    )
    model, (progress, _) = cv_fit.model.replace(**options), cancelling_at(step)
    with pytest.raises(KeyboardInterrupt):
        in_a_thread(fitting.fit, model, cv_fit.survey, Settings(), 1, progress)


def test_what_is_kept_goes_beside_an_earlier_result(cv_fit, saved_fit, tmp_path, no_plots):
    saved_fit.write(tmp_path)
    progress, steps = cancelling_at("Sampling", 0.001)
    written = in_a_thread(
        fitting.fit_and_write, cv_fit.model, cv_fit.survey, ENDLESS, 1, progress, tmp_path
    )
    assert (written.interrupted, written.folder) == (True, tmp_path / "interrupted")
    assert steps[-1] == ("Writing the results", 0)
    assert not bg.load(written.folder).check().converged
    assert bg.load(tmp_path).summary().equals(saved_fit.summary())
    assert result_of(written.fit).typed == {"out": str(tmp_path), "cores": 1}


@pytest.mark.slow
@pytest.mark.parametrize("nuts", ["nutpie", "pymc"])
def test_pm_sample_keeps_its_finished_draws_too(nuts, cv_fit):
    progress, _ = cancelling_at("Sampling", 0.001)
    options = {"nuts_sampler": nuts, "tune": 200}
    if nuts == "pymc":
        options["callback"] = lambda trace, draw: progress.report("Sampling", len(trace) > 300)
    settings = Settings(chains=1, draws=1_000_000, sampler="pymc", options=options)
    fit = in_a_thread(fitting.fit, cv_fit.model, cv_fit.survey, settings, 1, progress)
    assert 4 <= fit.idata.posterior.sizes["draw"] < settings.draws
    assert "interrupted" in fit.check().problems[0]


@contextmanager
def executor_options(where):
    if where != "dask":
        yield {"workers": where}
        return
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield {"scheduler": client}


@pytest.mark.parametrize("where", [1, 2, pytest.param("dask", marks=pytest.mark.slow)])
def test_many_fits_stop_and_those_that_finished_are_kept(where, tmp_path):
    began, never_stopped = tmp_path / "began", tmp_path / "never stopped"

    def job(name):
        if name == "long" and not began.exists():
            began.touch()
            for _ in range(100 * PATIENCE):
                time.sleep(0.01)
            never_stopped.touch()
        return {"out.txt": name.encode()}

    tasks, steps = [Task(name, job, (name,)) for name in ("short", "long")], []
    kept = TaskFolder(tmp_path / "fits")
    with executor_options(where) as options:
        progress = Progress(
            lambda *step: steps.append(step), lambda: len(steps) > 1 and began.exists()
        )
        with pytest.raises(KeyboardInterrupt):
            in_a_thread(Executor(**options, progress=progress).run, tasks, kept)
        assert [kept.get(task) is not None for task in tasks] == [True, False]
        Executor(**options, progress=Progress(progress.report)).run(tasks, kept)
    assert not never_stopped.exists()
    assert steps == [
        ("Fitting", 0),
        ("1 of 2 fits done.", 0.5),
        ("1 of 2 fits were already done.", 0.5),
        ("2 of 2 fits done.", 1),
    ]


def test_files_that_are_being_put_in_place_are_waited_for():
    stop, finished = threading.Event(), []

    def work():
        with interrupts.cancellable(stop.is_set), interrupts.postponed():
            stop.set()
            wait_until(interrupts.pressed)
            finished.append(True)

    with pytest.raises(KeyboardInterrupt):
        in_a_thread(work)
    assert finished


def test_so_is_an_import(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import time\ntime.sleep(0.35)\nloaded = True\n")
    monkeypatch.syspath_prepend(tmp_path)

    def work():
        with interrupts.cancellable(lambda: "slow_library" in sys.modules):
            __import__("slow_library")
            wait_until(lambda: False)

    with pytest.raises(KeyboardInterrupt):
        in_a_thread(work)
    assert sys.modules.pop("slow_library").loaded


def test_cancelling_one_run_leaves_the_thread_fit_for_the_next():
    with pytest.raises(KeyboardInterrupt):
        Executor(1, progress=Progress(cancelled=lambda: True)).run([Task("a", dict, ())])
    answers = iter([False, True])
    with pytest.raises(KeyboardInterrupt), interrupts.cancellable(lambda: next(answers)):
        wait_until(lambda: False)
    assert not Executor(1, progress=False).run([Task("a", dict, ())])["a"].error
