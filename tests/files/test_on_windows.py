"""Folders that Windows would refuse only after the fit."""

import os
from pathlib import Path

import pytest

from bayesgrowth import InputError
from bayesgrowth.files import check_folder
from bayesgrowth.libraries import folders
from bayesgrowth.options import spelling


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    monkeypatch.setattr(spelling, "WINDOWS", True)


@pytest.mark.parametrize("name", ['my results"', "run 10:30", "aux", "CON.old/fit", "why?"])
def test_an_impossible_name_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Windows allows no folder"):
        check_folder(tmp_path / name)


def test_a_missing_drive_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda path: False)
    with pytest.raises(InputError, match="there is no"):
        check_folder(tmp_path / "results")


def test_a_folder_is_tried_and_left_as_it_was(tmp_path, monkeypatch):
    def denied(path):
        raise PermissionError

    check_folder(tmp_path / "control")
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr(Path, "mkdir", denied)
    with pytest.raises(InputError, match="cannot be written to"):
        check_folder(tmp_path / "control")


def refuse_folders(monkeypatch, is_refused):
    make = Path.mkdir

    def mkdir(path, *arguments, **options):
        if is_refused(path):
            raise OSError("refused")
        make(path, *arguments, **options)

    monkeypatch.setattr(Path, "mkdir", mkdir)


def test_a_long_path_is_refused_only_where_it_is_not_allowed(tmp_path, monkeypatch):
    folder = tmp_path / ("x" * (235 - len(str(tmp_path))))
    if os.name != "nt":
        check_folder(folder)
    refuse_folders(monkeypatch, lambda path: len(str(path)) >= 260)
    check_folder(tmp_path / "short")
    with pytest.raises(InputError, match="nearer the top"):
        check_folder(folder)
    assert not list(tmp_path.iterdir())


def test_caches_move_from_a_folder_that_only_claims_to_be_writable(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "WINDOWS", True)
    monkeypatch.setattr(folders, "spare_folder", lambda: tmp_path / "spare")
    for name in ("PYTENSOR_FLAGS", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    (local := tmp_path / "local").mkdir()
    monkeypatch.setenv("LOCALAPPDATA", str(local))
    assert folders.replacements() == {}
    refuse_folders(monkeypatch, lambda path: path.is_relative_to(local))
    moved = folders.replacements()
    assert moved.keys() == {"PYTENSOR_FLAGS", "MPLCONFIGDIR"}
    assert all("spare" in place for place in moved.values())
