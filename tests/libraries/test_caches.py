import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba import _helperlib
from numba.core import caching

import bayesgrowth as bg
from bayesgrowth.libraries import c_cache, disk_cache, numba_cache

DAMAGE = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "garbage": lambda content: content[::-1],
    "foreign": lambda content: pickle.dumps(None),
    "holed": lambda content: content[:600] + b"\x01" * 64 + content[664:],
}


def double(x):
    return 2 * x


@pytest.fixture
def hits(tmp_path, monkeypatch):
    """Compile as a new process would, and say whether the cache served."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def compile_and_call():
        function = numba.cfunc("int64(int64)", cache=True)(double)
        assert function.ctypes(21) == 42
        return function.cache_hits

    with numba_cache.guarded():
        yield compile_and_call


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_entry_is_compiled_again_and_mended(suffix, hits, tmp_path):
    assert hits() == 0
    (entry,) = tmp_path.rglob(f"*.{suffix}")
    for kind, damage in DAMAGE.items():
        if (kind, suffix) != ("holed", "nbi"):
            entry.write_bytes(damage(entry.read_bytes()))
            assert [hits(), hits()] == [0, 1], kind


def test_other_programs_can_share_the_cache(hits, tmp_path, monkeypatch):
    hits()
    monkeypatch.setattr(caching, "IndexDataCacheFile", caching.IndexDataCacheFile.__base__)
    assert hits() == 1
    shutil.rmtree(tmp_path)
    assert hits() == 0
    with numba_cache.guarded():
        assert hits() == 1


def test_a_full_disk_costs_only_the_entry(hits, monkeypatch):
    def full(*arguments):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert [hits(), hits()] == [0, 0]


def test_a_damaged_entry_of_our_own_is_a_missing_one(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "_folder", lambda: tmp_path / "new")
    name, body = disk_cache.key("a", "b"), bytes(range(256)) * 4
    assert name != disk_cache.key("ab", "")
    for damage in DAMAGE.values():
        assert disk_cache.load(name) is None
        disk_cache.save(name, body)
        assert disk_cache.load(name) == body
        (entry,) = (tmp_path / "new").iterdir()
        entry.write_bytes(damage(entry.read_bytes()))
    monkeypatch.setattr(disk_cache, "_folder", lambda: entry / "not a folder")
    disk_cache.save(name, body)
    assert disk_cache.load(name) is None


def test_damaged_c_modules_are_found(tmp_path):
    library = Path(_helperlib.__file__).read_bytes()
    modules = {
        "tmp_sound": (library, b""),
        "lazylinker_ext": (library, b"_version = 0.3\n"),
        "tmp_empty": (b"", b""),
        "tmp_garbage": (library[::-1], b""),
        "cutils_ext": (library, b"_version = "),
        "tmp_name": (library, b"_vers"),
        "tmp_zeros": (library, bytes(9)),
    }
    if sys.platform == "linux":
        modules |= {"tmp_short": (library[:5000], b""), "tmp_shorter": (library[:20], b"")}
    for name, (module, version) in modules.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "module.so").write_bytes(module)
        (tmp_path / name / "__init__.py").write_bytes(version)
    assert {folder.name for folder in c_cache.damaged_modules(tmp_path)} == set(list(modules)[2:])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    ["--sampler pymc --draws 20", "--method mle", "--by lake --workers 2 --restart --draws 20"],
)
def test_a_command_gives_the_same_after_its_whole_cache_is_cut_short(options, tmp_path):
    bg.simulate(seed=5, populations=2, fish=60, maturity=False).save(tmp_path / "fish.csv")
    words = f"fit fish.csv --curve gompertz --error cv --seed 1 --out out {options}".split()
    environment = os.environ | {"PYTENSOR_FLAGS": "base_compiledir=cache"}

    def fit():
        command = [sys.executable, "-m", "bayesgrowth", *words]
        done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True)
        assert done.returncode in (0, 3), done.stderr
        return (tmp_path / "out" / "summary.csv").read_text(encoding="utf-8")

    first = fit()
    for path in (tmp_path / "cache").rglob("*"):
        if path.is_file():
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 5])
    assert "Linf" in first
    assert fit() == first
