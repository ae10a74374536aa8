import datetime as dt
import gzip

import openpyxl
import pandas as pd
import pytest
import rdata

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import LIMITS
from bayesgrowth.survey import read

FRAME = pd.DataFrame({"lake": ["007", "Écho", "7"], "age": [1, 2, None], "tl": [9.1, 1.234, 30]})
FOR_R = FRAME.astype({"lake": object}).set_axis(pd.RangeIndex(1, 4))
SAVERS = {
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "parquet": lambda path: FRAME.astype({"tl": "float32", "age": "Int64"}).to_parquet(path),
    "rds": lambda path: rdata.write_rds(path, FOR_R),
    "rda": lambda path: rdata.write_rda(path, {"fish": FOR_R, "year": 2020.0}),
    "csv.gz": lambda path: FRAME.to_csv(path, index=False),
}


@pytest.fixture
def workbook(tmp_path):
    def workbook(merge=None, **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            if merge:
                sheet.merge_cells(merge)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


@pytest.mark.parametrize("suffix", SAVERS)
def test_formats_are_told_by_content_and_damage_is_refused(tmp_path, suffix):
    path = tmp_path / f"fish.{suffix}"
    SAVERS[suffix](path)
    path = path.rename(tmp_path / "misnamed.txt")
    survey = read(path, population="lake")
    assert survey.populations == ["007", "Écho"]
    assert survey.fish["size"].tolist() == [9.1, 1.234]
    assert survey.dropped["reason"].tolist() == ["no age"]
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read"):
        read(path)


def test_a_frame_may_have_any_types_and_a_named_index():
    frame = pd.DataFrame(
        {
            "site": [1.0, 2.0],
            "age": pd.Categorical(["1", "2+"]),
            "tl": pd.array([90, 150], "Int64"),
            "mat": pd.array([True, None], "boolean"),
            "tags": [[1], [2]],
            7: pd.to_datetime(["2020-01-01", None]),
        }
    ).set_index("site")
    fish = read(frame, population="site", maturity="mat").fish.fillna({"mature": -1})
    assert fish.to_numpy().tolist() == [[1, "1", 1, 90, 1], [2, "2", 2, 150, -1]]


def test_the_sheet_is_found_or_chosen(workbook):
    fish = [[], [None, "Survey"], [None, "age", "tl"], [None, 1, 90], [None, "2", "150,5"]]
    survey = read(workbook(Notes=[["Read me"]], Fish=fish))
    assert survey.fish[["line", "size"]].to_numpy().tolist() == [[4, 90], [5, 150.5]]
    path = workbook(Spring=fish, Fall=[["age", "tl"], [3, 200]])
    with pytest.raises(InputError, match=r"Spring, Fall.*`sheet="):
        read(path)
    with pytest.raises(InputError, match="Did you mean 'Fall'"):
        read(path, sheet="Fal")
    assert read(path, sheet="fall").fish["size"].tolist() == [200]
    assert read(path, sheet=3).fish["size"].tolist() == [200]


def test_an_environment_can_be_another_sheet(workbook):
    path = workbook(Fish=[["lake", "age", "tl"], [7, 1, 90]], Lakes=[["lake", "depth"], ["7", 4]])
    with pytest.raises(InputError, match=r"book\.xlsx::sheet="):
        read(path, population="lake", environment=path)
    survey = read(path, population="lake", environment=f"{path}::sheet=Lakes")
    assert survey.with_covariates("depth").covariates["depth"].tolist() == [4]


def test_a_merged_name_covers_its_rows(workbook):
    path = workbook("A2:A3", Fish=[["lake", "age", "tl"], ["a", 1, 90], [None, 2, 150]])
    assert read(path, population="lake").fish["population"].tolist() == ["a", "a"]


def test_cells_that_excel_made_dates_are_refused(workbook):
    date = dt.date(1945, 2, 1)
    path = workbook(Fish=[["lake", "age", "tl", "fl"], ["2-453", 1, 90, 8], [date, 2, 150, date]])
    with pytest.raises(InputError, match=r"row 3.*spreadsheet has converted"):
        read(path, length="tl", population="lake")
    with pytest.raises(InputError, match=r"row 3.*is a date"):
        read(path, length="fl")


def test_what_is_not_a_table_is_refused(tmp_path):
    for source, message in [(tmp_path / "x", "no file"), (tmp_path, "Cannot read"), (3, "a path")]:
        with pytest.raises(InputError, match=message):
            read(source)


@pytest.mark.parametrize(
    ("what", "size"), [("bytes", 24), ("rows", 2), ("columns", 3), ("cells", 6), ("populations", 2)]
)
def test_limits(read_text, monkeypatch, what, size):
    text = "lake,age,tl\na,1,9\nb,2,9\n"
    monkeypatch.setitem(LIMITS, what, size)
    assert read_text(text, population="lake").n_used == 2
    monkeypatch.setitem(LIMITS, what, size - 1)
    with pytest.raises(InputError, match=f"more than {size - 1} {what}"):
        read_text(text, population="lake")


def test_limits_apply_before_unpacking(read_text, monkeypatch, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ200000"] = "age", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells, the limit"):
        read(tmp_path / "far.xlsx")
    monkeypatch.setitem(LIMITS, "bytes", 1000)
    with pytest.raises(InputError, match="bytes, the limit"):
        read_text(gzip.compress(b"age,tl\n" + b"1,90\n" * 1000))
