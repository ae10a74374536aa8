import errno
import os
from pathlib import Path

import pytest

import bayesgrowth as bg
from bayesgrowth import files
from bayesgrowth.cli import main
from bayesgrowth.files import checks, writing
from bayesgrowth.files.ownership import RECORD
from bayesgrowth.present.delivery import Made
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Task, TaskFolder


@pytest.fixture
def locked(monkeypatch):
    """Paths that can be read, but not written, renamed or removed, as if Excel had them open."""
    paths = set()

    def refusing(function):
        def call(*arguments, **options):
            if paths & {Path(each) for each in arguments if isinstance(each, str | Path)}:
                raise PermissionError(errno.EACCES, "in use")
            return function(*arguments, **options)

        return call

    for name in ("open", "replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(checks, "PAUSES", (0,))
    return paths


def held(folder):
    paths = [path for path in folder.iterdir() if path.is_file() and path.name != RECORD]
    return {path.name: path.read_bytes() for path in paths}


@pytest.fixture
def replacing(tmp_path):
    """One file to replace, one to add, one to remove, and a last to replace."""
    for name in "acd":
        files.write_whole(tmp_path / name, f"old {name}".encode())
    return dict(zip(map(tmp_path.joinpath, "abcd"), (b"new", b"new", None, b"new"), strict=True))


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("seen_early", [True, False])
@pytest.mark.parametrize("name", "acd")
def test_a_locked_file_leaves_all_as_they_were(
    name, seen_early, links, replacing, locked, tmp_path, monkeypatch
):
    def no_links(*arguments):
        raise OSError(errno.EPERM, "this disk has none")

    if not links:
        monkeypatch.setattr(os, "link", no_links)
    if not seen_early:
        monkeypatch.setattr(writing, "check_files", lambda written, removed: removed)
    before = held(tmp_path)
    locked.add(tmp_path / name)
    with pytest.raises(bg.InputError, match=rf"{name}: it is open.*close the file"):
        files.write_together(replacing)
    assert held(tmp_path) == before
    locked.clear()
    files.write_together(replacing)
    assert held(tmp_path) == dict.fromkeys("abd", b"new")


def test_so_does_ctrl_c(replacing, tmp_path, monkeypatch):
    def replace(source, path, real=os.replace):
        if Path(path).name == "d" and Path(source).read_bytes() == b"new":
            raise KeyboardInterrupt
        real(source, path)

    before = held(tmp_path)
    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        files.write_together(replacing)
    assert held(tmp_path) == before


def test_a_real_ctrl_c_waits_until_every_file_is_in_place(replacing, tmp_path, monkeypatch, ctrl_c):
    def replace(source, path, real=os.replace):
        ctrl_c()
        real(source, path)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(KeyboardInterrupt):
        files.write_together(replacing)
    assert held(tmp_path) == dict.fromkeys("abd", b"new")


def test_a_single_file_is_named_too(replacing, locked, tmp_path):
    locked.add(tmp_path / "a")
    with pytest.raises(bg.InputError, match=r"a: it is open.*close the file"):
        files.write_whole(tmp_path / "a", b"new")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("fit FISH --population lake", "summary.csv"),
        ("fit FISH --by lake", "fits.csv"),
        ("compare FISH --population lake --curve gompertz --curve logistic", "comparison.csv"),
        ("study power", "power.csv"),
    ],
)
def test_a_lock_is_found_before_any_fit(
    command, name, lakes, locked, tmp_path, monkeypatch, capsys
):
    lakes.fish.to_csv(fish := tmp_path / "fish.csv", index=False)
    files.write_whole(tmp_path / name, b"old")
    locked.add(tmp_path / name)
    monkeypatch.delattr("bayesgrowth.infer.run.infer")
    monkeypatch.delattr(Executor, "run")
    words = [str(fish) if word == "FISH" else word for word in command.split()]
    assert main([*words, "--out", str(tmp_path)]) == 2
    assert f"{name}: it is open" in capsys.readouterr().err


def test_a_later_lock_does_not_cost_a_fit(locked, tmp_path, monkeypatch):
    fit = bg.load(Path(__file__).parents[1] / "format_1" / "profile.nc")
    new = dict.fromkeys(("fit.nc", "summary.csv"), b"new")
    monkeypatch.setattr("bayesgrowth.present.results.contents", lambda result: Made(new))
    for name in new:
        files.write_whole(tmp_path / name, b"old")
    locked.add(tmp_path / "summary.csv")
    with pytest.raises(bg.InputError, match=r"close the file.*new results are in .*rescued"):
        fit.write(tmp_path)
    assert held(tmp_path)["fit.nc"] == b"old"
    assert held(tmp_path / "rescued") == new
    assert bg.load(tmp_path / "rescued-fit.nc").seed == fit.seed


def test_nor_any_of_a_batch(locked, tmp_path):
    kept, ran = TaskFolder(tmp_path), []
    table = kept.place("a") / "table.csv"

    def job(name, version):
        ran.append(f"{name}{version}")
        if ran[-1] == "a2":
            locked.add(table)
        return {"table.csv": ran[-1].encode()}

    def run(version):
        return Executor(1).run([Task(name, job, (name, version)) for name in "ab"], kept)

    run(1)
    with pytest.raises(bg.InputError, match=r"close the file.*finished fits are kept"):
        run(2)
    with pytest.raises(bg.InputError, match="close the file"):
        run(3)
    assert table.read_text(encoding="utf-8") == "a1"
    locked.clear()
    assert run(2)["a"].read("table.csv") == table.read_bytes() == b"a2"
    assert ran == ["a1", "b1", "a2", "b2"]
    assert set(tmp_path.iterdir()) == {kept.place("a"), kept.place("b")}
