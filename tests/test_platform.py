"""The commands as a user runs them, each in a process of its own, on whatever system this is."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest

import bayesgrowth as bg

pytestmark = pytest.mark.slow
WINDOWS = sys.platform == "win32"
COMMAND = [sys.executable, "-m", "bayesgrowth"]
ONE_LAKE = ["fit", "fish.csv", "--where", "lake=Étang 1", "--curve", "von_bertalanffy", "--seed", 1]
TRUTH = {"Linf": 600, "k": 0.25, "t0": -0.5}
# Ctrl-C goes to every process of a console. This sends it to the console of another process.
PRESS_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (folder := tmp_path / "my survey, é").mkdir()
    monkeypatch.chdir(folder)
    fish = bg.simulate("von_bertalanffy", seed=1, populations=4, fish=120, truth=TRUTH).fish
    fish["lake"] = fish["lake"].str.replace("Lake", "Étang")
    fish[["lake", "age", "length", "mature"]].to_csv("fish.csv", index=False)
    return folder


def run(*words, status=0, **variables):
    done = subprocess.run(
        [*COMMAND, *map(str, words)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | variables,
        timeout=1500,
    )
    said = (done.stdout + done.stderr).decode(errors="replace")
    assert (done.returncode, "Traceback" in said) == (status, False), said
    assert "own compiler" not in said
    return said


def assert_follows_the_raw_means(folder):
    assert json.loads((folder / "diagnostics.json").read_bytes())["converged"]
    assert b"<html" in (folder / "report.html").read_bytes()
    fish = pd.read_csv("fish.csv").query("lake == 'Étang 1'")
    raw = fish.groupby("age")["length"].agg(["mean", "size"]).query("size >= 10")["mean"]
    estimate = pd.read_csv(folder / "summary.csv").set_index("parameter")["estimate"]
    curve = estimate["Linf"] * (1 - np.exp(-estimate["k"] * (raw.index - estimate["t0"])))
    assert len(raw) > 2
    assert list(curve) == pytest.approx(list(raw), rel=0.07)


def test_the_main_commands(here):
    assert "480 fish used" in run("inspect", "fish.csv", "--population", "lake")
    run("analyse", "fish.csv", "--seed", 1, "--out", "all")
    run("report", "all", "--out", "again.html")
    run("predict", "all", "--out", "sizes.csv")
    pair = ["--first", "lake=Étang 1", "--second", "lake=Étang 2"]
    run("contrast", "all", "--of", "size(4)", *pair, "--out", "contrast.csv")
    rule = ["--limit", 350, "--natural-mortality", 0.2, "--weight-length=-5,3"]
    run("harvest", "all", *rule, "--out", "limits")
    for name in ("sizes.csv", "contrast.csv", "limits/harvest.csv"):
        table = pd.read_csv(name).dropna(subset=["lower", "estimate", "upper"])
        assert len(table)
        assert table["estimate"].between(table["lower"], table["upper"]).all()
    assert "Étang 1" in (here / "again.html").read_text(encoding="utf-8")


def test_the_demo(here):
    run("demo")
    assert json.loads((here / "bayesgrowth-demo" / "diagnostics.json").read_bytes())["converged"]


def test_workers():
    curves = ["--curve", "von_bertalanffy,gompertz", "--workers", 2, "--seed", 1]
    run("compare", "fish.csv", "--where", "lake=Étang 1", *curves, "--out", "two")
    assert len(pd.read_csv("two/comparison.csv")) == 2


@pytest.mark.parametrize("workers", [[], ["--by", "lake", "--workers", "2"]])
def test_ctrl_c(workers, here):
    words = ["fit", "fish.csv", "--draws", "1000000", "--out", "results", *workers]
    own_console = {"creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0)}
    # A process inherits that Ctrl-C is ignored, as it is in a background job.
    start = (
        "import ctypes, runpy, signal, sys; signal.signal(2, signal.default_int_handler); "
        "sys.platform == 'win32' and ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False); "
        "runpy.run_module('bayesgrowth', run_name='__main__')"
    )
    with open("log", "wb") as log:
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        child = psutil.Popen(
            [sys.executable, "-c", start, *words], start_new_session=True, **streams, **own_console
        )
    family = [child]
    try:
        time.sleep(30)
        family += child.children(recursive=True)
        assert child.poll() is None
        if WINDOWS:
            subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(child.pid)], check=True)
        else:
            os.killpg(child.pid, signal.SIGINT)
        status, said = child.wait(300), (here / "log").read_text(errors="replace")
        assert (status, "Traceback" in said) == (130, False), said
        assert not psutil.wait_procs(family, 20)[1]
    finally:
        for process in family:
            if process.is_running():
                process.kill()
    assert not list(here.rglob("*.part"))


def test_a_long_path(here):
    folder = here.joinpath(*["a long name for a folder of results, " * 2 + "no. 1"] * 4)
    try:
        folder.parent.mkdir(parents=True)
    except OSError:
        assert "nearer the top" in run(*ONE_LAKE, "--out", folder, status=2)
    else:
        run(*ONE_LAKE, "--out", folder)
        assert_follows_the_raw_means(folder)
        run("predict", folder, "--out", folder / "sizes.csv")


def test_a_result_that_is_open(here):
    run(*ONE_LAKE, "--out", "results")
    summary = here / "results" / "summary.csv"
    with summary.open("rb") as held:
        before = held.read()
        said = run(*ONE_LAKE[:-1], 2, "--out", "results", status=2 if WINDOWS else 0)
        assert ("close the file" in " ".join(said.split())) == WINDOWS
        assert (summary.read_bytes() == before) == WINDOWS
    run(*ONE_LAKE[:-1], 2, "--out", "results")
    assert summary.read_bytes() != before


def test_a_home_that_cannot_be_written_to(here):
    home = here / "home"
    home.mkdir(mode=0o555)
    # Not even an administrator can write in /proc, which Wine shows too.
    if os.path.isdir(proc := r"Z:\proc" if WINDOWS else "/proc"):
        home = proc
    elif WINDOWS:
        subprocess.run(["icacls", home, "/deny", "*S-1-1-0:(OI)(CI)(WD,AD)"], check=True)
    run(*ONE_LAKE, "--out", "results", **{"LOCALAPPDATA" if WINDOWS else "HOME": str(home)})
    assert_follows_the_raw_means(here / "results")


def test_pymc_s_own_sampler(here):
    run(*ONE_LAKE, "--error", "cv", "--sampler", "pymc", "--out", "results")
    assert_follows_the_raw_means(here / "results")


def test_numba_in_place_of_our_compiler(here):
    run(*ONE_LAKE, "--error", "cv", "--out", "results", BAYESGROWTH_COMPILER="numba")
    assert_follows_the_raw_means(here / "results")
