"""How far the fish of each population and age lie from the fitted curve."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.curves.design import SEXES
from bayesgrowth.curves.spread import DATE_CV
from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.errors import InputError
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import Cells, collapse
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.distributions import Continuous
from bayesgrowth.graph.groups import dates_of
from bayesgrowth.graph.observations.age_groups import cv_of_groups
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.posterior.deviations import without_deviations
from bayesgrowth.posterior.known_ages import with_ages_known
from bayesgrowth.posterior.pointwise import with_sexes_guessed
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.checks.sampling import whole_years

DRAWS = 100
GROUP = ["population", "sex", "years", "cohort"]
# With this many fish, a cell's own variance is used where it is larger than the model's.
ENOUGH = 5
# A correction for selection is of first order, so past this it gives a direction but no figure.
LARGEST_CORRECTION = 0.5


@dataclass(frozen=True, eq=False)
class Misses:
    """A miss is mean size over the curve, less 1, corrected for any selection or drop-out."""

    plan: Plan
    """With a sex guessed for each unsexed fish."""
    values: Arrays
    cells: Cells
    table: pd.DataFrame
    """Per cell: `GROUP`, `age`, the age to which it has `grown` by the season, `fish`, the raw mean
    `observed`, `curve`, `miss`, its sampling `variance`, and a `weight` that allows for its age
    group's deviation too."""
    age_cv: float
    """The sd of the deviation of an age group's mean, averaged over the fish."""

    def by(self, keys: list[str]) -> pd.DataFrame:
        """Weighted mean misses, with a standard error from `sampling` alone and the `total` one."""
        t, weight = self.table, self.table["weight"]
        terms = t[keys].assign(
            **{name: t[name] * t["fish"] for name in ("age", "observed", "curve")},
            fish=t["fish"],
            miss=weight * t["miss"],
            sampling=weight**2 * t["variance"],
            total=weight,
        )
        sums = terms.groupby(keys).sum()
        return sums.assign(
            **{name: sums[name] / sums["fish"] for name in ("age", "observed", "curve")},
            miss=sums["miss"] / sums["total"],
            sampling=np.sqrt(sums["sampling"]) / sums["total"],
            total=sums["total"] ** -0.5,
        ).reset_index()


@once
def misses(result: Result) -> Misses:
    """From the curve averaged over draws, or at a likelihood method's estimate.

    They are of the fish that have ages. Where those are summed out, see `with_ages_known`.
    """
    if (known := with_ages_known(result)) is None:
        raise InputError("Recaptures alone have no ages. Plot their 'increments'.")
    return _misses(known)


@once
def as_read(result: Result) -> Misses:
    """With each age as it was read, for the raw means."""
    plan = result.plan.aged
    if plan is None or not plan.mixes_age_groups:
        return misses(result)
    return _misses(replace(result, plan=plan.as_read()))


def _misses(result: Result) -> Misses:
    values = expect.fish_arrays(result.plan, result.draws, 1 if result.optimum else DRAWS)
    plan = with_sexes_guessed(result.plan, values, np.random.default_rng(result.seed))
    size, fish = plan.response("size"), plan.coded
    measured = size.measured(plan, fish)
    for adjustment in plan.adjustments_of(size):
        measured = adjustment.as_if_independent(fish, measured)
    cells, on_curve = collapse(fish, measured, ["age"]), without_deviations(values)

    def terms(given: Predictors) -> tuple[Tensor, ...]:
        sizes = plan.distribution(size, replace(given, purpose="replicate"))
        assert isinstance(sizes, Continuous)
        lead = plan.modified(size, given).seasonal_lead
        return sizes.mean, 0.0 if lead is None else lead, *sizes.score_and_information(given)

    curve, lead, score, information = np.hstack(
        [
            expect.evaluated(plan, on_curve, cells[rows], terms).mean(axis=1)
            for rows in expect.parts(plan, on_curve, cells)
        ]
    )
    unit, information = 1 if plan.spread.family == "lognormal" else curve, information + 1e-300
    own = cells.variance * cells.count / (cells.count - 1).clip(1) * (cells.count >= ENOUGH)
    table = pd.DataFrame(
        {
            "population": cells.population,
            "sex": cells.sex,
            "years": whole_years(cells.age, plan.year),
            "cohort": cells.cohort,
            "age": cells.age,
            "grown": cells.age + lead * plan.year,
            "fish": cells.count,
            "observed": collapse(fish, fish["size"], ["age"]).mean,
            "curve": curve,
            "miss": (score / information / unit).clip(-1e3, 1e3),
            "variance": (np.maximum(1 / information, own) / cells.count / unit**2).clip(0, 1e6),
        }
    )
    middle = {name: np.median(x) for name, x in values.items() if name in plan.terms}
    of_group = table.groupby(GROUP)["fish"].transform("sum")
    shared = cv_of_groups(middle, plan.age_groups.fish_with(cells)) ** 2
    if DATE_CV.name in middle:
        # The dates' deviations partly cancel in the mean of their age group.
        of_date = table.groupby([*GROUP, dates_of(cells.age, plan.year)])["fish"].transform("sum")
        overlap = (table["fish"] * of_date / of_group**2).groupby([table[key] for key in GROUP])
        shared = shared + middle[DATE_CV.name] ** 2 * overlap.transform("sum")
    table["weight"] = 1 / (table["variance"] + shared * of_group / table["fish"])
    return Misses(plan, values, cells, table, float(np.average(shared, weights=cells.count) ** 0.5))


def corrects_selection(plan: Plan) -> bool:
    """Whether the misses allow for gear, or for the selection that age given length implies."""
    return bool(plan.description.given_length or plan.description.selectivity)


def is_rough(plan: Plan, rows: pd.DataFrame | pd.Series) -> pd.Series:
    """Whether the `miss` of these rows, or of this one, is too far corrected to be quoted."""
    correction = abs(rows["miss"] + 1 - rows["observed"] / rows["curve"])
    return corrects_selection(plan) & ((correction > LARGEST_CORRECTION) | (rows["miss"] <= -1))


def with_names(plan: Plan, table: pd.DataFrame) -> pd.DataFrame:
    """With names for the codes of `population` and `sex`. A name is empty if there is only one."""
    names = plan.survey.populations if len(plan.survey.populations) > 1 else [""]
    return table.assign(
        population=np.array(names, object)[table["population"]],
        sex=np.array(SEXES if plan.sexed else [""], object)[table["sex"]],
    )
