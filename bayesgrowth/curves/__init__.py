"""The catalogue of growth curves. To add one, write its module and list it here."""

from bayesgrowth.curves.curve import Curve
from bayesgrowth.curves.lester import LESTER, LESTER_SMOOTH
from bayesgrowth.curves.von_bertalanffy import VON_BERTALANFFY
from bayesgrowth.errors import unknown

CURVES = {curve.name: curve for curve in (LESTER, LESTER_SMOOTH, VON_BERTALANFFY)}


def get_curve(name: str) -> Curve:
    """The curve of this name."""
    if name not in CURVES:
        raise unknown("curve", name, CURVES)
    return CURVES[name]
