"""What differs on Windows, simulated: code pages, quotes and closed pipes."""

import ast
import errno
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main, output
from bayesgrowth.options import spelling
from bayesgrowth.present.progress import progress_bar


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(spelling, "WINDOWS", True)


def test_help_can_be_redirected_in_a_code_page():
    environment = os.environ | {"PYTHONIOENCODING": "cp437", "COLUMNS": "20"}
    command = [sys.executable, "-m", "bayesgrowth", "fit", "--help"]
    done = subprocess.run(command, capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Usage" in done.stdout


def test_a_name_that_the_code_page_lacks_is_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    output.say("Étang, Łebsko")
    assert written.getvalue().decode("cp1252").strip() == r"Étang, \u0141ebsko"


def test_the_progress_bar_keeps_to_the_code_page(monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    with progress_bar(True) as advance:
        advance("Sampling", 0.5)
    assert b"Sampling" in written.getvalue()


@pytest.mark.parametrize(
    ("number", "raised"), [(errno.EINVAL, BrokenPipeError), (errno.ENOSPC, OSError)]
)
def test_a_closed_pipe_is_told_from_a_full_disk(windows, monkeypatch, number, raised):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(number, os.strerror(number))

    monkeypatch.setattr(sys, "stdout", Failing())
    with pytest.raises(raised) as caught:
        output.say("text")
    assert caught.type is raised


def test_the_report_s_command_can_be_pasted(windows):
    output.TYPED.set(("fit", r"C:\my fish\a.csv", "--where=lake=3", "--out", r"D:\out"))
    assert output.typed_command(7) == (
        r'bayesgrowth fit "C:\my fish\a.csv" --where=lake=3 --out D:\out --seed 7'
    )


def test_single_quotes_are_explained(windows, capsys):
    assert main(["curves", "'von", "bertalanffy'"]) == 2
    assert "needs double quotes" in capsys.readouterr().err
    assert main(["curves", "devil's"]) == 2
    assert "needs double quotes" not in capsys.readouterr().err


def test_no_file_is_opened_in_the_system_s_encoding():
    def is_text_by_default(call):
        name = getattr(call.func, "attr", getattr(call.func, "id", ""))
        if any(keyword.arg == "encoding" for keyword in call.keywords):
            return False
        if name == "open":
            binary = any(
                getattr(each, "value", "") in ("rb", "wb", "xb", "ab") for each in call.args
            )
            return not binary and ast.unparse(call.func) not in ("os.open", "archive.open")
        return name in ("read_text", "write_text", "TextIOWrapper")

    found = [
        f"{path.name}, line {node.lineno}"
        for path in Path(bg.__file__).parent.rglob("*.py")
        if re.search(rb"open\(|(read|write)_text|TextIO", path.read_bytes())
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and is_text_by_default(node)
    ]
    assert found == []
