import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from bayesgrowth import libraries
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
    assert libraries.environment() == {}
    assert environment == before
    assert [path.name for path in tmp_path.rglob("*")] == ["tmp, spare"]


def test_the_libraries_load_quietly_with_no_home_and_leave_the_settings_alone(
    environment, tmp_path
):
    (tmp_path / "rc").write_text("[global]\nfloatX = float32\nwarn_float64 = raise\n")
    environment |= {"HOME": "/dev/null/x", "PYTENSORRC": str(tmp_path / "rc")}
    code = (
        "import os; before = dict(os.environ); import bayesgrowth, matplotlib, pytensor; "
        "assert all(os.environ.get(name) == before.get(name) "
        "for name in ('HOME', 'MPLCONFIGDIR', 'PYTENSOR_FLAGS')); "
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
    assert precision == "float32"
    assert Path(compiledir).is_relative_to(folders.spare_folder().resolve())


def test_a_user_with_no_home_at_all_gets_one(environment, monkeypatch):
    del environment["HOME"]
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    environment |= libraries.environment()
    assert Path.home() == folders.spare_folder()


def test_a_folder_that_the_user_named_is_left_only_if_unusable(environment, tmp_path, caplog):
    environment |= {"HOME": "/dev/null/x", flags.VARIABLE: f"base_compiledir={tmp_path}/mine"}
    environment |= libraries.environment()
    assert flags.stated() == {"base_compiledir": f"{tmp_path}/mine"}
    assert folders.for_surveys().parent == folders.spare_folder()
    assert not caplog.text
    (tmp_path / "mine").touch()
    environment |= libraries.environment()
    assert Path(flags.stated()["base_compiledir"]).parent == folders.spare_folder()
    assert "mine, which cannot be written to" in caplog.text


def test_a_spare_folder_that_others_could_write_is_not_used(environment):
    usual = folders.spare_folder()
    folders.spare_folder.cache_clear()
    assert folders.spare_folder() == usual
    usual.chmod(0o777)
    folders.spare_folder.cache_clear()
    assert folders.spare_folder() != usual
