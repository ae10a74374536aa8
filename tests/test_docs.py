"""The docs' code runs, and the generated pages are current."""

import re
import shlex
from pathlib import Path

import generate
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.slow
def test_the_quick_start_and_the_readme_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (commands,) = blocks("docs/index.md", "sh")
    for line in commands.splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    for code in [*blocks("docs/index.md", "python"), *blocks("README.md", "python")]:
        exec(code, names := {})
        assert names["fit"].check().converged


def test_the_readme_s_demo_runs_and_ci_runs_its_test_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo, tests = blocks("README.md", "sh")[0].splitlines()
    assert tests in (ROOT / ".ci" / "run").read_text("utf-8").splitlines()
    assert main(demo.partition("run bayesgrowth")[2].split()) == 0
    assert (tmp_path / "bayesgrowth-demo" / "simulated_survey_truth.csv").exists()


@pytest.mark.slow
def test_the_page_on_decisions_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("docs/decisions.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    exec(*blocks("docs/decisions.md", "python"), {})
    page = (ROOT / "docs/decisions.md").read_text("utf-8")
    for folder in ("harvest", "ss3"):
        assert all(f"`{path.name}`" in page for path in (tmp_path / folder).glob("[!.]*"))
    assert (tmp_path / "new_lake" / "earlier_ranks.csv").exists()


def test_the_model_file_in_the_docs_is_the_model_beside_it(tmp_path):
    (tmp_path / "m.toml").write_text(blocks("docs/models.md", "toml")[0])
    exec(blocks("docs/models.md", "python")[0], names := {"bg": bg})
    assert bg.Model.load(tmp_path / "m.toml") == names["model"]
    exec(blocks("docs/architecture.md", "python")[0], names)
    assert names["CURVES"][0].weight_form.scale == "Winf"


@pytest.mark.slow
def test_the_page_on_pymc_and_arviz_runs():
    names, fits = {}, []
    for code in blocks("docs/extending.md", "python"):
        exec(code, names)
        fits.append(names["fit"])
    assert all(fit.check().converged for fit in fits[:2])
    assert fits[2].check().details["sampler"] == "pymc"


@pytest.mark.parametrize("name", ["curves.md", "python.md"])
def test_a_generated_page_is_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == generate.PAGES[name](), (
        "run tools/generate.py"
    )


def test_every_option_is_on_the_page_of_commands():
    """The help's layout is its library's, and may change."""
    options = re.compile(r"--[a-z-]+")
    assert set(options.findall((ROOT / "docs/commands.md").read_text("utf-8"))) == set(
        options.findall(generate.commands_page())
    )
