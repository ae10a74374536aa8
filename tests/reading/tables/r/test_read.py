"""R wrote the files in files/, by make.R there. rdata's writer makes the others."""

import csv
import datetime as dt
import lzma
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesgrowth.errors import InputError
from bayesgrowth.reading.limits import LIMITS
from bayesgrowth.reading.tables.load import _unpacked, load
from bayesgrowth.reading.tables.r import parser
from bayesgrowth.reading.tables.r.read import read_r
from bayesgrowth.reading.tables.table import Origin
from bayesgrowth.survey import read

FILES = Path(__file__).parent / "files"
FORMS = [
    "columns.rds",
    "columns_2.rds",
    "columns_hex.rds",
    "columns_ascii.rda",
    "columns_native.rds",
]
LENGTHS = [110.5, 205, 280, 330]
BYTES, LATIN1, UTF8 = 2, 4, 8


def cells(table):
    return {column.name: column.map(lambda cell: cell).tolist() for column in table.columns}


def cells_of(path):
    return cells(load(path, lambda headers: 0, Origin("fish")))


def unpacked(name):
    return lzma.decompress((FILES / name).read_bytes())


def serialised(frame, file_format="xdr", version=3):
    parsed = rdata.conversion.convert_python_to_r_data(
        frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), format_version=version
    )
    return rdata.unparser.unparse_data(parsed, file_format=file_format, file_type="rds")


def counted(text):
    return len(text).to_bytes(4) + text


def with_lake(name, mark=0, declared=b"UTF-8"):
    """A file whose one lake has these bytes and this mark."""
    frame = pd.DataFrame({"age": [1.0], "tl": [90.0], "lake": pd.Series(["LAKE"], dtype=object)})
    data = serialised(frame, version=3 if declared else 2)
    before, after = data.replace(counted(b"UTF-8"), counted(declared)).split(counted(b"LAKE"))
    return before[:-4] + (mark << 12 | 9).to_bytes(4) + counted(name) + after


@pytest.mark.parametrize("name", FORMS)
def test_every_class_of_column_is_read_as_r_prints_it(name):
    found = cells_of(FILES / name)
    with (FILES / "columns.csv").open(encoding="utf-8", newline="") as file:
        printed = {header: texts for header, *texts in zip(*csv.reader(file), strict=True)}
    printed["logical"] = [text.title() for text in printed["logical"]]
    assert len(printed) == 26
    for header, texts in printed.items():
        for cell, text in zip(found[header], texts, strict=True):
            assert cell == float(text) if isinstance(cell, float) else str(cell) == text, header
    assert found["big"] == [366, "", 0, "9007199254740993"]
    assert found["date"][0] == dt.date(2020, 6, 15)
    assert found["west"][0] == dt.datetime(2020, 6, 15, 23, 30)
    assert found["hours"] == ["1.5 days", "", "0.1250 days", "2 days"]
    assert found["clock"][:2] == [dt.timedelta(minutes=1), ""]
    assert found["endless"] == ["inf", dt.date(1970, 1, 1), "1000000000", ""]


@pytest.mark.parametrize("column", ["date", "idate", "west", "east", "parts"])
def test_dates_give_part_years(column):
    fish = read(FILES / "columns.rds", capture_date=column, birth_date="06-15").fish
    assert fish["age"].tolist() == pytest.approx([1, 3 + 200 / 365, 4 + 200 / 365])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot change a process's zone")
def test_a_time_without_a_zone_is_local(write, monkeypatch):
    path = write(unpacked("columns.rds").replace(counted(b"America/Vancouver"), counted(b"")))
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EAST-3")
        time.tzset()
        found = cells_of(path)["west"][0]
    time.tzset()
    assert found == dt.datetime(2020, 6, 16, 9, 30)


def test_a_difference_of_times_keeps_its_unit():
    survey = read(FILES / "columns.rds", age="hours")
    assert survey.fish["age"].tolist() == [1.5, 0.125, 2]
    assert survey.age_unit == "days"


@pytest.mark.parametrize(
    ("column", "what"),
    [
        ("more", "a list"),
        ("matrix", "a matrix of 3 columns"),
        ("inner", "a data frame"),
        ("raw", "raw objects"),
        ("complex", "complex numbers"),
        ("nowhere", "times in the unknown zone 'Atlantis/Harbour'"),
    ],
)
def test_a_column_without_plain_values_is_refused_only_if_used(column, what):
    path = FILES / "columns.rds"
    assert f"{column} ({what})" in load(path, lambda headers: 0, Origin("fish")).notes[1]
    with pytest.raises(InputError, match=f"Column '{column}' of columns.rds holds {what}, so"):
        read(path, population=column)
    for options in (
        {"length": column},
        {"gear": column},
        {"capture_date": column, "birth_date": "05-01"},
    ):
        with pytest.raises(InputError, match=f"(?i){what}"):
            read(path, **options)


@pytest.mark.parametrize(
    "kind", ["tibble", "data.table", "grouped", "extended", "subset", "held/data", "data", "same"]
)
def test_kinds_of_data_frame(kind):
    fish = read(FILES / "kinds.rds", sheet=kind, population="lake").fish.sort_values("line")
    assert fish["size"].tolist() == LENGTHS
    assert fish["line"].tolist() == [1, 2, 3, 4]
    assert fish["population"].tolist() == ["Île", "Long"] * 2


def test_two_columns_of_one_name_are_refused_only_if_used():
    with pytest.raises(InputError, match=r"'length' \(column 2\), 'length' \(column 4\). Rename"):
        read(FILES / "kinds.rds", sheet="twice")
    assert read(FILES / "kinds.rds", sheet="twice", weight="mass").n_used == 4


@pytest.mark.parametrize("name", ["all.rda", "nested.rds", "model.rds"])
def test_the_fish_are_found_among_other_objects(name):
    limit = sys.getrecursionlimit()
    assert read(FILES / name).fish["size"].tolist() == LENGTHS
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize(
    ("name", "sheet", "count"),
    [
        ("all.rda", "linear/model", 3),
        ("all.rda", "by_lake/Long", 2),
        ("all.rda", 1, 4),
        ("namesakes.rds", "fish", 4),
        ("namesakes.rds", "fish (2)", 3),
        ("namesakes.rds", "Fish", 2),
    ],
)
def test_any_frame_can_be_asked_for(name, sheet, count):
    assert read(FILES / name, sheet=sheet).n_used == count


@pytest.mark.parametrize(
    ("name", "sheet", "message"),
    [
        ("namesakes.rds", None, r"could be meant: fish, fish \(2\), Fish"),
        ("matrix.rds", None, r"holds no data frame.*as\.data\.frame"),
        ("kinds.rds", "empty", "is empty"),
        ("nets.rds", "short", "a column for each of meshSizes"),
    ],
)
def test_a_file_without_one_usable_frame_is_refused(name, sheet, message):
    with pytest.raises(InputError, match=message):
        read(FILES / name, sheet=sheet)


@pytest.mark.parametrize("sheet", ["net", "framed"])
def test_catches_by_mesh_have_a_row_for_each_length_and_mesh(sheet):
    fish = read(FILES / "nets.rds", sheet=sheet, mesh="mesh", count="count", optional="age").fish
    counts = fish.groupby(["size", "mesh"]).size().to_dict()
    assert counts == {(10, 4): 1, (20, 4): 2, (30, 4): 3, (10, 5): 4, (20, 5): 5, (30, 5): 6}


@pytest.mark.parametrize(
    ("name", "written", "mark", "declared", "option"),
    [
        ("Île", "cp1252", 0, b"CP1252", None),
        ("Łódź", "cp1250", 0, b"CP1250", None),
        ("Łódź", "cp1250", 0, b"CP1252", "cp1250"),
        ("Łódź", "cp1250", 0, b"", "cp1250"),
        ("Łódź", "cp1250", BYTES, b"UTF-8", "cp1250"),
        ("Łódź", "cp1250", UTF8, b"UTF-8", "cp1250"),
        ("Łódź", "utf-8", UTF8, b"CP1252", "cp1250"),
        ("Łódź", "utf-8", 0, b"ANSI_X3.4-1968", None),
        ("Łódź", "utf-8", 0, b"unheard-of", None),
        ("Cœur", "cp1252", LATIN1, b"UTF-8", None),
    ],
)
def test_encodings(read_text, name, written, mark, declared, option):
    data = with_lake(name.encode(written), mark, declared)
    survey = read_text(data, population="lake", encoding=option)
    assert survey.populations == [name]
    assert not [text for text in survey.warnings if "Western" in text]


def test_an_encoding_is_not_guessed_in_silence(read_text, warning):
    data = with_lake(b"\xcele", declared=b"")
    survey = read_text(data, population="lake")
    assert survey.populations == ["Île"]
    assert "'Île'" in warning(survey, "Western Windows")
    with pytest.raises(InputError, match="no encoding 'klingon'"):
        read_text(data, encoding="klingon")


@pytest.mark.parametrize("name", FORMS)
def test_a_file_cut_short_or_run_on_is_refused(read_text, name):
    data = unpacked(name)
    for damaged in [*(data[:end] for end in range(20, len(data) - 8, 1499)), data + data]:
        with pytest.raises(InputError, match="cannot be read"):
            read_text(damaged)


def test_lines_may_end_as_on_windows(write):
    path = write(unpacked("columns_ascii.rda").replace(b"\n", b"\r\n"))
    assert cells_of(path) == cells_of(FILES / "columns.rds")


def test_the_limit_on_rows_applies(monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 3)
    with pytest.raises(InputError, match="more than 3 rows"):
        read(FILES / "columns.rds")


TEXT = st.text('aZ 0?\\\n"éŁ魚', max_size=5)
ROW = st.tuples(
    st.none() | st.floats(-1e9, 1e9, width=32).map(lambda number: round(number, 3)),
    st.none() | st.integers(1 - 2**31, 2**31 - 1),
    st.none() | TEXT,
    st.none() | TEXT,
)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(ROW, min_size=1, max_size=6), st.sampled_from(["xdr", "ascii"]), st.integers(2, 3))
def test_what_is_written_is_read_back(rows, file_format, version):
    real, whole, text, factor = columns = list(zip(*rows, strict=True))
    levels = pd.Index(sorted({"unused", *factor} - {None}), dtype=object)
    frame = pd.DataFrame(
        {
            "real": np.array(real, float),
            "whole": pd.array(whole, "Int32"),
            "text": pd.Series(text, dtype=object),
            "factor": pd.Categorical(factor, levels),
        }
    )
    table = read_r(serialised(frame, file_format, version), lambda headers: 0, Origin("fish"))
    expected = [["" if value is None else value for value in column] for column in columns]
    assert cells(table) == dict(zip(frame, expected, strict=True))
    assert [column.values for column in table.columns] == [
        list(dict.fromkeys(column)) for column in expected
    ]


@pytest.mark.filterwarnings("ignore")
def test_the_parser_agrees_with_rdata_on_that_package_s_own_files():
    def ours(node):
        if node.type in (parser.LIST, parser.PAIRLIST):
            return [ours(each) for each in node.value]
        if node.type == parser.CHARACTER:
            return [(node.value.distinct[code] or (0, None))[1] for code in node.value.codes]
        is_number = node.type in (parser.LOGICAL, parser.INTEGER, parser.DOUBLE)
        return node.value if is_number else None

    def theirs(node):
        if (kind := node.info.type.name) in ("VEC", "LIST", "STR"):
            return [theirs(each) for each in node.value]
        if kind in ("LGL", "INT", "REAL"):
            return np.ma.filled(node.value.astype(float), np.nan)
        return node.value if kind == "CHAR" else None

    files = sorted(Path(str(rdata.TESTDATA_PATH)).rglob("*.rd[as]"))
    assert len(files) > 100
    for file in files:
        expected = theirs(rdata.parser.parse_file(file, expand_altrep=False).object)
        found = ours(parser.parse(_unpacked(file.read_bytes(), Origin(file.name)))[0])
        np.testing.assert_equal(found, expected, file.name)
