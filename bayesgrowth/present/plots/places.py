"""A map of each spatial field."""

import numpy as np
from matplotlib.figure import Figure

from bayesgrowth.curves.links import IDENTITY, LOG
from bayesgrowth.errors import InputError
from bayesgrowth.graph.effects.spatial import fields_of
from bayesgrowth.graph.expect import flat_draws
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.plots import style
from bayesgrowth.present.terminal import with_interval

POINTS = 120
# The field is drawn only this near to a population, in typical distances between neighbours.
REACH = 4


@style.styled
def field_map(result: Result) -> Figure:
    from scipy.spatial import KDTree

    if not (fields := fields_of(result.plan)):
        raise InputError(f"This fit has no field to map. Fit it with {option('spatial')}.")
    v, positions = flat_draws(result.draws), fields[0][1].waves.positions
    degrees, km = positions.degrees[positions.known], positions.km[positions.known]
    # Longitudes run on across the date line.
    degrees[:, 1] = degrees[0, 1] + (degrees[:, 1] - degrees[0, 1] + 180) % 360 - 180
    margin = 0.08 * np.ptp(degrees, axis=0).max()
    ends = np.array([degrees.min(axis=0) - margin, degrees.max(axis=0) + margin])
    low, high = ends.clip([-90, -360], [90, 360])
    latitude, longitude = np.meshgrid(*np.linspace(low, high, POINTS).T)
    grid = positions.project(np.column_stack([latitude.ravel(), longitude.ravel()]))
    tree = KDTree(np.unique(km, axis=0))
    near = tree.query(grid)[0] < REACH * np.mean(tree.query(tree.data, 2)[0][:, 1])
    figure, axes = style.panels(len(fields), 2, 5)
    for axis, (term, effect) in zip(axes, fields, strict=True):
        name = f"{effect.name}_coefficient"
        field = np.where(near, effect.field_at({name: v[name].mean(axis=0)}, grid), np.nan)
        unit = f"{term.link.label(term.name)}, less the average"
        if term.link is IDENTITY:
            unit = f"{style.label(result.plan, term.name)}, less the average"
        if term.link is LOG:
            field, unit = 100 * np.expm1(field), f"{term.name}, against the average (%)"
        top = np.nanmax(np.abs(field))
        shades = axis.pcolormesh(
            longitude, latitude, field.reshape(latitude.shape), cmap="RdBu_r", vmin=-top, vmax=top
        )
        (dots,) = axis.plot(degrees[:, 1], degrees[:, 0], "o", color="black", ms=2, mew=0)
        figure.colorbar(shades, ax=axis, label=unit, shrink=0.8)
        reach, interval = with_interval(
            *np.quantile(v[f"{effect.name}_range"], [0.5, 0.025, 0.975])
        )
        axis.set(
            xlabel="Longitude (°E)", ylabel="Latitude (°N)", title=f"Range {reach} km ({interval})"
        )
        axis.set_aspect(1 / np.cos(np.radians(degrees[:, 0].mean())))
    style.legend(figure, {"surveyed population": dots})
    return figure
