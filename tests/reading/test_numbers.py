import pytest

from bayesgrowth.errors import InputError


def table(*sizes, delimiter=";"):
    return f"age{delimiter}tl\n" + "".join(f'2{delimiter}"{size}"\n' for size in sizes)


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1.234", "12.5"], {}, [1.234, 12.5]),
        (["1.234", "12,5"], {}, [1234, 12.5]),
        (["1,234", "0,125"], {}, [1.234, 0.125]),
        (["1,234", "1,234,567"], {}, [1234, 1234567]),
        (["1.234,5", "1 234,5", "1\u202f234"], {}, [1234.5, 1234.5, 1234]),
        (["1'234.5", "1.2E2", "+.5", "\uff11\uff12"], {}, [1234.5, 120, 0.5, 12]),
        (["1,234", "850"], {"decimal": "point"}, [1234, 850]),
        (["1,234", "2"], {"decimal": "comma"}, [1.234, 2]),
        (["2.005E+02", "5E-01"], {}, [200.5, 0.5]),
        (["2,005E+02", "850"], {}, [200.5, 850]),
        (["90 mm", "150mm"], {}, [90, 150]),
    ],
)
def test_values(read_text, cells, options, values):
    assert read_text(table(*cells), **options).fish["size"].tolist() == values


@pytest.mark.parametrize(
    "text",
    [
        table("850", "1.234"),
        table("2", "1,234"),
        table("850", "1,234", delimiter=","),
        table("850", "1.234", delimiter=","),
        table("1.5", "1,234", "2,5"),
        "age;tl\n1.5;850\n2.5;1.020\n",
    ],
)
def test_a_mark_that_could_be_either_is_never_guessed(read_text, text):
    with pytest.raises(InputError, match=r"line 3.*could be.*`decimal="):
        read_text(text)


def test_other_columns_can_settle_the_mark(read_text):
    assert read_text("age;tl\n1,5;850\n2,5;1.020\n").fish["size"].tolist() == [850, 1020]
    assert read_text("age,tl\n1,1.234\n2,2.345\n").fish["size"].tolist() == [1.234, 2.345]


@pytest.mark.parametrize(
    "cell", ["12O", "inf", "1e999", "1_0", "<5", "3-4", "1,2,3", "5\u00b2", "9+"]
)
def test_text_is_refused_with_its_line_and_mend(read_text, cell):
    with pytest.raises(InputError, match=r"fish\.csv, line 3: .* is not a number.*`missing="):
        read_text(table("90", cell))
    assert read_text(table("90", cell), missing=f"tl={cell}").n_dropped == 1


def test_contradictions_are_refused(read_text):
    with pytest.raises(InputError, match="does not agree with `decimal='point'`"):
        read_text(table("12,5"), decimal="point")
    for text in (table("90 mm", "15 cm"), table("90", "15 cm"), "age,tl_mm\n1,15 cm\n"):
        with pytest.raises(InputError, match="one unit"):
            read_text(text)
