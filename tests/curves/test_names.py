"""Curves and error models answer to their usual other names."""

import pytest

from bayesgrowth.curves import CURVES, OTHER_NAMES, canonical_name, get_curve, spread
from bayesgrowth.errors import InputError


@pytest.mark.parametrize("name", ["vb", "VBGF", "vonB", "von Bertalanffy", " Von-Bertalanffy"])
def test_a_curve_is_found_however_it_is_spelled(name):
    assert get_curve(name) is CURVES["von_bertalanffy"]


def test_no_other_name_hides_a_proper_one():
    assert [canonical_name(name) for name in CURVES] == list(CURVES)
    assert set(OTHER_NAMES.values()) <= set(CURVES)
    assert set(spread.OTHER_NAMES.values()) <= set(spread.SPREADS)
    assert not set(spread.OTHER_NAMES) & set(spread.SPREADS)


def test_an_unknown_name_is_quoted_as_it_was_typed():
    assert canonical_name("My Curve") == "My Curve"
    with pytest.raises(InputError, match="There is no curve 'Les tre'"):
        get_curve("Les tre")


@pytest.mark.parametrize("name", CURVES)
def test_every_form_of_a_curve_knows_its_smooth_form_and_its_increments(name):
    smooth = f"{name}_smooth"
    for form in filter(None, (CURVES[name], CURVES[name].weight_form)):
        assert form.smooth_form == (smooth if smooth in CURVES else None)
        assert form.increment_form == (name == "von_bertalanffy")
