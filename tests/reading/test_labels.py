import pandas as pd
import pytest

from bayesgrowth.errors import InputError
from bayesgrowth.survey import read


def labelled(*codes):
    return pd.DataFrame({"age": 2, "tl": 90, "code": list(codes)})


def maturity(*codes, **options):
    return read(labelled(*codes), maturity="code", **options).fish["mature"].fillna(-1).tolist()


@pytest.mark.parametrize(
    "pair",
    [
        (0, 1),
        ("0.0", "1.0"),
        (False, True),
        ("no", "YES"),
        ("I", "m"),
        ("F", "T"),
        ("Immature ", "mature"),
        ("juvenile", "adult"),
    ],
)
def test_usual_maturity_labels(pair):
    assert maturity(*pair, None, "unknown") == [0, 1, -1, -1]


@pytest.mark.parametrize("codes", [(1, 2), ("M", "F"), ("I", "II"), (0, 1, 2), (0, 1, -99)])
def test_other_codes_are_listed_and_never_guessed(codes):
    with pytest.raises(InputError, match="`mature=") as error:
        maturity(*codes)
    assert ", ".join(sorted(map(str, codes), key=lambda c: (c[0] == "-", c))) in str(error.value)


def test_stage_codes():
    assert maturity(1, 2, 3, mature=[2, "3"], immature=1) == [0, 1, 1]
    assert maturity(0, 1, mature=0, immature=1) == [1, 0]
    assert maturity(1, 2, 3, mature=3, immature=1, missing="code=2") == [0, -1, 1]
    with pytest.raises(InputError, match="Still without a meaning: 0, 1"):
        maturity(0, 1, 2, mature=2)
    with pytest.raises(InputError, match="cannot be both"):
        maturity(1, 2, mature=[1, 2], immature=1)


def test_sex():
    def sexes(*codes, **options):
        return read(labelled(*codes), sex="code", **options).fish["sex"].tolist()

    assert sexes("F", "male", "U", None, "Juvenile") == ["female", "male", *["unknown"] * 3]
    assert sexes(1, 2, female=2, male=1) == ["male", "female"]
    assert sexes("H", "M", female="H") == ["female", "male"]
    with pytest.raises(InputError, match=r"1, 2.*`female="):
        sexes(1, 2)
