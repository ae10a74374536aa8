"""The numbers in the sampler's change of variables, which `coordinates` applies."""

from dataclasses import dataclass

import numpy as np

from bayesgrowth.curves.tensors import Tensor

NO_WALL = 1e30


@dataclass(frozen=True, eq=False)
class Chart:
    """The numbers in the change of variables. n counts the varying terms other than a pivot."""

    centre: np.ndarray
    factor: np.ndarray
    """Lower triangular: the globals, before bending, are centre + factor @ position."""
    knee: np.ndarray
    """Per global: the sd at which it turns from logarithmic to linear, or 0 to leave it alone."""
    guide_floor: np.ndarray
    """Per global: within this of zero, a guide is not stretched."""
    reach: np.ndarray
    """Per global: about how far the data let a guide or a contrast move."""
    anchor: np.ndarray
    """Per global: for the centre of a few populations, the value that it is stretched around..."""
    tilt: np.ndarray
    """...and 1 over the uncertainty of one population's value, or 0 to leave it alone."""
    walls: np.ndarray
    """The first global's lower and upper limits, and how softly it meets them."""
    precision: np.ndarray
    """(n * n, populations): the curvature of each population's log likelihood."""
    information: np.ndarray
    """(n * populations, 1 + globals): its linear term, as a constant and slopes."""
    size_precision: np.ndarray
    """Per population, the precision of log typical size..."""
    size_estimate: np.ndarray
    """...and its estimate."""
    scale_estimate: np.ndarray
    """(populations, 1 + globals): log scale at that size, linearised, with the n terms at 0..."""
    scale_slopes: np.ndarray
    """(n, populations): ...and its slopes in them."""
    prior_weight: np.ndarray
    """1; or 0 to probe the likelihood alone."""


def spike_ratio(sd: Tensor, floor: Tensor, reach: Tensor) -> Tensor:
    """The spike's width over the reach, levelling off at 1. Serves arrays and tensors alike."""
    return (1 + reach**2 / (sd**2 + floor**2)) ** -0.5


def centre_stretch(sd: Tensor, tilt: Tensor, knee: Tensor) -> Tensor:
    """A centre's uncertainty at this sd among populations, over that at the knee."""
    return ((1 + (tilt * sd) ** 2) / (1 + (tilt * knee) ** 2)) ** 0.5
