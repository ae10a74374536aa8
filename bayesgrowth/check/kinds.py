"""Whether the fish of one age fall into two kinds, which no column tells apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.check.misses import GROUP, misses
from bayesgrowth.findings import GROWTH, SIZE, Finding, advise
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.checks.mixtures import two_normals
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.naming import Naming

# Two kinds are at least so many of their own sds apart, which leaves a trough between them, and so
# far apart in log length. The rarer has this share of the fish, and the two gain so much in
# twice the log likelihood.
LEAST_SEPARATION, LEAST_GAP, LEAST_SHARE, LEAST_GAIN = 3.5, 0.2, 0.1, 24.0
FEWEST_FISH, MOST_FISH = 40, 20_000
# The parts of the catch that are tried, by their quantiles of age. Kinds seldom differ at all ages.
PARTS = ((0, 1), (0.5, 1), (0.75, 1), (0, 0.5))
# An age group with so many fish is judged about its own mean, and a smaller one about the curve.
OWN_MEAN = 30


def two_kinds(result: Result) -> Iterator[Finding]:
    found = misses(result)
    plan, fish = found.plan, found.plan.coded
    if plan.linked_by or plan.survey.columns.get("sd") or plan.description.fit_to != "fish":
        return
    fish = fish.assign(years=whole_years(fish["age"], plan.year), cohort=fish.get("cohort", -1))
    cells = found.table.groupby([*GROUP, "age"], as_index=False)["curve"].mean()
    fish = fish.merge(cells, on=[*GROUP, "age"])
    residual = np.log(fish["size"] / fish["curve"]) / plan.scales.dimension
    groups = residual.groupby([fish[key] for key in GROUP])
    residual -= groups.transform("mean").where(groups.transform("size") >= OWN_MEAN, 0)
    fish = fish.assign(residual=residual).iloc[:: 1 + len(fish) // MOST_FISH]
    several = len(plan.survey.populations) > 1
    for by_population in (False, True) if several else (False,):
        owner = fish["population"] if by_population else 0 * fish["population"]
        kinds = pd.concat(_in_part(fish, owner, *part) for part in PARTS)
        if len(kinds):
            best = kinds.loc[[kinds["gain"].max() == gain for gain in kinds["gain"]]].iloc[0]
            places = np.unique(kinds.index) if by_population else ()
            names = tuple(plan.survey.populations[place] for place in places)
            where = f" in {Naming.of(plan.survey).in_finding(names)}" if names else ""
            text = (
                f"The fish of one age fall into two kinds{where}: at ages {best['from']:.3g} to "
                f"{best['to']:.3g}, about {best['share']:.0%} are "
                f"{np.expm1(best['gap'] * plan.scales.dimension):.0%} larger than the rest. They "
                "may be two sexes, morphs, species or stocks, and one curve describes neither."
            )
            finding = Finding("two_kinds", "caution", text, names, affects=(GROWTH, SIZE))
            apart = Remedy("tell them apart", {"population": None}, needs="a column that does so")
            yield advise(finding, apart)
            return


def _in_part(fish: pd.DataFrame, owner: pd.Series, low: float, high: float) -> pd.DataFrame:
    """A row for each owner whose fish of these ages are of two kinds."""
    ends = (fish["age"].groupby(owner).transform("quantile", share) for share in (low, high))
    rows = fish[fish["age"].between(*ends)]
    rows = rows[rows.groupby(owner)["age"].transform("size") >= FEWEST_FISH]
    if rows.empty:
        return pd.DataFrame()
    code, owners = pd.factorize(owner[rows.index])
    table = two_normals(rows["residual"].to_numpy(), code).set_axis(owners)
    table[["from", "to"]] = rows.groupby(owner)["age"].agg(["min", "max"])
    is_clear = table["gain"] > LEAST_GAIN + 2 * np.log(len(owners))
    is_wide = table["gap"] > np.maximum(LEAST_GAP, LEAST_SEPARATION * table["sd"])
    return table[is_clear & is_wide & table["share"].between(LEAST_SHARE, 1 - LEAST_SHARE)]
