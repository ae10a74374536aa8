"""Estimates that owe more to a prior than to the fish, and priors that the fish contradict."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from bayesgrowth.check.influence import stated_priors
from bayesgrowth.check.quantities import following_from
from bayesgrowth.check.remedies import known_ranges
from bayesgrowth.curves import ogive
from bayesgrowth.curves.links import LOG
from bayesgrowth.describe.priors import Z95
from bayesgrowth.errors import listing
from bayesgrowth.findings import GROWTH, SIZE, Finding, advise, caution_if
from bayesgrowth.graph.observations import OPTIONAL
from bayesgrowth.graph.observations.maturity_groups import RESTING_SIGMA
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.result import Result

# The posterior keeps over half of the prior's variance.
LEAST_CONTRACTION = 0.5
# Twice ArviZ's threshold for a closer look, which any informative prior passes.
MOST_SENSITIVITY = 0.1
# In sds of the difference to expect between a prior's median and the posterior's.
SURPRISING, ASTONISHING = 3.0, 6.0
# In posterior sds.
MATERIAL_PULL = 0.5
# These only loosen the model where the fish call for it, so a survey need not settle them.
ALLOWANCES = [parameter.name for parameter in (*OPTIONAL, RESTING_SIGMA)]


def mostly_prior(result: Result, influence: pd.DataFrame) -> Iterator[Finding]:
    """A prior from an earlier fit is knowledge of other fish, and is there to be leant on."""
    influence = influence[~influence["parameter"].isin([*ALLOWANCES, *result.plan.borrowed])]
    names, mostly = influence["parameter"], influence["contraction"] < LEAST_CONTRACTION
    main = names.map(lambda label: _is_main(result.plan, label)).astype(bool)
    if (mostly & main).any():
        parameters = tuple(map(_parameter_of, names[mostly & main]))
        unknown = [name for name in parameters if name not in result.plan.stated.priors]
        finding = Finding(
            "mostly_prior",
            "caution",
            f"The estimate of {listing(names[mostly & main])} is mostly prior: the data hardly "
            "narrow it. So is any trait that follows from it. Do not report it unless that prior "
            "is what you know.",
            affects=parameters,
            withheld=tuple(dict.fromkeys([*unknown, *following_from(result.plan, unknown)])),
        )
        yield advise(finding, known_ranges("state what you know", parameters))
    if (mostly & ~main).any():
        yield Finding(
            "mostly_prior",
            "note",
            f"The estimate of {listing(names[mostly & ~main])} is mostly prior. The other "
            "intervals allow for that.",
            affects=tuple(names[mostly & ~main]),
        )
    # An sd that the data push towards zero, or beyond the prior, is well known to lean on it.
    is_sd = names.str.contains("_sd(?::|$)|^age_cv$")
    leaning = ~mostly & ~is_sd & (influence["sensitivity"] > MOST_SENSITIVITY)
    if leaning.any():
        finding = Finding(
            "prior_sensitivity",
            "note",
            f"The estimate of {listing(names[leaning])} moves with the strength of the priors. "
            "Check that they suit this species.",
            affects=tuple(names[leaning]),
        )
        others = Remedy("try others", sets={"priors": None}, needs="other plausible priors")
        yield advise(finding, others)


def _parameter_of(label: str) -> str:
    """A prior's label may name a population too, as in "h in Long Lake"."""
    return label.partition(" in ")[0]


def _is_main(plan: Plan, label: str) -> bool:
    """Whether it is a parameter of growth or of the ogive's midpoint, for all or one population."""
    return _parameter_of(label) in (*plan.curve.names, ogive.A50.name, ogive.L50.name)


def prior_conflicts(result: Result) -> Iterator[Finding]:
    """Draws are taken as normal scores of their prior, which makes every prior standard normal."""
    for label, draws, prior, link in [] if result.optimum else stated_priors(result):
        with np.errstate(all="ignore"):
            below, above = prior.frozen.logcdf(draws), prior.frozen.logsf(draws)
            scores = np.where(below < above, special.ndtri_exp(below), -special.ndtri_exp(above))
        scores = scores.clip(-1e3, 1e3)
        centre, sd = np.median(scores), scores.std()
        surprise = abs(centre) / np.sqrt(max(1 - sd**2, 0.25))
        # A prior that is highest at zero cannot be surprised by a small value.
        at_zero = centre < 0 and prior.family in ("HalfNormal", "HalfCauchy", "Exponential")
        if (
            surprise < SURPRISING
            or abs(centre) < Z95
            or at_zero
            or label in ALLOWANCES
            or label.startswith("correlation:")
        ):
            continue
        name, estimate = _parameter_of(label), float(np.median(draws))
        term, ends = result.plan.terms.get(name), prior.frozen.ppf([0.025, 0.975])
        if term is None:
            wide = 0.0, 3 * estimate
        else:
            reach = max(2 * term.step, np.ptp(link.forward(ends)) if link is not LOG else 0)
            wide = link.back(link.forward(estimate) + np.array([-reach, reach]))
        pulled = abs(centre) * sd > MATERIAL_PULL or np.isfinite(prior.support).all()
        matters = _is_main(result.plan, label) or name == ogive.LAG.name
        finding = Finding(
            "prior_conflict",
            caution_if(surprise > ASTONISHING or (pulled and matters)),
            f"The prior of {label} and the data disagree: 95% of the prior lies from {ends[0]:.3g} "
            f"to {ends[1]:.3g}, and the estimate is {estimate:.3g}. Check its units.",
            # A prior that is so far off can hold the whole curve away from the fish.
            affects=(name, GROWTH, SIZE) if surprise > ASTONISHING else (name,),
        )
        wider = {name: tuple(float(f"{end:.3g}") for end in wide)}
        purpose = "widen the prior, if it is not firm knowledge"
        yield advise(finding, Remedy(purpose, sets={"priors": wider}))
