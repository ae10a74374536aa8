"""Reading second reads, recaptures and annuli."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesgrowth as bg
from bayesgrowth.cli import main
from bayesgrowth.resolve import resolve
from bayesgrowth.survey.samples.reads import precision

TAGS = {"length": "L2", "release_length": "L1"}
RADII = "age,length,edge,r1,r2,r3\n1,80,2,1.6,2,\n2,140,4,1.8,3.6,0\n3,200,6,2,4,5.5\n"


def test_the_average_cv_and_agreement_count_only_fish_read_again(read_text):
    survey = read_text("age,b,tl\n0,0,50\n2,4,90\n3,3,120\n5,,150\n4,-99,140\n", second_age="b")
    found = precision(survey.fish)
    assert (found.fish, round(found.agreement, 1)) == (3, 66.7)
    assert found.average_cv == pytest.approx(100 * np.sqrt(2) / 3 / 3)
    assert any("line 6" in text and "not read again" in text for text in survey.warnings)


def test_the_alewife_reads_need_no_lengths(real_data, tmp_path, capsys):
    """The values are those of the R package FSA."""
    options = ["--age", "otoliths", "--second-age", "scales", "--age-bias", str(tmp_path / "a.png")]
    assert main(["inspect", str(real_data / "AlewifeLH.csv"), *options, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert round(found["ageing"]["average_cv"], 2) == 12.54
    assert round(found["ageing"]["agreement"], 1) == 58.7
    assert found["findings"][0]["code"] == "reader_bias"
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_unbiased_readers_raise_no_finding():
    table = bg.simulate(ageing_cv=0.15, second_reads=1, seed=1).fish
    survey = bg.read(table, age="age", second_age="second_age")
    assert "reader_bias" not in [finding.code for finding in survey.findings]


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("t", ["1", "0.5"], {"time_at_large": "t"}),
        ("t", ["365.25", "182.625"], {"time_at_large": "t"}),
        ("months_out", ["12", "6"], {"time_at_large": "months_out"}),
        ("a,b", ["2001.5,2002.5", "2003,2003.5"], {"release_time": "a", "recapture_time": "b"}),
        (
            "a,b",
            ["2001-03-15,2002-03-15", "2003-01-01,2003-07-03"],
            {"release_time": "a", "recapture_time": "b"},
        ),
    ],
)
def test_times_at_large_are_read_in_years(read_text, header, rows, options):
    survey = read_text(f"L1,L2,{header}\n80,90,{rows[0]}\n95,94,{rows[1]}\n", **TAGS, **options)
    np.testing.assert_allclose(survey.fish["time_at_large"], [1, 0.5], atol=0.002)
    assert survey.n_dropped == 0


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            "L1,L2,a,b\n80,90,1,2\n80,90,3,2\n",
            {"recapture_time": "b"},
            "line 3.*before it was released",
        ),
        ("L1,L2,a,b\n8,90,1,2\n8,95,1,2\n", {"recapture_time": "b"}, "one unit"),
        ("L1,L2,a,b\n80,90,1,2\n", {}, "Recaptures need"),
        ("L1,L2,a,b\n80,90,1,2003-01-01\n", {"recapture_time": "b"}, "dates to both"),
    ],
)
def test_bad_recaptures_are_refused(read_text, text, options, words):
    with pytest.raises(bg.InputError, match=words):
        read_text(text, **TAGS, release_time="a", **options)


def test_recaptures_that_cannot_be_used_are_accounted_for(three_lakes):
    tags = pd.DataFrame({"lake": ["A", "z", "b"], "L1": 200, "L2": 250, "t_years": [1, 1, None]})
    survey = bg.read(three_lakes, population="lake", tags=tags, time_at_large="t_years", **TAGS)
    assert survey.account()[["recaptures", "dropped"]].to_numpy().T.tolist() == [
        [1, 0, 0, 0],
        [0, 1, 0, 1],
    ]
    assert survey.n_dropped == 2
    said = " ".join(survey.warnings)
    assert "(2): its population has no aged fish" in said
    assert "(3): no time at large" in said


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("dahl-lea", [64, 63, 126]),
        *((name, [68, 74, 128]) for name in ("Fraser Lee", "scale-proportional", "bph")),
    ],
)
def test_back_calculation_where_length_is_20_plus_30_radii(read_text, method, expected):
    survey = read_text(RADII, annuli="r", radius="edge", back_calculate=method)
    np.testing.assert_allclose(survey.fish["size"][:3], expected)
    assert survey.fish["age"].tolist() == [1, 1, 2, 1, 2, 3]
    assert survey.fish["individual"].tolist() == [0, 1, 1, 2, 2, 2]


@settings(max_examples=8)
@given(st.integers(0, 1000))
def test_radii_increments_and_lengths_give_the_same_fish(seed):
    rng = np.random.default_rng(seed)
    age = np.resize([2, 3, 4], 12)
    steps = rng.uniform(0.5, 2, (12, 4)) * np.where(np.arange(4) < age[:, None], 1, np.nan)
    edge = np.nansum(steps, axis=1) + 0.2
    table = pd.DataFrame({"age": age, "length": 40 * edge, "edge": edge, "caught": 2010})

    def sizes(values, **options):
        wide = table.join(pd.DataFrame(values, columns=["a1", "a2", "a3", "a4"]))
        fish = bg.read(wide, annuli="a", year="caught", **options).fish
        assert fish["year"][:5].tolist() == [2009, 2010, 2008, 2009, 2010]
        return fish["size"]

    lengths = sizes(40 * steps.cumsum(axis=1))
    np.testing.assert_allclose(sizes(40 * steps), lengths)
    for values in (steps, steps.cumsum(axis=1)):
        np.testing.assert_allclose(sizes(values, radius="edge"), lengths)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [("1.8,3.6", "-1,3.6", "line 3.*negative"), ("r2,r3", "x2,x3", "needs columns such as r1")],
)
def test_bad_annuli_are_refused(read_text, old, new, words):
    with pytest.raises(bg.InputError, match=words):
        read_text(RADII.replace(old, new), annuli="r", radius="edge")


def test_an_annulus_beyond_the_edge_drops_its_fish_by_name(read_text, warning):
    survey = read_text(RADII + "2,150,4.2,2,40,\n", annuli="r", radius="edge")
    assert "line 5" in warning(survey, "beyond the edge")
    assert survey.dropped["line"].tolist() == [5]


def test_the_bass_are_back_calculated_as_in_ogles_book(real_data):
    survey = bg.read(
        real_data / "SMBassWB.csv", annuli="anu", radius="radcap", where={"yearcap": 1990}
    )
    means = survey.fish.groupby("age")["size"].mean()
    np.testing.assert_allclose(means[[1, 2, 3]], [78.5663, 114.1527, 146.7669], atol=1e-4)
    assert "41.65166 + 27.35597 radius, radius = -1.304391 + 0.03537477 length" in survey.notes[-1]


def test_a_lake_with_a_narrow_range_of_sizes_takes_the_lines_of_all_the_fish():
    options = {"populations": 2, "sd": {}, "slope": {}, "fish": 400, "ages": "1:8", "seed": 1}
    table = bg.simulate(annuli=True, truth={"cv": 0.02}, **options).fish
    table = table[(table["lake"] == "Lake 1") | (table["age"] == 5)]
    fish = bg.read(table, population="lake", annuli="radius", radius="radius_at_capture").fish
    np.testing.assert_allclose(
        fish.query("age == 1").groupby("population")["size"].mean(), 60, 0.05
    )


def test_annuli_need_ages_in_years(read_text):
    with pytest.raises(bg.InputError, match="in years"):
        read_text("age,r1,r2\n12,50,\n24,50,90\n", annuli="r")


def test_a_lone_letter_is_no_unit_of_time_and_numbers_are_no_dates(read_text):
    survey = read_text("L1,L2,dT\n80,90,1.5\n", time_at_large="dT", **TAGS)
    assert survey.fish["time_at_large"].tolist() == [1.5]
    options = {"release_time": "a", "recapture_time": "b", **TAGS}
    survey = read_text("L1,L2,a,b\n80,90,20190101,20200101\n", **options)
    assert survey.fish["time_at_large"].tolist() == pytest.approx([1], abs=0.001)
    with pytest.raises(bg.InputError, match="dates as plain numbers"):
        read_text("L1,L2,a,b\n80,90,25122019,25122020\n", **options)


def test_recaptures_need_no_gear_or_date_and_are_not_among_the_fish_measured(three_lakes):
    aged = three_lakes.assign(
        gear="net", date="2020-06-15", age=three_lakes["age"].mask(three_lakes.index % 4 == 0)
    )
    table = pd.concat([aged, pd.DataFrame({"L1": [200, 300], "tl": 350, "years": 1})])
    options = {"release_length": "L1", "time_at_large": "years", "gear": "gear"}
    survey = bg.read(table, capture_date="date", birth_date="01-01", **options)
    assert survey.fish["release_size"].count() == 2
    assert resolve(bg.Model(stratified=50), survey).survey_as_read.measured["count"].sum() == len(
        three_lakes
    )


def test_fish_that_are_chosen_by_a_column_need_it_among_the_tags(three_lakes):
    tags = pd.DataFrame({"L1": 200, "L2": 250, "years": 1, "n": [2, 3]})
    options = {"tags": tags, "time_at_large": "years", "count": "n", **TAGS}
    assert len(bg.read(three_lakes, **options).tags) == 5
    with pytest.raises(bg.InputError, match=r"'lake', which .* lacks"):
        bg.read(three_lakes, where={"lake": "a"}, **options)


@pytest.mark.parametrize("apart", [False, True])
def test_large_recaptures_stand_in_for_old_fish(apart):
    age = np.tile([1, 2, 3, 4], 20)
    young = pd.DataFrame({"age": age, "length": 100.0 * age + np.arange(80) % 7})
    tagged = {"release_length": "released", "time_at_large": "years"}

    def lacks_old_fish(released):
        tags = pd.DataFrame({"released": released, "length": released + 20, "years": 1.0})
        tables = {"source": young, "tags": tags} if apart else {"source": pd.concat([young, tags])}
        return any("no old fish" in text for text in bg.read(**tables, **tagged).warnings)

    assert lacks_old_fish(np.linspace(350, 400, 20))
    assert not lacks_old_fish(np.linspace(300, 800, 20))
