import datetime as dt

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesgrowth.errors import InputError
from bayesgrowth.reading.values.date_text import date_text, parts_of
from bayesgrowth.survey import read

FORMS = ["%d %B %Y", "%B %d, %Y", "%d-%b-%Y", "%d%b%Y", "%A, %d %B %Y", "%b. %d %Y", "%Y%m%d"]
FORMS += ["%Y-%m-%d", "%Y-%b-%d", "%d/%m/%Y", "%d. %m. %Y"]
TIMES = ["", " 14:30", " 2:30:05 PM", "T14:30:00Z", ", 09:15"]


def fish(*dates):
    return pd.DataFrame({"age": 2, "tl": 100, "date": list(dates)})


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.dates(dt.date(1900, 1, 1), dt.date(2099, 1, 1)), *map(st.sampled_from, (FORMS, TIMES)))
def test_a_written_date_is_read_back(date, form, time):
    assert parts_of(date_text(date.strftime(form) + time), True) == date.timetuple()[:3]


@pytest.mark.parametrize("date", ["1 May 2019", "May 1st, 2019", 43586, "43586.75", 20190501])
def test_the_part_year_and_the_year(date):
    survey = read(fish(date), capture_date="date", birth_date="01-01", year="date")
    assert survey.fish[["age", "year"]].to_numpy().tolist() == [[2 + 120 / 365, 2019]]


def test_day_numbers_are_read_aloud_or_refused(warning):
    options = {"capture_date": "date", "birth_date": "01-01"}
    assert "43586 is 2019-05-01" in warning(read(fish(43586), **options), "spreadsheet")
    with pytest.raises(InputError, match=r"'18428' could be.*as in R"):
        read(fish(18428), **options)
    with pytest.raises(InputError, match="which century"):
        read(fish("01-May-19"), year="date")
    with pytest.raises(InputError, match="'31 June 2019' is not a date"):
        read(fish("1 May 2019", "31 June 2019"), **options)


def test_a_short_time_at_large_between_day_numbers_is_in_days():
    tags = pd.DataFrame({"L1": [80, 90], "tl": [82, 93], "a": 43586, "b": [43606, 43616]})
    survey = read(tags, release_length="L1", release_time="a", recapture_time="b")
    assert (survey.fish["time_at_large"] * 365.25).tolist() == pytest.approx([20, 30], abs=0.1)
