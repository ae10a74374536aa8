"""No file is replaced or removed unless bayesgrowth wrote it."""

import os
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.files import BlockedError, write_together, write_whole
from bayesgrowth.files.ownership import RECORD, reason_to_keep
from bayesgrowth.present.results import replacing_results
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Outcome, Task, TaskFolder

TESTS = Path(__file__).parents[1]
FIT = str(TESTS / "format_1" / "profile.nc")
MINE = b"year,temperature\n2001,14\n"
QUICK = "--curve von_bertalanffy --method mle --seed 1"


@pytest.fixture
def here(lakes, tmp_path, monkeypatch):
    """A working folder with a survey of the user's."""
    monkeypatch.chdir(tmp_path)
    table = lakes.fish.query("lake in ['Lake 3', 'Lake 4']")[["lake", "age", "length"]]
    table.assign(second=table["age"], mesh=50).to_csv("fish.csv", index=False)
    return tmp_path


@pytest.fixture
def no_fitting(monkeypatch):
    # The analysis keeps its own reference, which it must take before the function is removed.
    monkeypatch.delattr("bayesgrowth.workflow.analysis.search.infer")
    monkeypatch.delattr("bayesgrowth.infer.run.infer")


def everything(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("fit fish.csv --out .", "summary.csv"),
        ("fit fish.csv --method profile --out .", "profile.csv"),
        ("fit fish.csv --by lake --out .", "fits.csv"),
        ("fit fish.csv --by lake --seed 1 --out .", "fits/seed.txt"),
        ("compare fish.csv --curve gompertz --curve logistic --out .", "comparison.png"),
        ("study power --out .", "methods.csv"),
        ("demo --out .", "simulated_survey.csv"),
        ("simulate --out mine.csv", "mine.csv"),
        ("simulate --years 2001:2003 --out mine.csv", "mine_environment.csv"),
        ("predict FIT --out mine.csv", "mine.csv"),
        ("report FIT --out mine.html", "mine.html"),
        ("selectivity fish.csv --mesh mesh --out mine.csv", "mine.csv"),
        ("inspect fish.csv --second-age second --age-bias mine.png", "mine.png"),
    ],
)
def test_every_command_refuses_before_it_fits(command, name, here, no_fitting, no_plots, capsys):
    (here / name).parent.mkdir(exist_ok=True)
    (here / name).write_bytes(MINE)
    before = everything(here)
    assert main([FIT if word == "FIT" else word for word in command.split()]) == 2
    assert f"{Path(name)}: nothing shows that bayesgrowth wrote it" in capsys.readouterr().err
    assert everything(here) == before


def test_a_fit_does_not_overwrite_its_table_of_years(here, no_fitting, capsys):
    simulated = bg.simulate(seed=1, populations=1, years="2011:2020")
    simulated.fish.to_csv("fish.csv", index=False)
    simulated.environment.to_csv("years.csv", index=False)
    command = "fit fish.csv --year year --environment years.csv --covariate growth:temperature"
    assert main([*command.split(), "--out", "."]) == 2
    assert "years.csv: it is an input of this run" in capsys.readouterr().err


@pytest.mark.parametrize("more", ["", "--by lake --workers 1"])
def test_a_file_that_is_not_in_the_way_is_left(more, here, no_plots, capsys):
    (here / "profile.csv").write_bytes(MINE)
    for _ in range(2):
        assert main(f"fit fish.csv {QUICK} {more} --out .".split()) == 0
    assert (here / "profile.csv").read_bytes() == MINE
    assert more or "profile.csv is not from this fit" in capsys.readouterr().out


def test_an_earlier_fit_s_other_files_go_unless_they_were_edited(here, saved_fit, no_plots):
    for name in ("plain", "edited"):
        saved_fit.write(name)
    with open("edited/profile.csv", "a") as file:
        file.write("T,,99,1\n")
    for name in ("plain", "edited"):
        assert main(f"fit fish.csv {QUICK} --out {name}".split()) == 0
    assert [path.parent.name for path in here.glob("*/profile.csv")] == ["edited"]


def test_a_result_that_is_an_input_stays(here, saved_fit, no_plots, capsys):
    saved_fit.write("out")
    before = (here / "out" / "age_groups.csv").read_bytes()
    assert main(f"fit out/age_groups.csv --length observed {QUICK} --out out".split()) == 2
    assert "age_groups.csv: it is an input" in capsys.readouterr().err
    means = bg.read("out/age_groups.csv", length="observed")
    with pytest.raises(bg.InputError, match=r"age_groups\.csv: it is an input"):
        bg.Model("von_bertalanffy", method="mle").fit(means, seed=1).write("out")
    assert (here / "out" / "age_groups.csv").read_bytes() == before


def test_a_single_output_can_be_written_again_but_not_over_a_simulated_survey(here, capsys):
    for seed in "12":
        assert main(["simulate", "--seed", seed, "--out", "lakes.csv"]) == 0
        assert main(["predict", FIT, "--ages", seed, "--out", "sizes.csv"]) == 0
    assert list(pd.read_csv("sizes.csv")["age"]) == [2]
    assert main(["predict", FIT, "--out", "lakes.csv"]) == 2
    assert "part of a simulated survey" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["write", "save", "report"])
def test_a_late_refusal_does_not_cost_the_fit(method, saved_fit, tmp_path, no_plots):
    mine = tmp_path / "summary.csv"
    mine.write_bytes(MINE)
    for rescued in ("rescued-fit.nc", "rescued-fit-2.nc"):
        with pytest.raises(bg.InputError, match=rf"Will not replace.*saved in .*{rescued}"):
            getattr(saved_fit, method)(tmp_path if method == "write" else mine)
        assert bg.load(tmp_path / rescued).summary().equals(saved_fit.summary())
    assert mine.read_bytes() == MINE


def test_nor_a_comparison_s_tables(saved_fit, tmp_path, no_plots):
    (tmp_path / "comparison.csv").write_bytes(MINE)
    with pytest.raises(bg.InputError, match=r"new results are in .*rescued"):
        bg.compare([saved_fit, saved_fit]).write(tmp_path)
    assert len(pd.read_csv(tmp_path / "rescued" / "comparison.csv")) == 2


def test_a_script_may_write_twice_to_an_empty_temporary_file(saved_fit, lakes, tmp_path, no_plots):
    for save in (saved_fit.save, saved_fit.report, saved_fit.model.save, lakes.save):
        descriptor, name = tempfile.mkstemp(dir=tmp_path)
        os.close(descriptor)
        save(name)
        save(name)
        assert os.path.getsize(name) > 0


def test_a_model_file_written_by_hand_stays(tmp_path):
    (tmp_path / "model.toml").write_text('format_version = 2\ncurve = "lester"  # as in 2019\n')
    with pytest.raises(bg.InputError, match="Will not replace"):
        bg.Model().save(tmp_path / "model.toml")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
@pytest.mark.parametrize("target", ["ours", "nowhere"])
def test_a_link_is_neither_replaced_nor_removed(target, tmp_path):
    write_whole(tmp_path / "ours", b"old")
    (link := tmp_path / "link").symlink_to(target)
    with pytest.raises(BlockedError, match="it is a link"):
        write_whole(link, b"new")
    write_together({link: None})
    assert link.is_symlink()
    assert (tmp_path / "ours").read_bytes() == b"old"


def test_a_record_that_cannot_be_written_costs_nothing(saved_fit, tmp_path):
    (tmp_path / RECORD).mkdir()
    for _ in range(2):
        saved_fit.save(tmp_path / "fit.nc")
    assert bg.load(tmp_path).seed == saved_fit.seed


STEPS = st.tuples(st.sampled_from(["write", "remove", "edit", "move"]), st.sampled_from("abé"))


@given(st.lists(STEPS, max_size=12))
def test_whatever_happens_the_user_s_files_stay_and_ours_can_be_replaced(steps):
    with tempfile.TemporaryDirectory() as root:
        folder, held, mine = Path(root, "first"), {}, set()
        folder.mkdir()
        for number, (step, name) in enumerate(steps):
            content = f"{step} {number}".encode()
            if step == "move":
                folder = folder.rename(folder.with_name(str(number)))
            elif step == "edit":
                (folder / name).write_bytes(content)
                held[name] = content
                mine.add(name)
            elif step == "remove":
                write_together({folder / name: None})
                held = {key: x for key, x in held.items() if key != name or key in mine}
            elif name in mine:
                with pytest.raises(BlockedError):
                    write_whole(folder / name, content)
            else:
                write_whole(folder / name, content)
                held[name] = content
            assert {p.name: p.read_bytes() for p in folder.iterdir() if p.name != RECORD} == held


def test_a_restart_keeps_what_the_user_put_among_the_kept_fits(tmp_path):
    kept, ran = TaskFolder(tmp_path), []
    task = Task("perch", lambda: ran.append(1) or {"summary.csv": b"ours"}, ())
    kept.waiting.put(task, Outcome({"summary.csv": b"ours"}))
    (notes := kept.waiting.place("perch") / "notes.txt").write_bytes(MINE)
    Executor(1).run([task], kept, restart=True)
    assert notes.read_bytes() == MINE
    (kept.place("perch") / "summary.csv").write_bytes(MINE)
    with pytest.raises(bg.InputError, match="changed since"):
        Executor(1).run([task], kept, restart=True)
    assert ran == [1]


def test_without_the_record_every_result_is_known_by_its_content(here, saved_fit, years_fit):
    """As in a folder of an earlier release, or a copy. A table's `header` needs each column."""
    (here / "study.toml").write_text(
        "replicates = 1\nsurvey.populations = 1\nmethods.a.method = 'mle'"
    )
    saved_fit.write("out/fit")
    bg.compare([saved_fit, saved_fit]).write("out/comparison")
    saved_fit.model.save("out/model.toml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayesgrowth.present.report.page.page", lambda model, result: "")
        years_fit.write("out/years")
        main(f"fit fish.csv {QUICK} --by lake --workers 1 --out out/batch".split())
    main(["study", "study.toml", "--out", "out/study"])
    shutil.copytree("out", "copy", ignore=shutil.ignore_patterns(".*"))
    paths = everything(here / "copy")
    assert len(paths) > 60
    with replacing_results(saved_fit.model, saved_fit.survey, here / "copy"):
        assert [path for path in paths if reason_to_keep(path)] == []


def test_and_so_are_a_simulated_survey_and_the_fits_and_models_of_every_format(tmp_path):
    simulated = bg.simulate(seed=1, years="2001:2003", degree_days=True, male={"h": 40})
    simulated.save(tmp_path / "lakes.csv")
    (tmp_path / RECORD).unlink()
    assert simulated.save(tmp_path / "lakes.csv").exists()
    saved = [*TESTS.glob("format_*/*.nc"), *TESTS.glob("format_*/*.toml")]
    assert [path for path in saved if reason_to_keep(path)] == []


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff" + text,
        lambda text: text.replace("\n", ",checked\n"),
        lambda text: text + "Ask Ann about this one\n",
    ],
)
def test_but_not_a_table_that_was_given_another_form(edit, saved_fit, tmp_path):
    path, text = tmp_path / "profile.csv", "parameter,population,value,nll\nT,,5.0,310.2\n"
    with replacing_results(saved_fit.model, saved_fit.survey, tmp_path):
        path.write_bytes(text.encode())
        assert reason_to_keep(path) is None
        path.write_bytes(edit(text).encode())
        assert reason_to_keep(path) == "nothing shows that bayesgrowth wrote it"
