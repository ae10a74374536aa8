"""How much of each overall estimate is the prior's."""

import numpy as np
import pandas as pd

from bayesgrowth.build.graph import centre_name
from bayesgrowth.infer.result import Result

# Power-scaling as ArviZ's `psense` does it (Kallioinen et al.).
ALPHAS = (0.99, 1.01)
QUANTILES = (np.arange(2000) + 0.5) / 2000


def prior_influence(result: Result) -> pd.DataFrame:
    """A row per prior: `parameter`, `contraction` and `sensitivity`.

    Contraction is 1 less the posterior variance over the prior's: near 0, the data said little.
    Sensitivity is how far the posterior moves when all the priors are made stronger or weaker.
    """
    from arviz_stats.base import array_stats

    plan, stated = result.plan, []
    for term in plan.terms.values():
        if term.prior:
            stated.append((term.name, centre_name(plan, term), term.prior, term.parameter.link))
        if term.sd_prior:
            stated.append((f"{term.name}_sd", f"{term.name}_sd", term.sd_prior, "identity"))
    stated = [row for row in stated if row[1] in result.draws]
    draws = [result.draws[variable].to_numpy().ravel() for _, variable, _, _ in stated]
    linked, log_prior = [], np.zeros(len(draws[0]))
    rows = []
    for (name, _, prior, link), values in zip(stated, draws, strict=True):
        to_link = np.log if link == "log" else np.asarray
        linked.append(to_link(values))
        # On the link scale, where scaling a density does not depend on the units.
        log_prior += prior.frozen.logpdf(values) + (linked[-1] if link == "log" else 0)
        rows.append((name, 1 - linked[-1].var() / to_link(prior.frozen.ppf(QUANTILES)).var()))
    table = pd.DataFrame(rows, columns=["parameter", "contraction"]).assign(sensitivity=np.nan)
    if len(log_prior) >= 100 and np.ptp(log_prior) > 1e-9:
        weights = [np.exp((alpha - 1) * (log_prior - log_prior.mean())) for alpha in ALPHAS]
        lower, upper = (w[None] / w.sum() for w in weights)
        table["sensitivity"] = [
            float(array_stats.power_scale_sense(values[None], lower, upper, *ALPHAS))
            for values in linked
        ]
    return table
