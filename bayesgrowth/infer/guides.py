"""The fixed matrices behind the guides, which stand in for the slopes that are summed out."""

import numpy as np

from bayesgrowth.describe.plan import Term
from bayesgrowth.describe.regression import Regression

# Collinear covariates are parted by this much, so that their guides stay finite.
LEAST_SINGULAR_VALUE = 0.02


def guide_design(regression: Regression) -> np.ndarray:
    """From guides to the populations' means. They are slopes, because each covariate's spike then
    lies along one guide; scaled so that each is as uncertain as one population is."""
    design = regression.design / np.linalg.norm(regression.design, axis=0)
    left, values, right = np.linalg.svd(design, full_matrices=False)
    if right.shape[0] < right.shape[1]:
        return left
    values = np.maximum(values, LEAST_SINGULAR_VALUE)
    return (left * values) @ right * np.linalg.norm(right / values[:, None], axis=0)


def overlaps(term: Term) -> dict[str, np.ndarray]:
    """Per group, contrasts by guides: how much of each covariate the group's effects can mimic."""
    if not (term.regression and term.groups):
        return {}
    designs = [group.design for group in term.groups]
    joint = np.linalg.lstsq(np.hstack(designs), guide_design(term.regression))[0]
    parts = np.split(joint, np.cumsum([design.shape[1] for design in designs]))
    return {group.variable: part for group, part in zip(term.groups, parts, strict=False)}
