import errno

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.files import write_whole
from bayesgrowth.files.ownership import RECORD
from bayesgrowth.infer.run import infer
from bayesgrowth.infer.settings import Settings
from bayesgrowth.resolve import resolve


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr("bayesgrowth.present.plots.style.png", lambda figure: b"")


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_a_failed_part_of_the_report_costs_only_itself(single_fit, tmp_path, monkeypatch):
    for part in ("plots.checks.residuals", "overview.found"):
        monkeypatch.setattr(f"bayesgrowth.present.{part}", raising(RuntimeError("no ink")))
    assert single_fit.write(tmp_path) == []
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The residuals plot failed (RuntimeError: no ink)" in page
    assert "what was found failed (RuntimeError: no ink)" in page


def test_a_full_disk_leaves_earlier_results_and_rescues_the_draws(
    single_fit, tmp_path, monkeypatch
):
    out, elsewhere, written = tmp_path / "out", tmp_path / "elsewhere", []
    for folder in (out, elsewhere):
        folder.mkdir()
    write_whole(out / "fit.nc", b"earlier")

    def fills_up(descriptor):
        written.append(descriptor)
        if len(written) > 2 and any(out.glob("*.part")):
            raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr("os.fsync", fills_up)
    monkeypatch.setattr("tempfile.tempdir", str(elsewhere))
    with pytest.raises(bg.InputError, match=r"No space left.*The draws are saved in"):
        single_fit.write(out)
    assert [path.read_text(encoding="utf-8") for path in out.iterdir() if path.name != RECORD] == [
        "earlier"
    ]
    assert bg.load(next(elsewhere.rglob("*.nc"))).summary().equals(single_fit.summary())


def test_ctrl_c_while_sampling_keeps_the_finished_draws(single_fit, ctrl_c):
    sent = []

    def progress(task, done):
        if task == "Sampling" and done > 0.005 and not sent:
            sent.append(ctrl_c())

    plan = resolve(single_fit.model, single_fit.survey)
    fit = bg.Fit(single_fit.model, infer(plan, Settings(2, 1_000_000, 1, progress), 1))
    assert 20 <= fit.idata.posterior.sizes["draw"] < 1_000_000
    assert "interrupted" in fit.check().problems[0]


def test_names_stay_text_in_every_table(awkward_fit, tmp_path):
    awkward_fit.write(tmp_path)
    for name in ("summary", "predictions", "life_history", "assessment"):
        populations = set(pd.read_csv(tmp_path / f"{name}.csv", dtype=str)["population"])
        assert {"'=cmd()", "007"} < populations
