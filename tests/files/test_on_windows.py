"""Folders that Windows would refuse only after the fit."""

import os
from pathlib import Path

import pytest

from bayesgrowth import InputError
from bayesgrowth.files import check_folder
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
