"""How far above its minimum a profile's interval reaches."""

import math

from bayesgrowth.describe.method import Method
from bayesgrowth.describe.priors import Z95


def cutoff(method: Method) -> float:
    """In nll. A value with Akaike weight w against the best is higher by ln((1 - w) / w)."""
    return math.log(1 / method.akaike_weight - 1) if method.akaike_weight else Z95**2 / 2
