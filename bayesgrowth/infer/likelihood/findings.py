"""Reasons to doubt a likelihood method's estimates or intervals, each with its remedies."""

from collections.abc import Iterable, Iterator

import numpy as np

from bayesgrowth.check.remedies import simpler_curve
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise
from bayesgrowth.infer.likelihood.curvature import Curvature
from bayesgrowth.infer.likelihood.profile import MOST_POPULATIONS
from bayesgrowth.infer.likelihood.surface import Point, Surface
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import VALUE
from bayesgrowth.posterior.record import NOT_CONVERGED, ROUGH_INTERVALS
from bayesgrowth.survey.naming import Naming

# A maximum this close to the best is inside the 95% region.
RIVAL = 1.92

_POSTERIOR = Remedy("sample the posterior", sets={"method": "bayes"})


def rough(text: str, *remedies: Remedy) -> Finding:
    """That the intervals cannot be relied on."""
    return advise(Finding(ROUGH_INTERVALS, "caution", text), *remedies)


def of_curvature(surface: Surface, found: Curvature) -> Iterator[Finding]:
    """The cases in which standard errors from the Hessian fail."""
    simpler = simpler_curve(surface.plan)
    if len(found.flat):
        text = (
            f"The Hessian is singular: the data do not settle {_named(surface, found.unsettled)}, "
            "so other values fit as well, and they have no standard errors."
        )
        first = next(
            name for name, where in surface.index.items() if np.isin(where, found.unsettled).any()
        )
        fix = Remedy("fix one of them", sets={"fix": {first: VALUE}}, needs=f"a value of {first}")
        yield advise(Finding(NOT_CONVERGED, "unreliable", text), fix, simpler, _POSTERIOR)
    if found.stopped_short:
        text = "The optimiser stopped short of the maximum."
        yield advise(Finding(NOT_CONVERGED, "unreliable", text), simpler, _POSTERIOR)
    if len(found.bounded):
        yield rough(
            f"The estimate is at a boundary for {_named(surface, found.bounded)}, which has no "
            "standard error there. The others' take it as known, and so are too small."
        )
    if len(found.corners):
        yield rough(
            f"The likelihood has a corner at the estimate of {_named(surface, found.corners)}, so "
            "its standard error is rough.",
            _better_interval(surface),
        )


def of_rivals(
    surface: Surface, best: Point, others: Iterable[Point], found: Curvature
) -> Iterator[Finding]:
    """Other maxima in the scanned parameter that are nearly as high as the best."""
    term = surface.layout.scanned
    if term is None or len(surface.index[term.name]) > 1:
        return
    (index,) = surface.index[term.name]
    sd = np.linalg.norm(found.root[:, index])
    rivals = [
        f"{term.link.back(point.x[index]):.3g} (nll {point.nll - best.nll:+.2f})"
        for point in others
        if point.nll < best.nll + RIVAL and abs(point.x - best.x)[index] > 2 * sd
    ]
    if rivals:
        yield rough(
            f"The likelihood has other maxima nearly as high, at {term.name} = "
            f"{listing(dict.fromkeys(rivals))}, which the standard errors ignore.",
            _better_interval(surface),
        )


def of_start(surface: Surface) -> Iterator[Finding]:
    if surface.plan.description.start:
        yield rough(
            "The search began only at the starting values that were given, so it may have stopped "
            "far below the highest maximum.",
            Remedy("search widely", removes={"start": None}),
        )


def of_two_stages(surface: Surface) -> Iterator[Finding]:
    yield rough(
        "Each stage takes the one before as known, so the standard errors of the adult phase are "
        "too small.",
        Remedy("carry the uncertainty through", sets={"method": "mle", "ogive": "joint"}),
    )
    if unstaged := int(surface.plan.survey.fish["mature"].isna().sum()):
        yield rough(f"{unstaged:,} fish of unknown maturity inform only the spread of sizes.")


def _better_interval(surface: Surface) -> Remedy:
    """For the scanned parameter: its profile, or the posterior where a profile would be refused."""
    term = surface.layout.scanned
    assert term is not None
    by_sex = f"{term.name}_sex" in surface.plan.terms
    if by_sex or len(surface.index[term.name]) > MOST_POPULATIONS:
        return _POSTERIOR
    return Remedy("get a better interval", sets={"method": "profile"})


def _named(surface: Surface, coordinates: np.ndarray) -> str:
    survey = surface.plan.survey
    populations = list(map(Naming.of(survey), survey.populations))
    return listing(
        name + (f" in {populations[place]}" if len(where) > 1 else "")
        for name, where in surface.index.items()
        for place in np.flatnonzero(np.isin(where, coordinates))
    )
