import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytensor
import pytest

from bayesgrowth import libraries
from bayesgrowth.curves.tensors import pt
from bayesgrowth.libraries import flags, folders

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it keeps no caches under HOME")


@pytest.fixture
def environment(tmp_path, monkeypatch):
    """With nothing in it but a home and a temporary folder."""
    (tmp_path / "tmp, spare").mkdir()
    variables = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp, spare")}
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr(tempfile, "tempdir", None)
    folders.spare_folder.cache_clear()
    yield variables
    folders.spare_folder.cache_clear()


def test_a_usable_home_changes_nothing(environment, tmp_path):
    before = dict(environment)
    libraries.prepare()
    assert environment == before
    assert [path.name for path in tmp_path.rglob("*")] == ["tmp, spare"]


def test_the_libraries_load_quietly_with_no_home_and_single_precision(environment, tmp_path):
    (tmp_path / "rc").write_text("[global]\nfloatX = float32\nwarn_float64 = raise\n")
    environment |= {"HOME": "/dev/null/x", "PYTENSORRC": str(tmp_path / "rc")}
    code = (
        "import bayesgrowth, matplotlib, pytensor; "
        "print(pytensor.tensor.scalar().dtype, pytensor.config.compiledir, sep='\\n')"
    )
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=environment | {"PATH": os.defpath, "PYTENSOR_FLAGS": "cxx="},
        capture_output=True,
        text=True,
    )
    assert done.stderr == ""
    precision, compiledir = done.stdout.splitlines()
    assert precision == "float64"
    assert Path(compiledir).is_relative_to(folders.spare_folder().resolve())


def test_a_user_with_no_home_at_all_gets_one(environment, monkeypatch):
    del environment["HOME"]
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    libraries.prepare()
    assert Path.home() == folders.spare_folder()


def test_a_folder_that_the_user_named_is_left_only_if_unusable(environment, tmp_path, caplog):
    environment |= {"HOME": "/dev/null/x", flags.VARIABLE: f"base_compiledir={tmp_path}/mine"}
    libraries.prepare()
    assert flags.stated() == {"base_compiledir": f"{tmp_path}/mine"}
    assert Path(environment["BAYESGROWTH_CACHE"]).parent == folders.spare_folder()
    assert not caplog.text
    (tmp_path / "mine").touch()
    libraries.prepare()
    assert Path(flags.stated()["base_compiledir"]).parent == folders.spare_folder()
    assert "mine, which cannot be written to" in caplog.text


def test_a_spare_folder_that_others_could_write_is_not_used(environment):
    usual = folders.spare_folder()
    folders.spare_folder.cache_clear()
    assert folders.spare_folder() == usual
    usual.chmod(0o777)
    folders.spare_folder.cache_clear()
    assert folders.spare_folder() != usual


def test_single_precision_that_is_set_later_is_undone():
    with pytensor.config.change_flags(floatX="float32"):
        assert pt.as_tensor(0.1).dtype == "float64"
