from dataclasses import replace

import pandas as pd
import pytest

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read


@pytest.fixture
def joined(three_lakes):
    def joined(keys="cab", **columns):
        table = pd.DataFrame({"LAKE": list(keys), **columns})
        return read(three_lakes, population="lake", environment=table)

    return joined


def test_values_follow_the_populations_not_the_rows(joined):
    survey = joined("zCab", Depth=["text", 3, 1, 2]).with_covariates(["depth"])
    assert survey.covariates.to_dict() == {"depth": {"a": 1, "b": 2, "c": 3}}
    assert survey.warnings == ()


def test_a_population_that_lacks_one(joined, warning):
    survey = joined("ac", depth=[1, 4])
    assert "1 of 3 populations, joining on LAKE: b" in warning(survey, "no row")
    dropped = survey.with_covariates(["depth"], missing="drop")
    assert dropped.populations == list(dropped.covariates.index) == ["a", "c"]
    assert dropped.dropped["line"].tolist() == list(range(61, 121))
    assert set(dropped.dropped["reason"]) == {"population lacks depth"}
    assert dropped.n_dropped == 60
    assert "`missing_covariates='mean'`" in warning(dropped, "1 without depth (b)")
    assert survey.with_covariates(["depth"], "mean").covariates["depth"].tolist() == [1, 2.5, 4]
    with pytest.raises(InputError, match=r"without depth \(b\)"):
        survey.with_covariates(["depth"], missing="error")
    assert survey.n_used == 180


@pytest.mark.parametrize("missing", ["drop", "mean"])
@pytest.mark.parametrize("saved", [False, True])
def test_asking_again_changes_nothing(joined, missing, saved):
    names = ["depth", "ph"]
    once = joined("aac", depth=[1, 2, 4], ph=7).with_covariates(names, missing)
    again = (replace(once, sources=None) if saved else once).with_covariates(names, "error")
    assert again.warnings == once.warnings
    for name in ("fish", "dropped", "covariates"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(once, name))
    pd.testing.assert_frame_equal(again.account(), once.account())


def test_repeats_are_averaged_and_constants_flagged(joined, warning):
    survey = joined("aabc", secchi=[1, 2, 3, 4], ph=0.1).with_covariates(["secchi", "ph"])
    assert survey.covariates["secchi"].tolist() == [1.5, 3, 4]
    assert "a (1 to 2)" in warning(survey, "differs within")
    assert "'ph'" in warning(survey, "same in every")


def test_codes_for_missing(joined, warning):
    survey = joined("abc", depth=[5, -99, 7], area=[200, 400, 999], lon=[-70, -99, -75])
    assert survey.with_covariates("depth").populations == ["a", "c"]
    warning(survey.with_covariates("depth"), "-99 in 'depth' was taken to mean missing")
    warning(survey.with_covariates("area"), "999 in 'area' was used")
    warning(survey.with_covariates("lon"), "-99 in 'lon' was used")


def test_some_of_several_keys_and_keys_as_covariates(three_lakes):
    three_lakes["year"] = [2003, 2004] * 90
    winters = pd.DataFrame({"Year": [2004.0, 2003.0], "ice": [40, 30]})
    survey = read(three_lakes, population=["lake", "year"], environment=winters)
    values = survey.with_covariates(["ice", "year"]).covariates
    assert values.loc[["a|2003", "c|2004"]].to_numpy().tolist() == [[30, 2003], [40, 2004]]
    saved = replace(survey, sources=None)
    assert saved.with_covariates("year").covariates.equals(values[["year"]])
    with pytest.raises(InputError, match="saved without its tables"):
        saved.with_covariates("ice")


def test_a_name_in_two_tables_must_be_settled(three_lakes, write):
    path = write("Lakes\nlake;depth\na;1.500\nb;2.000\nc;3.000\n", "lakes.csv")
    three_lakes["depth"] = three_lakes["lake"].map({"a": 7, "b": 8, "c": 9})
    survey = read(three_lakes, population="lake", environment=path)
    with pytest.raises(InputError, match="depth@fish or depth@environment1"):
        survey.with_covariates("depth")
    with pytest.raises(InputError, match=r"lakes\.csv::decimal=comma"):
        survey.with_covariates("depth@lakes")
    survey = read(three_lakes, population="lake", environment=[f"{path}::decimal=comma"])
    values = survey.with_covariates(["depth@fish", "depth@lakes.csv"]).covariates
    assert values.to_dict("list") == {
        "depth@fish": [7, 8, 9],
        "depth@lakes.csv": [1500, 2000, 3000],
    }


def test_refusals(joined, three_lakes):
    survey = joined(depth=[1, 2, 3], kind=["1st", "2nd", "bog"], empty=None)
    for name, message in [
        ("dpth", "mean 'depth'"),
        ("kind", "`categorical=`"),
        ("empty", "no value"),
    ]:
        with pytest.raises(InputError, match=message):
            survey.with_covariates([name])
    with pytest.raises(InputError, match="No population has a row"):
        joined("xyz", depth=1)
    with pytest.raises(InputError, match="`population=`"):
        read(three_lakes, environment=three_lakes)
    with pytest.raises(InputError, match="same name in both"):
        read(three_lakes, population="lake", environment=pd.DataFrame({"id": ["a"], "depth": 1}))


def test_007_does_not_join_7_but_the_warning_suggests_it(three_lakes, warning):
    three_lakes["lake"] = three_lakes["lake"].replace("b", "007")
    table = pd.DataFrame({"lake": ["a", 7, "c"], "depth": 1})
    warning(read(three_lakes, population="lake", environment=table), "If '007' is '7' on row 2")


def test_bluegill(real_data, warning):
    files = ["IFR_lake_points.csv", "lake_depth_2021.csv", "snt_secchi_2002_2020.csv"]
    survey = read(
        real_data / "snt_blg_ages_2002_2020.csv",
        population="New_Key",
        environment=[real_data / name for name in files],
    )
    assert (survey.n_used, len(survey.populations), survey.size_unit) == (26_940, 417, "in")
    values = survey.with_covariates(["LAT_DD", "MaxDepth_ft", "Area_ac"]).covariates
    assert len(values) == 328
    depths = pd.read_csv(real_data / files[1], index_col="New_Key")
    assert values["MaxDepth_ft"].tolist() == depths.loc[values.index, "MaxDepth_ft"].tolist()
    warning(survey.with_covariates("SECCHI_FT"), "differs within 16 populations")
    assert len(survey.warnings) < 10


def test_spans_of_years_are_categories(joined):
    eras = ["1977-80", "1997 to 2001", "2010s"]
    assert sorted(joined(era=eras).with_covariates("era").covariates["era"]) == eras
