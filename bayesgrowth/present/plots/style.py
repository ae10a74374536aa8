"""The look of every plot."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, cast
from weakref import WeakKeyDictionary

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan, Scalar
from bayesgrowth.present.plots import layout
from bayesgrowth.quantities.units import unit_of
from bayesgrowth.survey.naming import Naming
from bayesgrowth.text.plain import counted, tidy

# Okabe and Ito's colours, which stay distinct in colour-blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#555555"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, "#000000")
OF_SEX = {"": BLUE, "female": RED, "male": BLUE, "unknown": GREY}
LONGEST_NAME = 24
DPI = 110

_SETTINGS: dict[Any, Any] = {
    # A lake named $x_$ is not mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    # Hinting takes a sixth of the time to draw a plot, and hardly shows.
    "text.hinting": "no_hinting",
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.labelsize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    # A fixed place, which spares a search of the axes at every layout.
    "axes.titley": 1.0,
}
_GIVEN: ContextVar[tuple[Axes, ...]] = ContextVar("axes", default=())
_ENTRIES: WeakKeyDictionary[Axes, dict[str, Any]] = WeakKeyDictionary()


class Picture(Figure):
    """A figure that a notebook shows by itself, and that pyplot does not hold on to."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with drawing():
            self.savefig(buffer, format="png", dpi=DPI, metadata={"Software": None})
        return buffer.getvalue()


def styled[**P](draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with matplotlib.rc_context(_SETTINGS):
            return draw(*args, **kwargs)

    return in_style


@contextmanager
def drawn_on(ax: Any) -> Iterator[tuple[Axes, ...]]:
    """Within this, a plot goes on these axes, and leaves the rest of their figure alone."""
    given = () if ax is None else tuple(np.array(ax, object).flat)
    if ax is not None and not (given and all(isinstance(each, Axes) for each in given)):
        raise InputError("ax= takes matplotlib's axes, or a list of them, as plt.subplots gives.")
    token = _GIVEN.set(given)
    try:
        yield given
    finally:
        _GIVEN.reset(token)


def given_axes() -> tuple[Axes, ...]:
    return _GIVEN.get()


def resize(figure: Figure, width: float | None = None, height: float | None = None) -> None:
    if not given_axes():
        figure.set_size_inches(width or figure.get_figwidth(), height or figure.get_figheight())


def label_all(figure: Figure, x: str = "", y: str = "", **style: Any) -> None:
    """One label for all the panels of a figure of ours, and otherwise one on each."""
    for text, of_figure, name in ((x, figure.supxlabel, "xlabel"), (y, figure.supylabel, "ylabel")):
        if text and not given_axes():
            of_figure(text, **style)
        for axis in given_axes() if text else ():
            own = getattr(axis, f"get_{name}")()
            axis.set(**{name: f"{own}\n{text}" if own and text not in own and style else text})


def panels(
    count: int, across: int = 4, height: float = 2.3, share: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure of a page's width. Panels that `share` their scales label only the outer ones.

    Within `drawn_on`, they are the user's own, and so is the figure.
    """
    if given := _GIVEN.get():
        if len(given) != count:
            raise InputError(
                f"This plot has {counted(count, 'panel')}, so give ax= that many axes."
            )
        return cast(Figure, given[0].get_figure(root=True)), list(given)
    rows = math.ceil(count / across)
    columns = math.ceil(count / rows)
    size = (min(10, 3 + 3.5 * columns), 0.9 + rows * (height if count > 1 else max(height, 3.4)))
    figure = Picture(figsize=size, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, each in enumerate(axes):
        for axis, crowded in ((each.xaxis, columns > 2), (each.yaxis, columns > 3)):
            axis.set_major_locator(MaxNLocator(4 if crowded else 7, steps=[1, 2, 5, 10]))
        if share:
            each.tick_params(labelleft=index % columns == 0, labelbottom=index >= count - columns)
    return figure, axes


def starts_row(axis: Axes) -> bool:
    place = axis.get_subplotspec()
    return place is None or place.is_first_col() or axis in given_axes()[:1]


def log_scale(axis: Axes) -> None:
    """On the x axis, with plain numbers."""
    axis.set_xscale("log")
    axis.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.xaxis.set_major_formatter("{x:g}")
    axis.xaxis.set_minor_locator(NullLocator())


def legend(figure: Figure, handles: Mapping[str, Any], columns: int = 5, **style: Any) -> None:
    """On the user's axes, it keeps the entries of earlier plots."""
    if given := given_axes():
        every = _ENTRIES[given[0]] = _ENTRIES.get(given[0], {}) | dict(handles)
        given[0].legend(every.values(), every, fontsize=8)
        return
    ncols = min(len(handles), columns)
    figure.legend(handles.values(), handles, loc="outside upper center", ncols=ncols, **style)


def vector(figure: Figure, kind: str) -> bytes:
    """As a PDF or an SVG, whose text can be edited. It has no date, so a seed fixes it."""
    buffer, date = io.BytesIO(), {"pdf": "CreationDate", "svg": "Date"}[kind]
    settings: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": kind}
    with drawing(), matplotlib.rc_context(settings):
        figure.savefig(buffer, format=kind, metadata={"Creator": "bayesgrowth", date: None})
    return buffer.getvalue()


def png(figure: Figure, dpi: int = DPI) -> bytes:
    """Of a plot as it was made here. This fixes its layout, so it is the figure's last use."""
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    with drawing():
        if layout.is_grid(figure):
            layout.arrange(figure, canvas.get_renderer())
        canvas.draw()
    return _encoded(np.asarray(canvas.buffer_rgba()), dpi)


@contextmanager
def drawing() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _encoded(pixels: np.ndarray, dpi: int) -> bytes:
    """As a PNG without row filters, which take most of Pillow's time and do not shrink a plot."""
    height, width, _ = pixels.shape
    # Each row starts with the number of its filter.
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    per_metre = round(dpi / 0.0254)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 3),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def short(name: object) -> str:
    """Both ends of a long name, since names often differ only at one."""
    text, half = tidy(name), LONGEST_NAME // 2
    return text if len(text) <= LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"


def population(plan: Plan, name: str) -> str:
    """For a title, a legend or a tick."""
    text = tidy(Naming.of(plan.survey)(name))
    # A long column's name must not crowd out the values, which are what differ.
    return text if len(text) <= LONGEST_NAME else short(Naming.of(plan.survey).bare(name))


def size_label(plan: Plan) -> str:
    column = "".join(plan.survey.columns.get("size", ()))
    unit = plan.survey.size_unit or f"units of column {short(column)}"
    return f"{plan.survey.response.capitalize()} ({unit})"


def age_label(plan: Plan) -> str:
    return f"Age ({plan.description.age_unit})"


def label(plan: Plan, name: str) -> str:
    unit = unit_of(plan, name)
    return f"{name} ({unit})" if unit else name


def scalar_label(plan: Plan, scalar: Scalar) -> str:
    """With its unit, which an sd has only if it is not on a log or logit scale."""
    if scalar.kind == "partial":
        return "partial correlation, {} and {}".format(*scalar.label.split(":")[1:])
    has_unit = scalar.kind == "centre" or (scalar.is_sd and scalar.term.link is IDENTITY)
    unit = unit_of(plan, scalar.term.name) if has_unit else ""
    text = f"{short(scalar.label)} ({unit})" if unit else short(scalar.label)
    if scalar.label.endswith("_sex") and (both := plan.terms.get(scalar.label[:-4])):
        scale = "" if both.link is IDENTITY else f", {both.link.name}"
        return f"{text}\n(male less female{scale})"
    return text


def log_y(axis: Axes) -> None:
    axis.set_yscale("log")
    axis.yaxis.set_major_locator(LogLocator(numticks=8))
    axis.yaxis.set_major_formatter("{x:g}")
    axis.yaxis.set_minor_locator(NullLocator())
