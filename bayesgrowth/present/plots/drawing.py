"""Draw a declared plot: on the user's own axes, if any, and in the units that are shown."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, Locator

from bayesgrowth.posterior.result import Result
from bayesgrowth.present import display
from bayesgrowth.present.outputs.output import Plot
from bayesgrowth.present.plots import style


def draw(plot: Plot, result: Result, ax: Any = None, **options: Any) -> Figure:
    units = display.units(result)
    with style.drawn_on(ax) as given:
        figure = plot.function(result, **options)
    for unit in (each for each in units if each.factor != 1):
        for label, axes in list(_labelled(figure, given)):
            _show_in(unit, label, axes)
    return figure


def draw_for_report(plot: Plot, result: Result) -> Figure:
    return draw(plot, result, **(plot.options(result) if plot.options else {}))


def _labelled(figure: Figure, given: Sequence[Axes]) -> Iterator[tuple[Text, Sequence[Axis]]]:
    """Each label, with the axes whose ticks it explains."""
    for panel in given or figure.axes:
        yield from ((axis.label, [axis]) for axis in (panel.xaxis, panel.yaxis))
    for text in () if given else figure.texts:
        yield text, [each.yaxis if text.get_rotation() else each.xaxis for each in figure.axes]


def _show_in(unit: display.Shown, label: Text, axes: Sequence[Axis]) -> None:
    """Only the ticks change, so every plot can be shown in any unit."""
    pattern = rf"\({re.escape(unit.own)}(?=( per [\w-]+)?\))"
    text, count = re.subn(pattern, f"({unit.name}", label.get_text())
    label.set_text(text)
    for axis in axes if count else ():
        own = axis.get_major_locator()
        axis.set_major_locator(
            _Rescaled(own.own if isinstance(own, _Rescaled) else own, unit.factor)
        )
        axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x * unit.factor:g}"))


class _Rescaled(Locator):
    """Ticks at values that are round once they are multiplied by a factor."""

    def __init__(self, own: Locator, factor: float) -> None:
        self.own, self.factor = own, factor

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return np.array(self.own.tick_values(vmin * self.factor, vmax * self.factor)) / self.factor

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        return self.own.nonsingular(v0, v1)
