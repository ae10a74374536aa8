"""The catalogue of growth curves. To add one, write its module and list it here."""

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


def get_curve(name: str) -> Curve:
    """The curve of this name."""
    if name not in CURVES:
        raise unknown("curve", name, CURVES)
    return CURVES[name]
