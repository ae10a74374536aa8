"""Place a finished figure's panels, measuring each label once.

matplotlib's constrained layout allows for whatever a user may add, and takes longer than the
drawing. This one knows only what the plots here contain: a grid of panels with ticks on the left
and below, a legend above them, and a label below and to the left of them all.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Affine2D, Bbox

# In points: around each panel with its labels, and between a label and the figure's edge.
PAD = 3


def is_grid(figure: Figure) -> bool:
    """A colour bar or a map's fixed shape needs the constrained layout."""
    return all(axes.get_subplotspec() and axes.get_aspect() == "auto" for axes in figure.axes)


def arrange(figure: Figure, renderer: RendererBase) -> None:
    """For the figure's present size, dpi and limits, after which it cannot be amended."""
    figure.set_layout_engine("none")
    pad, size = PAD * figure.dpi / 72, np.array(figure.bbox.size)
    cells = [spec.get_geometry() for axes in figure.axes if (spec := axes.get_subplotspec())]
    rows, columns = cells[0][:2]
    # For each of x and y, the margins before and after each column or row, from the bottom left.
    margins = np.zeros((2, columns)), np.zeros((2, rows))
    places = [(index % columns, rows - 1 - index // columns) for _, _, index, _ in cells]
    for axes, place in zip(figure.axes, places, strict=True):
        # Ticks' labels overhang a small panel's ends at least as far as they will the final one's.
        axes.set_position((0, 0, 0.5 / columns, 0.5 / rows))
        beyond = pad + abs(_with_labels(axes, renderer).get_points() - axes.bbox.get_points())
        for margin, at, needed in zip(margins, place, beyond.T, strict=True):
            margin[:, at] = np.maximum(margin[:, at], needed)
    low, high = _free_area(figure, renderer, pad)
    (lefts, width), (bottoms, height) = map(_spread, margins, low, high)
    for axes, (column, row) in zip(figure.axes, places, strict=True):
        corner, extent = (lefts[column], bottoms[row]) / size, (width, height) / size
        axes.set_position(Bbox([corner, corner + extent]))


def _spread(margins: np.ndarray, low: float, high: float) -> tuple[np.ndarray, float]:
    """Where each of a line of equal panels starts, and their length."""
    length = max((high - low - margins.sum()) / margins.shape[1], 1)
    ends = low + np.cumsum(margins.sum(axis=0) + length)
    return ends - margins[1] - length, length


def _free_area(figure: Figure, renderer: RendererBase, pad: float) -> tuple[np.ndarray, np.ndarray]:
    """The corners of what the figure's own labels and legend leave to the panels."""
    low, high = np.zeros(2), np.array(figure.bbox.size)
    for text in figure.texts:
        along = 0 if text.get_rotation() else 1
        (text.set_x, text.set_y)[along](pad / figure.bbox.size[along])
        low[along] = text.get_window_extent(renderer).max[along] + pad
    for legend in figure.legends:
        high[1] = legend.get_window_extent(renderer).y0 - pad / 2
    return low, high


def _with_labels(axes: Axes, renderer: RendererBase) -> Bbox:
    boxes = [*_axis_boxes(axes.xaxis, 1, renderer), *_axis_boxes(axes.yaxis, 0, renderer)]
    if axes.get_title():
        boxes.append(_across(axes.title, 1, axes, renderer))
    if legend := axes.get_legend():
        # It is inside the panel, or to its right.
        box = legend.get_window_extent(renderer)
        boxes.append(Bbox([axes.bbox.min, (box.x1, axes.bbox.y1)]))
    return Bbox.union(boxes)


def _axis_boxes(axis: Axis, outward: int, renderer: RendererBase) -> list[Bbox]:
    """Fix the ticks and the label, which matplotlib would otherwise work out again and again."""
    axes, point = axis.axes, axis.axes.figure.dpi / 72
    (low, high), ticks = sorted(axis.get_view_interval()), np.array(axis.get_majorticklocs())
    ticks = ticks[abs(ticks - ticks.clip(low, high)) <= 1e-10 * (high - low)]
    if not isinstance(axis.get_major_locator(), FixedLocator):
        axis.set_major_locator(FixedLocator(ticks.tolist()))
    boxes = [axes.bbox, *(text.get_window_extent(renderer) for text in axis.get_majorticklabels())]
    if len(ticks):
        marks = np.eye(2)[outward] * axis.majorTicks[0].get_tick_padding() * point
        boxes.append(Bbox([axes.bbox.min - marks, axes.bbox.max]))
    depth = axes.bbox.min[outward] - Bbox.union(boxes).min[outward]
    shift = np.eye(2)[outward] * -(depth + axis.labelpad * point)
    x, y = (0.5, 0) if outward else (0, 0.5)
    axis.set_label_coords(x, y, axes.transAxes + Affine2D().translate(*shift))
    if axis.label.get_text():
        boxes.append(_across(axis.label, outward, axes, renderer))
    if axis.offsetText.get_visible() and axis.get_major_formatter().get_offset():
        # A power of ten goes below the x axis's ticks, or above the y axis.
        line = (axis.OFFSETTEXTPAD + 1.2 * float(axis.offsetText.get_fontsize())) * point
        y = axes.bbox.y0 - depth - line if outward else axes.bbox.y1 + line
        boxes.append(Bbox([axes.bbox.min, (axes.bbox.x1, y)]))
    return boxes


def _across(text: Text, outward: int, axes: Axes, renderer: RendererBase) -> Bbox:
    """The room that a centred text takes away from its panel. No margin could help its length."""
    corners = axes.bbox.get_points().copy()
    corners[:, outward] = text.get_window_extent(renderer).get_points()[:, outward]
    return Bbox(corners)
