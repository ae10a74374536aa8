"""The fixed matrices behind the auxiliary slopes.

With the covariates' slopes summed out, no variable of the model says where the covariates put a
population. The sampler adds one for each covariate: normal around the least-squares slope of the
populations' values. Its density integrates to a constant, so the model's posterior is unchanged.
"""

import numpy as np

from bayesgrowth.graph.covariates import Regression
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Term

# Keeps the slopes of collinear covariates finite.
LEAST_SINGULAR_VALUE = 0.02


def slope_design(regression: Regression) -> np.ndarray:
    """From auxiliary slopes to the populations' means.

    They are slopes, and not orthogonal components, so that each covariate's spike lies along one
    coordinate. They are scaled so that each is as uncertain as one population's value is.
    """
    design = regression.design / np.linalg.norm(regression.design, axis=0)
    left, values, right = np.linalg.svd(design, full_matrices=False)
    if right.shape[0] < right.shape[1]:
        return left
    values = np.maximum(values, LEAST_SINGULAR_VALUE)
    return (left * values) @ right * np.linalg.norm(right / values[:, None], axis=0)


def overlaps(term: Term) -> dict[str, np.ndarray]:
    """Per group, contrasts by slopes: the least-squares fit of the covariates by the groups.

    To that extent, a covariate and a group can explain the same differences among populations.
    """
    regression, groups = regression_of(term), groups_of(term)
    if not (regression and groups):
        return {}
    designs = [group.design for group in groups]
    joint = np.linalg.lstsq(np.hstack(designs), slope_design(regression))[0]
    parts = np.split(joint, np.cumsum([design.shape[1] for design in designs]))
    return {group.contrasts: part for group, part in zip(groups, parts, strict=False)}
