"""Ctrl-C never costs an earlier result, and never passes for success."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

import bayesgrowth as bg
from bayesgrowth import store
from bayesgrowth.cli import main
from bayesgrowth.fit import result_of
from bayesgrowth.present import results
from bayesgrowth.present.outputs import tables

pytestmark = pytest.mark.usefixtures("no_plots")


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def new_fit():
    return bg.load(Path(__file__).parents[1] / "format_1" / "bayes.nc")


@pytest.fixture
def cut_short(new_fit):
    result = result_of(new_fit)
    return bg.Fit(new_fit.model, replace(result, record=replace(result.record, interrupted=True)))


@pytest.fixture
def out(saved_fit, tmp_path):
    saved_fit.write(tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def press_in(monkeypatch, ctrl_c):
    """Press Ctrl-C in the first call of a function, as a library that meets it might behave."""

    def patch(module, name, library="passes it on"):
        real = getattr(module, name)

        def interrupted(*arguments, **options):
            monkeypatch.setattr(module, name, real)
            try:
                ctrl_c()
            except KeyboardInterrupt:
                if library == "passes it on":
                    raise
                if library == "fails":
                    raise ImportError("initialization failed") from None
            return real(*arguments, **options)

        monkeypatch.setattr(module, name, interrupted)

    return patch


@pytest.mark.parametrize("library", ["passes it on", "swallows it", "fails"])
@pytest.mark.parametrize(
    "moment", [(results, "csv_text"), (tables.trusted, "predictions"), (store, "to_bytes")]
)
def test_ctrl_c_during_the_tables(moment, library, out, new_fit, press_in):
    before = held(out)
    press_in(*moment, library)
    with pytest.raises(KeyboardInterrupt) as caught:
        new_fit.write(out)
    assert held(out) == before
    assert str(out / "interrupted") in caught.value.__notes__[-1]
    assert bg.load(out / "interrupted").summary().equals(new_fit.summary())


def test_with_no_earlier_result_the_partial_one_takes_the_folder(new_fit, tmp_path, press_in):
    press_in(results, "report")
    with pytest.raises(KeyboardInterrupt) as caught:
        new_fit.write(tmp_path)
    assert caught.value.__notes__[0] == "Interrupted before making report.html, tables.xlsx."
    assert bg.load(tmp_path).seed == new_fit.seed


@pytest.mark.parametrize("command", ["fit FISH", "analyse FISH", "demo"])
def test_ctrl_c_during_sampling(command, out, cut_short, lakes, monkeypatch, capsys):
    lakes.fish.to_csv(fish := out.parent / "fish.csv", index=False)
    before = held(out)
    for module in ("infer.run", "workflow.analysis.search"):
        monkeypatch.setattr(f"bayesgrowth.{module}.infer", lambda *_: result_of(cut_short))
    words = [str(fish) if word == "FISH" else word for word in command.split()]
    for place in ("interrupted", "interrupted-2"):
        assert main([*words, "--out", str(out)]) == 130
        assert f"Results are in {out / place}." in capsys.readouterr().out
        assert not bg.load(out / place).check().converged
    assert held(out) == before


def test_python_warns_that_a_fit_cut_short_went_elsewhere(out, cut_short):
    before = held(out)
    with pytest.warns(UserWarning, match="interrupted ones are in"):
        cut_short.save(out / "fit.nc")
    with pytest.warns(UserWarning, match="interrupted-2"):
        cut_short.write(out)
    assert held(out) == before


def test_ctrl_c_during_a_comparison_s_plot(saved_fit, tmp_path, press_in):
    comparison = bg.compare([saved_fit, saved_fit])
    comparison.write(tmp_path)
    before = held(tmp_path)
    press_in(bg.Comparison, "plot")
    with pytest.raises(KeyboardInterrupt):
        comparison.write(tmp_path)
    assert held(tmp_path) == before
    assert (tmp_path / "interrupted" / "comparison.csv").exists()


def test_no_fit_is_begun_after_a_swallowed_ctrl_c(lakes, tmp_path, press_in, monkeypatch):
    lakes.fish.to_csv(tmp_path / "fish.csv", index=False)
    press_in(results, "check_place", "swallows it")
    monkeypatch.delattr("bayesgrowth.infer.run._sample")
    assert main(["fit", str(tmp_path / "fish.csv"), "--out", str(tmp_path / "out")]) == 130
    assert not (tmp_path / "out").exists()


def test_a_command_whose_ctrl_c_was_swallowed_does_not_exit_0(monkeypatch, ctrl_c):
    def say(text):
        with suppress(KeyboardInterrupt):
            ctrl_c()

    monkeypatch.setattr("bayesgrowth.cli.curves.say", say)
    assert main(["curves"]) == 130
