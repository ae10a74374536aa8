import io
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.transforms import Bbox
from PIL import Image

import bayesgrowth as bg
from bayesgrowth.present.plots import style

TESTS = Path(__file__).parents[1]


def assert_nothing_is_clipped_or_overlaps(figure):
    style.png(figure)
    with style.drawing():
        boxes = [axes.get_tightbbox(bbox_extra_artists=[]) for axes in figure.axes]
        boxes = [
            Bbox.union([box, legend.get_window_extent()]) if (legend := axes.get_legend()) else box
            for axes, box in zip(figure.axes, boxes, strict=True)
        ]
        boxes += [each.get_window_extent() for each in (*figure.texts, *figure.legends)]
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    used = Bbox.union(boxes)
    assert (used.size > 0.95 * figure.bbox.size).all()


@style.styled
def awkward_panels(count, share):
    figure, axes = style.panels(count, 4, 1.8, share)
    for index, axis in enumerate(axes):
        (line,) = axis.plot([0, 10.0 ** (3 * index)], [-(10.0 ** (2 * index)), 0])
        axis.set(title=style.short(f"Lake {index}, with a very long name"), xlabel="x", ylabel="y")
        axis.margins(0)
    axes[0].set_yticks([-1, 0], ["W" * style.LONGEST_NAME, "$x_$"])
    axes[0].set_xticks([0, 1], ["a long category", "another"], rotation=40)
    figure.supxlabel("Age (years)")
    figure.supylabel("Length (mm)")
    style.legend(figure, {f"curve {number}": line for number in range(7)})
    return figure


@pytest.mark.parametrize("share", [False, True])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_long_labels_and_powers_of_ten_get_room(count, share):
    assert_nothing_is_clipped_or_overlaps(awkward_panels(count, share))


@pytest.mark.parametrize("kind", ["growth", "forest", "covariates", "inclusion", "years", "priors"])
def test_a_fits_plots_get_room(years_fit, kind):
    assert_nothing_is_clipped_or_overlaps(years_fit.plot(kind))


def test_the_file_holds_what_was_drawn():
    figure = awkward_panels(2, False)
    image = Image.open(io.BytesIO(style.png(figure, dpi=50)))
    np.testing.assert_array_equal(image, figure.canvas.buffer_rgba())
    assert image.info["dpi"] == pytest.approx((50, 50), abs=0.1)


def test_a_figure_that_a_notebook_has_shown_can_still_be_amended():
    figure = bg.load(TESTS / "format_5" / "gear.nc").plot("residuals")
    assert figure._repr_png_().startswith(b"\x89PNG")
    (axis,) = figure.axes
    top = axis.get_position().y1
    axis.set(title="Two\nlines", xlim=(0, 1000))
    figure.savefig(io.BytesIO())
    assert axis.get_position().y1 < top
    assert axis.get_xticks().max() == 1000


def test_rows_start_where_the_grid_wraps():
    _, axes = style.panels(6, across=5)
    assert [style.starts_row(axis) for axis in axes] == [True, False, False] * 2
