"""What follows from the options of a likelihood method."""

import math

from bayesgrowth.describe.description import Description
from bayesgrowth.describe.priors import Z95


def cutoff(method: Description) -> float:
    """How far above its minimum nll a profile's interval reaches.

    A value with Akaike weight w against the best is higher by ln((1 - w) / w).
    """
    return math.log(1 / method.akaike_weight - 1) if method.akaike_weight else Z95**2 / 2
