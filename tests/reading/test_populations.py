import pandas as pd
import pytest

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read


def survey_of(**columns):
    return read(pd.DataFrame({**columns, "age": 1, "tl": 90}), population=list(columns))


def test_names_stay_text_in_natural_order(warning):
    survey = survey_of(lake=["L10", "7", "l2", "007", "2-453", "1.10", "1.1", "ND", "None"])
    assert survey.populations == ["1.1", "1.10", "2-453", "007", "7", "l2", "L10", "ND", "None"]
    assert "007 and 7" in warning(survey, "kept apart")


def test_case_and_spaces_are_merged_or_flagged(warning):
    survey = survey_of(lake=["long lake", "Long Lake", " Long  Lake", "LongLake"])
    assert survey.fish["population"].tolist() == [*["Long Lake"] * 3, "LongLake"]
    assert "Long Lake = long lake" in warning(survey, "merged")
    assert "Long Lake and LongLake" in warning(survey, "kept apart")


def test_columns_combine(warning):
    survey = survey_of(site=[10, 2, 2, 2], year=[2003, 2004, 2003, None])
    assert survey.populations == ["2|2003", "2|2004", "10|2003"]
    assert survey.dropped["reason"].tolist() == ["no population"]
    assert "row 4" in warning(survey, "No population")
    with pytest.raises(InputError, match="same population name"):
        survey_of(a=["x|y", "x"], b=["z", "y|z"])


def test_names_that_became_dates_are_flagged(warning):
    assert "'Feb-45'" in warning(survey_of(lake=["2-453", "Feb-45"]), "spreadsheet")
