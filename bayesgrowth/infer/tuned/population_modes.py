"""The modes of each population's own transition, to check that the chains visit them.

Given the overall parameters the populations are independent, so all are scanned at once: the
transition is held on a grid, and Newton's method finds each population's other values.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.signal import find_peaks
from scipy.special import logsumexp, softmax

from bayesgrowth.infer.tuned.layout import Points
from bayesgrowth.infer.tuned.population_likelihoods import positive_part
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.posterior.record import PopulationModes

# The grid on each side of a population's median: its span in sds among populations, and its size.
SPAN, STEPS = 6.0, 30
# In large steps. An unpooled prior is too wide to space the grid by.
WIDEST = 0.4
NEWTON_STEPS = 3
DIFFERENCE = 1e-4
# In log units below the lower of two modes.
VALLEY = 2.0
WORTH_NAMING = 0.02
# A mode is missed if it has this much mass, and the chains give it under a tenth of that.
WORTH_VISITING = 0.05
# How far a mode's share of the draws may be from its mass, allowing for Laplace's error.
LARGEST_GAP = 0.1


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each population's transition on a grid, given typical overall parameters."""

    points: Points
    """The best state at each grid value."""
    log_mass: np.ndarray
    """Grid values by populations."""
    term: int
    log_evidence: float
    """The log likelihood of those overall parameters, up to a constant: each population's
    transition is summed out on its grid, and its other values by Laplace's method."""


def profile(target: Target, draws: Points) -> Profiles | None:
    """The profiles, or None if the scanned term does not vary among populations.

    There are none either if a user's additions to the graph depend on the populations' values,
    since the populations may then not be independent.
    """
    layout = target.layout
    if layout.scanned is None or layout.scanned not in layout.varying:
        return None
    if target.extension and target.extension.on_populations:
        return None
    term = layout.varying.index(layout.scanned)
    medians = {
        name: np.median(getattr(draws, name), axis=0, keepdims=True)
        for name in ("globals", "locals", "others")
    }
    middle = target.evaluate(replace(draws[:1], **medians))[1]
    mean, sd = target.prior_of_links(middle)
    step = min(sd[term, 0], WIDEST * layout.scanned.step) * SPAN / STEPS
    found = {0: _optimise(target, middle, term, mean, sd)}
    for sign in (1, -1):
        for k in range(1, STEPS + 1):
            last, before = found[sign * (k - 1)][0], found[sign * max(k - 2, 0)][0]
            guess = last.locals + 0.5 * (last.locals - before.locals)
            guess[0, term] = last.locals[0, term] + sign * step
            start = target.evaluate(middle.with_locals(guess))[1]
            found[sign * k] = _optimise(target, start, term, mean, sd)
    points, masses = zip(*(found[k] for k in sorted(found)), strict=True)
    evidence = (logsumexp(masses, axis=0) + np.log(step) - np.log(sd).sum(axis=0)).sum()
    return Profiles(Points.join(points), np.array(masses), term, float(evidence))


def draw_start(target: Target, profiles: Profiles, rng: np.random.Generator) -> Points:
    """A state with each population in a mode chosen by its mass."""
    choice = (profiles.log_mass + rng.gumbel(size=profiles.log_mass.shape)).argmax(axis=0)
    locals_ = np.take_along_axis(profiles.points.locals, choice[None, None], axis=0)
    return target.evaluate(profiles.points.with_locals(locals_))[1]


def population_modes(target: Target, profiles: Profiles, draws: Points) -> list[PopulationModes]:
    """The populations that have several modes."""
    link = target.layout.varying[profiles.term].link
    found = []
    for index, name in enumerate(target.plan.survey.populations):
        places, masses, shares = _modes_of(profiles, draws, index)
        named = np.maximum(masses, shares) > WORTH_NAMING
        missed = bool(((masses > WORTH_VISITING) & (shares < masses / 10)).any())
        if named.sum() > 1:
            places = link.back(places)
            found.append(
                PopulationModes(
                    name, (*places[named].tolist(),), (*masses[named].tolist(),), missed
                )
            )
    return found


def have_their_masses(profiles: Profiles, draws: Points, populations: Iterable[int]) -> bool:
    """Whether each mode of these populations has about the share of the draws that it should."""
    found = (_modes_of(profiles, draws, index) for index in populations)
    return all(np.abs(shares - masses).max() <= LARGEST_GAP for _, masses, shares in found)


def _modes_of(
    profiles: Profiles, draws: Points, index: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One population's: their places on the link scale, their masses, and their shares of draws."""
    height, grid = profiles.log_mass[:, index], profiles.points.links[:, profiles.term, index]
    height = np.maximum(height, height.max() - 100)
    maxima = find_peaks(np.pad(height, 1, constant_values=height.min()), prominence=VALLEY)[0] - 1
    if len(maxima) < 2:
        return grid[[height.argmax()]], np.ones(1), np.ones(1)
    cuts = [a + height[a:b].argmin() for a, b in pairwise(maxima)]
    visited = np.searchsorted(grid[cuts], draws.links[:, profiles.term, index])
    shares = np.bincount(visited, minlength=len(maxima)) / len(draws)
    return grid[maxima], np.add.reduceat(softmax(height), [0, *cuts]), shares


def _optimise(
    target: Target, point: Points, held: int, mean: np.ndarray, sd: np.ndarray
) -> tuple[Points, np.ndarray]:
    """The best state with one term held, and each population's Laplace log mass there."""
    free = [i for i in range(len(mean)) if i != held]
    steps = np.array([target.layout.varying[i].step for i in free])
    moves = np.zeros((1 + len(free), len(mean), 1))
    moves[1 + np.arange(len(free)), free, 0] = DIFFERENCE * steps

    def height(states: Points) -> np.ndarray:
        value = states.log_likelihood - 0.5 * (((states.links - mean) / sd) ** 2).sum(axis=1)
        return np.nan_to_num(value, nan=-1e300, neginf=-1e300)

    if not free:
        return point, height(point)[0]
    for _ in range(NEWTON_STEPS):
        # Each of these is populations by free terms, in large steps, by terms.
        gradients, near = target.evaluate(point.with_locals(point.locals + moves))
        gradients = np.nan_to_num(gradients[:, free] * steps[:, None]).transpose(2, 0, 1)
        standard = np.nan_to_num((near.links - mean) / sd).transpose(2, 0, 1)
        jacobian = (standard[:, 1:] - standard[:, :1]) / DIFFERENCE
        curvature = positive_part((gradients[:, :1] - gradients[:, 1:]) / DIFFERENCE)
        curvature += jacobian @ jacobian.mT + 1e-9 * np.eye(len(free))
        slope = gradients[:, 0] - np.matvec(jacobian, standard[:, 0])
        newton = _solved(curvature, slope)
        trials = point.locals.repeat(4, axis=0)
        trials[:, free] += np.multiply.outer([0, 1, 0.3, 0.05], (newton * steps).T)
        heights = height(target.evaluate(point.with_locals(trials))[1])
        best = np.take_along_axis(trials, heights.argmax(axis=0)[None, None], axis=0)
        point = target.evaluate(point.with_locals(best))[1]
        if (heights.max(axis=0) - heights[0]).max() < 0.05:
            break
    return point, heights.max(axis=0) - 0.5 * np.linalg.slogdet(curvature)[1]


def _solved(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrices, vectors[..., None])[..., 0]
    except np.linalg.LinAlgError:
        # Far from the fish, one curvature can be so large that rounding hides the others.
        return np.matvec(np.linalg.pinv(matrices, hermitian=True), vectors)
