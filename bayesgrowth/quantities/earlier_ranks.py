"""Where new populations stand among those of the earlier fit that gave their prior."""

import numpy as np
import pandas as pd

from bayesgrowth.check import trust
from bayesgrowth.findings import RANK
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.draws import quantiles
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.quantities.predictions import INTERVAL
from bayesgrowth.quantities.registry import Quantity
from bayesgrowth.quantities.subjects import Subject, Subjects

COLUMNS = ["population", "sex", "quantity", "estimate", "lower", "upper", "among", "percentile"]
DRAWS, MOST_AGES = 1000, 7


def earlier_populations(earlier: Result, plan: Plan, sex: str | None) -> pd.DataFrame:
    """`EarlierFit.others`, for a new plan whose fish may all be of one `sex`: the sizes at some of
    its ages, and the parameters of growth and maturity that differ among the earlier
    populations."""
    theirs, names = earlier.plan, []
    if plan.models_size:
        shares = np.linspace(0, 1, MOST_AGES)
        ages = np.quantile(plan.survey.fish["age"], shares, method="nearest")
        names += [f"size({age:g})" for age in np.unique(ages.round(2))]
    for name in dict.fromkeys([*theirs.curve.names, "A50"]):
        if name in plan.terms and "population" in getattr(earlier.draws.get(name), "dims", ()):
            names.append(name)
    subject = Subjects(earlier, DRAWS // 2).of({"sex": sex} if sex and theirs.sexed else None)
    tables = []
    for name in names:
        draws = _linked(subject, name)
        if not (plan.sexed and theirs.sexed):
            draws = draws.mean(axis=2, keepdims=True)
        for own, values in zip(subject.sexes if draws.shape[2] > 1 else [""], draws.T, strict=True):
            moments = {"mean": values.mean(axis=1), "sd": values.std(axis=1)}
            tables.append(pd.DataFrame({"quantity": name, "sex": own, **moments}))
    return pd.concat(tables, ignore_index=True).astype({"quantity": "str", "sex": "str"})


def _linked(subject: Subject, name: str) -> np.ndarray:
    """Draws by populations by sexes, on a scale on which they are about normal."""
    draws, term = (
        Quantity.read(subject.plan, name).of_each(subject)[..., 0],
        subject.plan.terms.get(name),
    )
    return term.link.forward(draws) if term else draws


@once
def earlier_ranks(result: Result) -> pd.DataFrame:
    """1 is the highest. The interval allows for the errors of the earlier populations too."""
    if result.plan.earlier is None:
        return pd.DataFrame(columns=[*COLUMNS, "trust"])
    subjects, rng, tables = Subjects(result, DRAWS), np.random.default_rng(result.seed), []
    for _, others in result.plan.earlier.others.groupby(["quantity", "sex"], sort=False):
        name, sex = others.iloc[0][["quantity", "sex"]]
        subject = subjects.of({"sex": sex} if sex else None)
        own = _linked(subject, name).mean(axis=2)
        theirs = np.sort(rng.normal(others["mean"], others["sd"], (len(own), len(others))))
        below = np.array([np.searchsorted(*pair) for pair in zip(theirs, own, strict=True)])
        estimate, lower, upper = quantiles(1 + len(others) - below, [0.5, *INTERVAL]).round()
        if name in result.plan.terms:
            levels = trust.of_quantities(result, [name] * len(estimate), subject.names)
        else:
            age = Quantity.read(result.plan, name).arguments[0]
            levels = trust.of_sizes(result, subject.names, [age] * len(estimate))
        of_rank = trust.of_quantities(result, [RANK] * len(estimate), subject.names)
        columns = [subject.names, sex, name, estimate, lower, upper, len(others) + 1]
        table = pd.DataFrame(
            dict(zip(COLUMNS, [*columns, 100 * below.mean(axis=0) / len(others)], strict=True))
        )
        tables.append(table.assign(trust=trust.worse_of(levels, of_rank)))
    table = pd.concat(tables).sort_index(kind="stable", ignore_index=True)
    return table.astype(dict.fromkeys(["estimate", "lower", "upper"], int))
