import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import arviz as az
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth import store
from bayesgrowth.cli import main
from bayesgrowth.describe.description import spread_of
from bayesgrowth.files import checksum
from bayesgrowth.options.spelling import spelt_for

FORMAT_1 = Path(__file__).with_name("format_1")
FORMAT_2 = Path(__file__).with_name("format_2")
FORMAT_3 = Path(__file__).with_name("format_3")
FORMAT_4 = Path(__file__).with_name("format_4")
FORMAT_5 = Path(__file__).with_name("format_5")
KEPT = ["parameter", "estimate", "lower", "upper"]


def assert_same(loaded, fit):
    assert (loaded.model, loaded.seed) == (fit.model, fit.seed)
    for method in ("summary", "inclusion", "predict", "profile"):
        pd.testing.assert_frame_equal(getattr(loaded, method)(), getattr(fit, method)())
    assert loaded.check().to_dict() == fit.check().to_dict()
    pd.testing.assert_frame_equal(loaded.survey.fish, fit.survey.fish)
    pd.testing.assert_frame_equal(loaded.survey.dropped, fit.survey.dropped)


def test_saving_does_not_import_dask(tmp_path):
    script = """
import sys
import bayesgrowth as bg
fit = bg.load(sys.argv[1])
# An older xarray imports Dask to read a file.
before = set(sys.modules)
fit.save(sys.argv[2])
assert not {"dask", "distributed"} & (set(sys.modules) - before)
"""
    paths = FORMAT_4 / "environment.nc", tmp_path / "fit.nc"
    subprocess.run([sys.executable, "-c", script, *paths], check=True)


def test_a_fit_survives_saving_and_loading(lakes_fit, tmp_path):
    lakes_fit.save(tmp_path / "fit.nc")
    loaded = bg.load(tmp_path)
    assert_same(loaded, lakes_fit)
    assert loaded.predict(5, new={"gradient": 9}).equals(lakes_fit.predict(5, new={"gradient": 9}))
    with az.from_netcdf(tmp_path / "fit.nc") as opened:
        assert opened.posterior["h"].shape == (4, 1000, 10)
    loaded.save(tmp_path / "fit.nc")
    assert bg.load(tmp_path).idata.posterior.equals(lakes_fit.idata.posterior)


def test_so_does_a_likelihood_fit_and_a_fit_passes_between_processes(single_fit):
    fit = bg.Model(method="profile", grid="5:10").fit(single_fit.survey, seed=1)
    assert_same(pickle.loads(pickle.dumps(fit)), fit)


def test_and_so_do_awkward_names(awkward_fit, tmp_path):
    awkward_fit.save(tmp_path / "fit.nc")
    assert_same(bg.load(tmp_path), awkward_fit)


def test_a_file_in_format_2_opens_with_what_was_added_to_its_graph():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    fit = bg.load(FORMAT_2 / "extended.nc")
    saved = pd.read_csv(FORMAT_2 / "extended.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert fit.check().details["sampler"] == "pymc"
    assert fit.check().details["extension"]["observed"] == ["trophies"]
    assert fit.to_arviz().log_likelihood["trophies"].shape == (2, 40, 3, 2)


def test_saved_advice_is_spelt_for_whoever_opens_the_fit(single_fit, tmp_path):
    """The fit in format 2 was made in Python, and this one as the command line would."""
    with spelt_for("command line"):
        assert "--vary has no effect" in " ".join(
            bg.load(FORMAT_2 / "extended.nc").check().warnings
        )
        bg.Model(method="mle", vary="h").fit(single_fit.survey, seed=1).save(tmp_path / "fit.nc")
    warnings = " ".join(bg.load(tmp_path).check().warnings)
    assert "`vary=` has no effect" in warnings
    assert "--" not in warnings


@pytest.mark.parametrize("name", ["bayes", "profile"])
def test_files_in_format_1_still_open(name):
    """They hold simulated fish. Never make them again: they stand for what users have saved."""
    fit = bg.load(FORMAT_1 / f"{name}.nc")
    saved = pd.read_csv(FORMAT_1 / f"{name}.csv")
    pd.testing.assert_series_equal(fit.summary()["estimate"], saved["estimate"])
    assert fit.check().n_used == fit.survey.n_used > 0
    assert (fit.predict(5)["estimate"] > 0).all()
    assert (fit.to_arviz(20).log_likelihood["length"] < 0).all()
    assert bg.Model.load(FORMAT_1 / f"{name}.toml") == fit.model
    assert spread_of(fit.model).name == "cv"
    assert fit.predict(5)["lower"].equals(fit.predict(5)["curve_lower"])


def test_files_in_format_3_open_with_their_findings():
    """They hold simulated fish. Never make them again: they stand for what users have saved."""
    fit = bg.load(FORMAT_3 / "flexible.nc")
    saved = pd.read_csv(FORMAT_3 / "flexible.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert {"unaged_differ", "length_types"} <= {each.code for each in fit.check().findings}
    assert bg.Model.load(FORMAT_3 / "flexible.toml") == fit.model
    assert spread_of(fit.model).name == "flexible"


def test_files_in_format_4_open_with_their_years_and_places(years_fit):
    """They hold simulated fish. Never make them again: they stand for what users have saved."""
    saved = pd.read_csv(FORMAT_4 / "environment.csv")
    pd.testing.assert_frame_equal(years_fit.summary().filter(KEPT), saved.filter(KEPT))
    saved = pd.read_csv(FORMAT_4 / "environment_predictions.csv")
    new = {"latitude": 47, "longitude": -92, "gradient": 20, "period": 2}
    found = pd.concat([years_fit.predict(scenario={"water": 1}), years_fit.predict(new=new)])
    assert list(found["estimate"]) == pytest.approx(list(saved["estimate"]))
    assert bg.Model.load(FORMAT_4 / "environment.toml") == years_fit.model
    assert_same(pickle.loads(pickle.dumps(years_fit)), years_fit)


@pytest.mark.parametrize("name", ["gear", "tags"])
def test_files_in_format_5_open_with_their_gears_reads_and_tags(name):
    """They hold simulated fish. Never make them again: they stand for what users have saved."""
    fit, saved = bg.load(FORMAT_5 / f"{name}.nc"), pd.read_csv(FORMAT_5 / f"{name}.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    saved = pd.read_csv(FORMAT_5 / f"{name}_predictions.csv")
    assert list(fit.predict()["estimate"]) == pytest.approx(list(saved["estimate"]))
    assert bg.Model.load(FORMAT_5 / f"{name}.toml") == fit.model


@pytest.mark.parametrize("number", [5, 6])
def test_files_with_dates_years_and_sexes_open_with_the_model_of_their_release(number):
    """They hold simulated fish. Never make them again: they stand for what users have saved."""
    folder = FORMAT_5.with_name(f"format_{number}")
    fit, saved = bg.load(folder / "dates.nc"), pd.read_csv(folder / "dates.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert ("season_cos" in set(saved["parameter"])) == (number == 6)
    saved = pd.read_csv(folder / "dates_predictions.csv").select_dtypes(float)
    pd.testing.assert_frame_equal(fit.predict([1.1, 2.3, 4.2, 6.3])[saved.columns], saved)
    assert bg.Model.load(folder / "dates.toml") == fit.model
    assert_same(pickle.loads(pickle.dumps(fit)), fit)


def test_a_file_in_format_7_opens_with_its_findings_and_their_commands():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    folder = FORMAT_5.with_name("format_7")
    fit, saved = bg.load(folder / "remedies.nc"), pd.read_csv(folder / "remedies.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert bg.Model.load(folder / "remedies.toml") == fit.model
    commands = {
        finding.code: " ".join(finding.remedies[-1].arguments or ())
        for finding in fit.check().findings
        if finding.remedies
    }
    start = "fit simulated.csv --where noise=none --curve von_bertalanffy"
    assert commands["model"] == f"{start} --seed 1 --draws 50 --chains 2 --out results"
    assert "--where sex=female" in commands["sexes_pooled"]


def test_a_file_in_format_8_opens_with_the_unused_columns_that_its_checks_need():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    folder = FORMAT_5.with_name("format_8")
    fit, saved = bg.load(folder / "rival.nc"), pd.read_csv(folder / "rival.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert bg.Model.load(folder / "rival.toml") == fit.model
    assert set(fit.model.ageing_bias) == {"part:scale"}
    (rival,) = (each for each in fit.check().findings if each.code == "rival_explanation")
    assert ("column 'depth'" in rival.message, rival.affects) == (True, ("h:area",))


def test_a_file_in_format_9_opens_with_its_unaged_fish_and_weights():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    folder = FORMAT_5.with_name("format_9")
    fit, saved = bg.load(folder / "catch.nc"), pd.read_csv(folder / "catch.csv")
    pd.testing.assert_frame_equal(fit.summary().filter(KEPT), saved.filter(KEPT))
    assert bg.Model.load(folder / "catch.toml") == fit.model
    assert (fit.survey.n_used, fit.survey.fish["impossible_weight"].sum()) == (1200, 1)
    saved = pd.read_csv(folder / "age_composition.csv")
    assert fit.age_composition()["estimate"].to_numpy() == pytest.approx(
        saved["estimate"], abs=0.02
    )


def test_a_file_in_format_10_opens_with_its_steps_questions_title_and_unit():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    folder = FORMAT_5.with_name("format_10")
    fit, saved = bg.load(folder / "analysis.nc"), pd.read_csv(folder / "analysis.csv")
    kept = ["estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(fit.summary()[kept], saved[kept])
    assert bg.Model.load(folder / "analysis.toml") == fit.model
    assert fit.steps()["kept"].tolist() == [True, False, False]
    assert "column 'stage'" in " ".join(fit.questions()["question"])
    assert (fit.title, set(fit.at_age()["unit"])) == ("Simulated fish", {"in"})


def test_a_file_in_format_11_opens_with_what_it_took_from_an_earlier_fit():
    """It holds simulated fish. Never make it again: it stands for what users have saved."""
    folder = FORMAT_5.with_name("format_11")
    fit, saved = bg.load(folder / "new_lakes.nc"), pd.read_csv(folder / "new_lakes.csv")
    kept = ["estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(fit.summary()[kept], saved[kept])
    assert bg.Model.load(folder / "new_lakes.toml") == fit.model
    ranks = pd.read_csv(folder / "earlier_ranks.csv")
    assert fit.earlier_ranks()["percentile"].to_numpy() == pytest.approx(ranks["percentile"], abs=8)
    assert len(fit.to_arviz()["log_prior"].data_vars) > 5


def test_damaged_foreign_and_newer_files_are_told_apart(single_fit, tmp_path, monkeypatch):
    path = tmp_path / "fit.nc"
    single_fit.save(path)
    whole = path.read_bytes()
    for content in (whole[: len(whole) // 2], whole[:-10], b"", b"age,length\n1,2\n"):
        path.write_bytes(content)
        with pytest.raises(bg.InputError, match="not a whole bayesgrowth fit"):
            bg.load(path)
    xr.Dataset({"x": ("i", [1])}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(bg.InputError, match="not saved by bayesgrowth"):
        bg.load(path)
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(store.file, "FORMAT", 99)
        single_fit.save(path)
    with pytest.raises(bg.InputError, match=r"format 99.*Upgrade"):
        bg.load(path)
    with pytest.raises(bg.InputError, match="no file"):
        bg.load(tmp_path / "absent.nc")


@pytest.fixture(scope="module")
def content():
    fit = bg.load(FORMAT_1 / "bayes.nc")
    return store.to_bytes(fit.model, fit._result)


@given(share=st.floats(0, 1), length=st.sampled_from([1, 512, 4096]), cut=st.booleans())
@example(share=0, length=4096, cut=False)
@example(share=1, length=4096, cut=False)
def test_damage_anywhere_is_refused_before_hdf5_sees_it(content, share, length, cut):
    start = int(share * (len(content) - length))
    damaged = bytes(byte ^ 0xFF for byte in content[start : start + length])
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(xr, "open_datatree")
        with pytest.raises(bg.InputError, match=r"fit\.nc is not a whole.*checksum"):
            store.read(content[:start] + (b"" if cut else damaged) + content[start + length :])


def test_predict_names_a_damaged_file(content, tmp_path, capsys):
    middle = len(content) // 2
    for damaged in (
        content[:middle] + bytes(5120) + content[middle + 5120 :],
        content[: -checksum.LENGTH],
    ):
        (tmp_path / "mine.nc").write_bytes(damaged)
        assert main(["predict", str(tmp_path / "mine.nc")]) == 2
        assert "mine.nc is not a whole bayesgrowth fit: its checksum" in capsys.readouterr().err


def test_the_typed_command_is_kept(single_fit, tmp_path):
    bg.Fit(single_fit.model, replace(single_fit._result, command="bayesgrowth fit x")).save(
        tmp_path / "f.nc"
    )
    assert bg.load(tmp_path / "f.nc")._result.command == "bayesgrowth fit x"
