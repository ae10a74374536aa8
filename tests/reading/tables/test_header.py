"""Headers among notes, data and other tables."""

import pytest

from bayesgrowth.errors import InputError

FISH = "age,tl\n1,90\n2,150\n"
HAULS = "haul,depth,wind,ship\n" + "".join(f"{n},40,W,S\n" for n in range(130))


@pytest.mark.parametrize("cell", ["W", "TL", "Age", "sl"])
@pytest.mark.parametrize("last", ["150", "NA"])
def test_a_cell_of_data_is_no_header(read_text, cell, last):
    text = f"kind,code,Talla,Edad\nCA,{cell},90,1\nCA,{cell},{last},NA\nCA,x,150,2\n"
    with pytest.raises(InputError, match="kind, code, Talla, Edad"):
        read_text(text)


@pytest.mark.parametrize("mark", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "note", ["age in days, length in mm", "Length and age of perch", "Age, length, by the hatchery"]
)
def test_a_note_that_names_the_columns_is_no_header(read_text, mark, note):
    rows = "30,25\n60,35\n120,55\n".replace(",", mark)
    survey = read_text(f"Trial\n{note}\nage{mark}length\n{rows}")
    assert survey.fish["line"].tolist() == [4, 5, 6]
    assert read_text(f"{note}\nt{mark}y\n{rows}", age="t", length="y").n_used == 3


@pytest.mark.parametrize("hauls", [HAULS, HAULS[:60].rpartition("\n")[0] + "\n"])
def test_the_table_of_fish_is_found_below_or_above_another(read_text, warning, hauls):
    survey = read_text(hauls + FISH)
    assert survey.fish["size"].tolist() == [90, 150]
    assert not any("fish.csv" in text for text in survey.warnings)
    survey = read_text(FISH + hauls)
    assert (survey.n_used, survey.n_dropped) == (2, 0)
    assert "line 4" in warning(survey, "was not read")


def test_fish_are_never_passed_over_as_another_table(read_text):
    with pytest.raises(InputError, match="line 104: a second table"):
        read_text(FISH + "1,90\n" * 100 + "lake,age,fl\na,1,80\n")
    with pytest.raises(InputError, match="line 3: 'lost'"):
        read_text("lake,age,tl\na,1,90\nb,lost,broken\nc,2,150\n")
    assert read_text("lake,age,tl\na,1,90\n\nb,unknown,none\nc,2,150\n").n_used == 2
    assert read_text("lake,age,tl,note\na,1,90\n\nb,unaged,none\nc,2,150\n").n_used == 2
