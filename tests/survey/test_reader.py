import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read


@pytest.mark.parametrize(
    ("header", "response", "size_unit", "age_unit"),
    [
        ("AGE,LENGTH_IN", "length", "in", ""),
        ("Age (days),Total length [cm]", "length", "cm", "days"),
        ("age_yrs,TL..mm.", "length", "mm", "years"),
        ("age,FLmm", "length", "mm", ""),
        ("age,Weight (g)", "weight", "g", ""),
    ],
)
def test_usual_names_and_units(read_text, header, response, size_unit, age_unit):
    survey = read_text(f"{header}\n0,90\n")
    assert (survey.response, survey.size_unit, survey.age_unit) == (response, size_unit, age_unit)


def test_length_is_preferred_and_other_roles_must_be_named(read_text):
    text = "age,w,tl,sex,maturity,population\n1,8,90,F,1,a\n"
    survey = read_text(text)
    assert survey.fish.to_dict("records") == [{"line": 2, "population": "", "age": 1, "size": 90}]
    assert read_text(text, weight="w").fish["size"].tolist() == [8]


def test_a_rival_column_is_mentioned_until_one_is_named(read_text, warning):
    text = "age,catch_age,tl\n1,4,90\n"
    assert "`age=`" in warning(read_text(text), "catch_age")
    assert read_text(text, age="age").warnings == ()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,tl,fl\n1,9,8", {}, "'tl'.*'fl'.*`length=`"),
        ("age,tl,tl\n1,9,8", {"length": "tl"}, "Rename"),
        ("age,length\n1,9", {"length": "lenght"}, "Did you mean 'length'"),
        ("lake,tl\na,9", {}, "sizes but no ages"),
        ("age,tl\nNA,9", {}, "sizes but no ages"),
        ("Est.Age,BC.Age,tl\n2,1,9", {}, "`age=`: Est.Age, BC.Age"),
        ("age,girth\n1,9", {}, "`length=` or `weight=`"),
        ("age,tl\n1,9\n\nage,w\n2,50", {}, "line 4: a second table"),
        ("age,tl\n1,9\n\ntl,age\n50,2", {}, "line 4: a second table"),
        ("age,tl\n1,0", {}, "No row.*zero or negative"),
        ("age,tl\n1,9", {"length": "age"}, "cannot be both"),
        ("age,tl,w\n1,9,8", {"length": "tl", "weight": "w"}, "too few to relate them"),
        ("age,tl\n1,9", {"mature": "2"}, "`maturity=`"),
        ("age,tl\n1,9", {"missing": "aeg=1"}, "Did you mean 'age'"),
        ("age,tl,g\n1,9,net\n2,9,trap", {"where": {"g": "seine"}}, "Choose from: net, trap"),
        ("age,tl,g\n1,9,net\n2,9,trap", {"where": {"g": ["net", "trp"]}}, "Did you mean 'trap'"),
        ("age,tl,g\n1,9,net\n2,9,trap", {"where": {"g": "net", "age": 2}}, "g=net and age=2"),
    ],
)
def test_refusals(read_text, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(text, **options)


def test_where_is_counted_apart_and_shields_the_rows_it_excludes(read_text):
    text = "sex,year,age,tl\nF,2003.0,1,90\nfemale,2004,,95\nM,2003,x,80\nFemale,2005,2,99\n"
    survey = read_text(text, where={"sex": "female", "year": [2003, "2004"]})
    assert (survey.n_used, survey.n_dropped, survey.n_excluded) == (1, 1, 2)
    assert survey.dropped["reason"].tolist() == [
        "no age",
        "excluded by --where sex=female",
        "excluded by --where year=2003,2004",
    ]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a", "A", "b", None]),
            st.sampled_from([0, 1, 2.5, -1, 999, None]),
            st.sampled_from([50, 90, 0, -99, None]),
            st.booleans(),
        ),
        max_size=15,
    )
)
def test_every_row_is_accounted_for_once(rows):
    frame = pd.DataFrame([("a", 1, 90, True), *rows], columns=["lake", "age", "tl", "keep"])
    survey = read(frame, population="lake", where={"keep": True})
    assert sorted([*survey.fish["line"], *survey.dropped["line"]]) == [*range(1, len(frame) + 1)]
    source = frame.iloc[survey.fish["line"] - 1]
    assert survey.fish["size"].tolist() == source["tl"].tolist()
    assert survey.fish["age"].tolist() == source["age"].tolist()
    assert survey.account()[["used", "dropped"]].sum().tolist() == [survey.n_used, survey.n_dropped]


def test_erie(real_data):
    path = real_data / "WalleyeErie2.csv"
    survey = read(path, where={"sex": "female"}, population=["loc", "year"], maturity="mat")
    females = pd.read_csv(path).query("sex == 'female'")
    assert (survey.n_used, survey.n_dropped, len(survey.populations)) == (13_290, 0, 35)
    assert survey.fish["size"].tolist() == females["tl"].tolist()
    assert survey.fish["mature"].tolist() == (females["mat"] == "mature").tolist()
    assert len(survey.warnings) == 1


def test_ruffe_and_siscowet(real_data):
    with pytest.raises(InputError) as error:
        read(real_data / "RuffeSLRH92.csv", maturity="maturity")
    for code in pd.read_csv(real_data / "RuffeSLRH92.csv")["maturity"].unique():
        assert code in str(error.value)
    survey = read(real_data / "SiscowetMI2004.csv", population="locID", sex="sex")
    assert survey.dropped["reason"].value_counts().to_dict() == {"no age": 580}
    assert "Deer Park" not in survey.populations
