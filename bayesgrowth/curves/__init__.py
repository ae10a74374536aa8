"""The catalogue of growth curves. To add one, write its module and list it here."""

import re

from bayesgrowth.curves import (
    charnov,
    cost_of_reproduction,
    generalized_vb,
    gompertz_delayed,
    irreversible,
    lester,
    ogive,
    pieces,
    q_vb,
    sigmoid,
    two_phase,
    von_bertalanffy,
    yearly,
)
from bayesgrowth.curves.curve import Curve
from bayesgrowth.errors import unknown

_MODULES = (
    *(lester, von_bertalanffy, sigmoid, generalized_vb, two_phase, gompertz_delayed, yearly),
    *(cost_of_reproduction, pieces, charnov, q_vb, irreversible, ogive),
)
CURVES: dict[str, Curve] = {curve.name: curve for module in _MODULES for curve in module.CURVES}
OTHER_NAMES = {
    **dict.fromkeys(("vb", "vbgf", "vbgm", "vonb", "vonbert", "bertalanffy"), "von_bertalanffy"),
    **dict.fromkeys(("biphasic", "lester_biphasic"), "lester"),
    **dict.fromkeys(("smooth_lester", "biphasic_smooth"), "lester_smooth"),
    **dict.fromkeys(("somers", "seasonal_vbgf", "seasonal_von_bertalanffy"), "seasonal_vb"),
    **dict.fromkeys(("generalised_vb", "generalized_von_bertalanffy"), "generalized_vb"),
    "quince": "quince_boukal",
}


def canonical_name(name: str) -> str:
    """The catalogue's name for a curve, however it is spelled. An unknown name is kept as it is."""
    known = {_letters(each): each for each in CURVES}
    known |= {_letters(other): proper for other, proper in OTHER_NAMES.items()}
    return known.get(_letters(name), name)


def get_curve(name: str) -> Curve:
    """The curve of this name, or of one of its usual other names."""
    proper = canonical_name(name)
    if proper not in CURVES:
        raise unknown("curve", name, CURVES)
    return CURVES[proper]


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold())
