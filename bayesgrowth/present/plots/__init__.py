"""Plots of a fit, each a matplotlib figure. present/outputs says which a fit has, and where."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bayesgrowth.present import outputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KINDS: dict[str, Callable[..., "Figure"]] = {
    name: plot.function for name, plot in outputs.plots().items()
}
