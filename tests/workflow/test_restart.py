from dataclasses import replace
from pathlib import Path

import pytest

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.fit import result_of

COMMANDS = {
    "fit": ["--by", "lake"],
    "compare": ["--population", "lake", "--curve", "gompertz", "--curve", "logistic"],
}


@pytest.fixture(params=COMMANDS)
def command(request, lakes, tmp_path):
    """One that makes two fits."""
    lakes.fish.query("lake in ['Lake 3', 'Lake 4']").to_csv(tmp_path / "fish.csv", index=False)
    rest = [*COMMANDS[request.param], "--workers", "1", "--out", str(tmp_path / "out")]
    return [request.param, str(tmp_path / "fish.csv"), *rest]


def test_restart_repeats_what_was_kept(command, monkeypatch):
    seeds = []

    def refuse(plan, settings, seed):
        seeds.append(seed)
        raise bg.InputError("no growth")

    monkeypatch.setattr("bayesgrowth.infer.run.infer", refuse)
    for more, total in (([], 2), ([], 2), (["--restart"], 4)):
        main([*command, *more])
        assert len(seeds) == total
    assert len(set(seeds)) == 1


def test_a_fit_that_ctrl_c_cut_short_stops_the_run_and_is_not_kept(command, tmp_path, monkeypatch):
    result = result_of(bg.load(Path(__file__).parents[1] / "format_1" / "bayes.nc"))
    short = replace(result, record=replace(result.record, interrupted=True))
    monkeypatch.setattr("bayesgrowth.infer.run.infer", lambda *arguments: short)
    assert main(command) == 130
    assert not list(tmp_path.rglob("task.json"))


def test_a_single_fit_has_nothing_to_restart(tmp_path, capsys):
    assert main(["fit", "fish.csv", "--restart", "--out", str(tmp_path)]) == 2
    assert "--restart needs many fits" in capsys.readouterr().err
