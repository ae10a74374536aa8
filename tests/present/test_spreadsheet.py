import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesgrowth.present.spreadsheet import csv_text


def cells(frame):
    return list(csv.reader(io.StringIO(csv_text(frame), newline="")))


@pytest.mark.parametrize("text", ["=cmd()", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
@pytest.mark.parametrize("dtype", [str, object, "category"])
def test_formulas_stay_text(text, dtype):
    assert cells(pd.DataFrame({text: [text]}, dtype=dtype)) == [[f"'{text}"]] * 2


def test_numbers_stay_numbers_and_missing_is_empty():
    frame = pd.DataFrame(
        {
            "lake": ["2-453", None],
            "t1": [-2.5, np.nan],
            "mixed": [-1e-9, "-3"],
            "n": pd.array([-1, None], "Int64"),
            "short": np.float32([0.1, np.nan]),
        },
        index=[5, 6],
    )
    assert csv_text(frame) == "lake,t1,mixed,n,short\n2-453,-2.5,-1e-09,-1,0.1\n,,-3,,\n"
    assert csv_text(frame.iloc[:0]) == "lake,t1,mixed,n,short\n"


@given(st.floats(allow_nan=False), st.text(st.sampled_from('a=,"\r\n ')))
def test_cells_survive(number, text):
    _, row = cells(pd.DataFrame({"x": [number], "name": [text]}))
    assert float(row[0]) == number
    assert row[1].removeprefix("'") == text
    assert not row[1].lstrip().startswith("=")
