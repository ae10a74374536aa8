import csv
import io

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bayesgrowth.errors import InputError

CLEAN = "lake,age,tl\nÉcho,1,95.5\n007,2,180\n2-453,3,1250.25\n"
FISH = [["Écho", 1, 95.5], ["007", 2, 180], ["2-453", 3, 1250.25]]
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("É", "E\u0301"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "thousands": CLEAN.replace("1250.25", '"1,250.25"'),
    "title": "Survey of age, length and lake, 2020\nAge,otoliths\n\n" + CLEAN,
    "empty rows and columns": ",,,\n,lake,,age,tl\n,Écho,,1,95.5\n\n,007,,2,180\n,2-453,,3,1250.25",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing in rows only": CLEAN.replace("\n", ",\n").replace("tl,", "tl"),
    "spaces": CLEAN.replace(",", " ,\u00a0"),
    "header case and units": CLEAN.replace("lake,age,tl", "LAKE,Age (yr),TL (mm)"),
    "row of units": CLEAN.replace("tl\n", "tl\n,years,mm\n"),
    "repeated header": CLEAN.replace("007", "lake,age,tl\n007"),
    "closing mean": CLEAN + "Mean,2,508.6\nSource: our nets\n",
    "R write.table": '"lake" "age" "tl"\n"1" "Écho" 1 95.5\n"2" "007" 2 180\n"3" "2-453" 3 1250.25',
}


def rows(survey):
    return survey.fish[["population", "age", "size"]].to_numpy().tolist()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_fish(read_text, form):
    assert rows(read_text(FORMS[form], population="lake")) == FISH


def test_lines_count_titles_blanks_and_breaks_within_cells(read_text):
    survey = read_text('Title\n\nage,tl,note\n1,90,"torn,\nfin"\n\n,120,\n3,150,\n')
    assert survey.fish["line"].tolist() == [4, 8]
    assert survey.dropped.to_numpy().tolist() == [[7, "", "no age"]]


def test_an_assumed_code_page_is_shown_and_can_be_set(read_text, warning):
    text = "lake,age,tl\nŁeba,1,90\n".encode("cp1250")
    assert "`encoding=" in warning(read_text(text), "line 2 has '£eba'")
    assert read_text(text, population="lake", encoding="cp1250").populations == ["Łeba"]


def test_mixed_encodings_do_not_split_a_population(read_text):
    text = "lake,age,tl,note\nÉcho,1,90,".encode() + "é\nÉcho,2,150,\n".encode("cp1252")
    assert read_text(text, population="lake").populations == ["Écho"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("age,tl\n", {}, "no rows below"),
        ("1,90\n2,150\n", {}, "no header"),
        ("age,tl\n1,90\n2,150,5\n", {}, "line 3: there are 3 cells"),
        ("age,tl\n1,90,5\n2,150,5\n3,190,5\n", {}, "decimal comma"),
        ('age,tl,n\n1,90,"cut\n2,150,\n3,190,\n', {}, "line 2: a quote"),
        ('lake,age,tl\na,1,90\n",2,150\n",3,190\n', {}, "line 3: a quote"),
        ("age,tl\n1,9\x000\n", {}, "line 2: there is a zero byte"),
        (b"age,tl\n1,90\n\xe9,2\n", {"encoding": "utf-8"}, "line 3: the text is not in utf-8"),
        (CLEAN, {"encoding": "klingon"}, "no encoding"),
        (CLEAN, {"header": 0}, "counted from 1"),
        (CLEAN, {"header": 9}, "no header on line 9"),
        (CLEAN, {"delimiter": "::"}, "one character"),
        (CLEAN, {"sheet": "a"}, "does not apply"),
    ],
)
def test_refusals(read_text, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "age,id,tl,w\n1,7,90,8\n2,150,30\n",
        "age,tl,,\n1,90,,\n2,150,5,\n",
        "age,tl,n\n1,9,\n2,1,5,\n3,9,",
    ],
)
def test_cells_that_may_have_slipped_are_flagged(read_text, warning, text):
    assert "line 3" in warning(read_text(text), "do not line up")


def test_data_above_the_header_is_flagged(read_text, warning):
    text = "1,90\nage,tl\n2,150\n"
    assert "header=2" in warning(read_text(text), "looks like data")
    assert read_text(text, header=2).warnings == ()


SHARED_FOLDER = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@SHARED_FOLDER
@given(
    fish=st.lists(
        st.tuples(
            st.sampled_from(["007", "7", "Lac, Écho", 'The "Pit"', "a;b", "=x"]),
            st.integers(0, 30),
            st.integers(100, 9000).map(lambda n: n / 100),
        ),
        min_size=1,
        max_size=12,
    ),
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_written_is_read(read_text, fish, delimiter, decimal, encoding):
    text = io.StringIO()
    frame = pd.DataFrame(fish, columns=["lake", "age", "tl"])
    frame.to_csv(text, sep=delimiter, decimal=decimal, index=False, quoting=csv.QUOTE_MINIMAL)
    assert rows(read_text(text.getvalue().encode(encoding), population="lake")) == list(
        map(list, fish)
    )


@SHARED_FOLDER
@given(st.lists(st.sampled_from([*'0129,,,;."\n\n\r -+e', "NA", "é", "1,5\n"]), max_size=30))
def test_any_text_is_read_or_refused(read_text, pieces):
    try:
        survey = read_text("age,tl\n" + "".join(pieces))
    except InputError:
        return
    assert (survey.fish["size"] > 0).all()
    assert (survey.fish["age"] >= 0).all()
    assert repr(survey)
