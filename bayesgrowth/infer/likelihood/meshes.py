"""The selectivity of a gang of nets from its catches alone, by maximum likelihood."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import optimize, special

from bayesgrowth.describe.selectivity import EVERY_GEAR, Stated
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph.gears import Gear
from bayesgrowth.graph.meshes import Gang
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.reader import with_catches
from bayesgrowth.text.plain import as_list

CURVES = ("normal", "normal_scale", "lognormal")
# Of the log parameters, for their curvature.
STEP = 1e-4


def fit_selectivity(fish: Survey, curves: str | Iterable[str] = CURVES) -> pd.DataFrame:
    """Fit selectivity curves to catches by mesh, with no ages (Millar and Holst 1997).

    Parameters
    ----------
    fish
        A survey that was read with `mesh`, and with `optional="age"` if it has no ages.
    curves
        "normal", whose spread is the same in every mesh; "normal_scale", whose spread is in
        proportion to the mesh; or "lognormal".

    Returns
    -------
    DataFrame
        A row for each gear and curve: the `mode` and `sd` of the smallest `mesh`, their standard
        errors, the lognormal's `mu`, the `deviance` and its degrees of `freedom`, and the
        `selectivity` as `Model` takes it.

    Examples
    --------
    >>> net = "lognormal(mode=300, sd=0.2)"
    >>> catch = bg.simulate(seed=1, selectivity=net, meshes=[50, 64, 76]).fish
    >>> table = bg.fit_selectivity(bg.read(catch, mesh="mesh"), "lognormal")
    >>> table[["curve", "mesh", "mode", "sd"]].round(2)
           curve  mesh    mode    sd
    0  lognormal  50.0  297.03  0.21
    """
    if "mesh" not in fish.fish or (catches := with_catches(fish).catches) is None:
        raise InputError(
            f"Selectivity needs each fish's mesh. Name its column with {option('mesh')}."
        )
    for name in (names := as_list(curves)):
        if name not in CURVES:
            raise unknown("selectivity curve for meshes", name, CURVES)
    return pd.DataFrame(
        {"gear": gear, "curve": name, **_fitted(Gear(EVERY_GEAR, Stated(name), Gang(own)))}
        for gear, own in catches.groupby("gear")
        for name in names
    )


def _fitted(gear: Gear) -> dict[str, object]:
    assert gear.gang is not None
    table = gear.gang.catches.pivot(index="size", columns="mesh", values="count").fillna(0)
    counts, size, ratios = table.to_numpy(), table.index.to_numpy()[:, None], gear.gang.ratios
    if min(counts.shape) < 2:
        raise InputError("Selectivity needs catches of several sizes, in two meshes or more.")

    def deviance(x: np.ndarray) -> float:
        log = gear.log(dict(zip(gear.names, np.exp(x), strict=True)), size, ratios)
        shares = counts / counts.sum(axis=1, keepdims=True)
        return float(
            2 * (special.xlogy(counts, shares) - counts * special.log_softmax(log, 1)).sum()
        )

    mean, sd = gear.gang.in_smallest_mesh
    logged = gear.stated.shape == "lognormal"
    start = np.log([mean, sd / mean if logged else sd])
    found = optimize.minimize(
        deviance, start, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-9}
    )
    curvature = optimize.approx_fprime(
        found.x, lambda x: optimize.approx_fprime(x, deviance, STEP), STEP
    )
    if not (found.success and (np.linalg.eigvalsh(curvature) > 0.1).all()):
        raise InputError(
            "Larger meshes do not catch larger fish here, so no selectivity fits. Check the "
            f"column of {option('mesh')}."
        )
    mode, sd = np.exp(found.x)
    errors = np.exp(found.x) * np.sqrt(np.diag(2 * np.linalg.inv(curvature)))
    return {
        "mesh": table.columns[0],
        "mode": mode,
        "sd": sd,
        "mode_se": errors[0],
        "sd_se": errors[1],
        "mu": np.log(mode) + sd**2 if logged else np.nan,
        "deviance": found.fun,
        "freedom": counts.size - len(counts) - len(start),
        "selectivity": f"{gear.stated.shape}(mode={mode:.5g}, sd={sd:.4g})",
    }
