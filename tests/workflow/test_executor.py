import json
import os
import signal
import threading
import time

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import bayesgrowth as bg
from bayesgrowth.workflow.executor import DIED, Executor
from bayesgrowth.workflow.tasks import Task, TaskFolder

STUDY = """
replicates = 6
[survey]
populations = 1
fish = 80
maturity = false
[scenarios.precise]
truth = { cv = 0.05 }
[methods.bayes]
[methods.mle]
method = "mle"
start = { h = 40 }
"""


def tasks(log, names="abcd"):
    def job(name):
        with open(log, "a") as file:
            file.write(name)
        if name == "x":
            raise bg.InputError("too few fish")
        if name == "m" and not log.with_name("enough").exists():
            raise MemoryError
        if name == "e" and not log.with_name("enough").exists():
            raise EOFError("Ran out of input")
        if name == "k":
            os._exit(1)
        if name == "!":
            raise KeyboardInterrupt
        return {"out.txt": f"{name} {os.environ.get('OMP_NUM_THREADS')}".encode()}

    return [Task(name, job, (name,)) for name in names]


def test_a_stopped_run_resumes_without_repeating_and_a_failure_is_kept(tmp_path):
    log, kept, executor = tmp_path / "log", TaskFolder(tmp_path / "fits"), Executor(1)
    with pytest.raises(KeyboardInterrupt):
        executor.run(tasks(log, "axb!c"), kept)
    outcomes = executor.run(tasks(log, "axbc"), kept)
    assert log.read_text(encoding="utf-8") == "axb!c"
    assert outcomes["x"].error == "too few fish"
    assert outcomes["b"].read("out.txt").startswith(b"b")
    (kept.place("a") / "out.txt").unlink()
    (kept.place("b") / "task.json").write_text("{")
    executor.run(tasks(log, "axbc"), kept)
    assert log.read_text(encoding="utf-8") == "axb!cab"


def test_a_failure_that_is_not_the_datas_fault_is_retried(tmp_path):
    log, kept, executor = tmp_path / "log", TaskFolder(tmp_path / "fits"), Executor(1)
    first = executor.run(tasks(log, "amex"), kept)
    assert "out of memory" in first["m"].error
    assert first["e"].error == "EOFError: Ran out of input"
    (tmp_path / "enough").touch()
    second = executor.run(tasks(log, "amex"), kept)
    assert [outcome.error for outcome in second.values()] == ["", "", "", "too few fish"]
    assert log.read_text(encoding="utf-8") == "amexme"


def test_so_is_any_failure_that_an_older_release_kept(tmp_path):
    (task,), kept = tasks(tmp_path / "log", "a"), TaskFolder(tmp_path)
    kept.place("a").mkdir()
    for digest in (task.digest, "of another version"):
        receipt = {"name": "a", "digest": digest, "error": "MemoryError: ", "files": []}
        (kept.place("a") / "task.json").write_text(json.dumps(receipt))
        assert not kept.is_stale(task)
        assert not Executor(1).run([task], kept)["a"].error


def test_a_restart_repeats_everything_even_if_it_is_stopped_and_resumed(tmp_path):
    log, kept, executor = tmp_path / "log", TaskFolder(tmp_path / "fits"), Executor(1)
    executor.run(tasks(log, "axb"), kept)
    with pytest.raises(KeyboardInterrupt):
        executor.run(tasks(log, "a!xb"), kept, restart=True)
    executor.run(tasks(log, "axb"), kept)
    assert log.read_text(encoding="utf-8") == "axb" + "a!" + "xb"


def test_a_task_that_kills_its_process_costs_only_itself(tmp_path):
    outcomes = Executor(2).run(tasks(tmp_path / "log", "akb"), TaskFolder(tmp_path))
    assert [outcome.error for outcome in outcomes.values()] == ["", DIED, ""]
    assert outcomes["b"].read("out.txt") == b"b 1"


def test_names_that_look_alike_or_like_paths_get_their_own_folders(tmp_path):
    places = [TaskFolder(tmp_path).place(name) for name in ("a", "A", "../a", "é", "")]
    assert len({str(place).casefold() for place in places}) == 5
    assert {place.parent for place in places} == {tmp_path}


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(single_fit, tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    local = bg.study(tmp_path / "study.toml", workers=1)
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, unfinished = next(iter(client.run(os.getpid).values())), []

        def kill_after_the_first_result():
            while not any((tmp_path / "out").rglob("task.json")):
                time.sleep(0.01)
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            unfinished.append(12 - len(list((tmp_path / "out").rglob("task.json"))))

        threading.Thread(target=kill_after_the_first_result, daemon=True).start()
        remote = bg.study(
            tmp_path / "study.toml", out=tmp_path / "out", scheduler=cluster.scheduler_address
        )
        assert unfinished[0] > 0
        assert Executor(scheduler=client).run(tasks(tmp_path / "log", "ax"))["x"].error
    pd.testing.assert_frame_equal(remote.estimates, local.estimates, check_exact=True)
    pd.testing.assert_frame_equal(remote.fits, local.fits, check_exact=True)
