"""The package, installed outside the checkout, runs its demo. These need the package index."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from uv import find_uv_bin

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.slow


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo(source, tmp_path, monkeypatch):
    def run(*command):
        return subprocess.check_output(list(map(str, command)), cwd=tmp_path, text=True)

    monkeypatch.delenv("PYTHONPATH", raising=False)
    uv, python = find_uv_bin(), tmp_path / "env" / "bin" / "python"
    if source == "wheel":
        run(uv, "build", "--wheel", "--python", sys.executable, "--out-dir", tmp_path, ROOT)
        (target,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    run(uv, "venv", "--python", sys.executable, "env")
    run(uv, "pip", "install", "--compile-bytecode", "--python", python, target)

    run(python.with_name("bayesgrowth"), "demo")
    results = tmp_path / "bayesgrowth-demo"
    assert json.loads((results / "diagnostics.json").read_text())["converged"]
    assert "<html" in (results / "report.html").read_text()
    code = "import bayesgrowth as bg; print(bg.__file__, bg.Model.load('wilson_2018').curve)"
    place, curve = run(python, "-c", code).rsplit(maxsplit=1)
    assert Path(place).is_relative_to(tmp_path)
    assert curve == "lester"
