"""The fish of one population, whole age and, if it is known, year of hatching deviate together.

They hatched in the same year, lived through the same seasons and met the same nets. Each such age
group has a normal deviation d, which multiplies its mean size by 1 + d. Its fish spread according
to that mean. If their sd followed the curve instead, a large survey would bend the curve to fit the
spreads, and leave the means to the deviations.

Three things keep the curve on the fish, where it could otherwise leave them to the deviations:

- The variance of d is `age_cv`² (1 + `small_group` / n), for a group of n fish. An age that is rare
  in the catch holds its odd fish: the survivors, the misread, the few that the gear kept. With one
  variance for all, two of those would weigh as much as two hundred of a common age.
- A group that was caught on several dates has its own slope through the year, with the sd
  `slope_cv`. Otherwise its growth from date to date would count as the curve's own, and, being
  known far better than its level, would set the curve's shape.
- The fish of one such date share a deviation too, with the sd `date_cv`.

Those two are shares of the group's own mean, for the same reason that the fish's sd follows it.

For independent fish, the deviations are integrated out. With selection, repeated measures, unsexed
fish or uncertain ages, they are sampled.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.spread import AGE_CV, CV_POWER, DATE_CV, FLEXIBLE, SLOPE_CV, SMALL_GROUP
from bayesgrowth.curves.tensors import Tensor, Values, pt
from bayesgrowth.describe.description import Description, fits_the_catch, refines, spread_of
from bayesgrowth.graph.ages.reading import sums_out_ages
from bayesgrowth.graph.cells import UNSEXED, Cells, collapse
from bayesgrowth.graph.distributions import Continuous, Distribution
from bayesgrowth.graph.groups import DAYS, HALF_MONTHS, dates_of
from bayesgrowth.graph.observations.deviations import Deviations, date_of, group_of
from bayesgrowth.graph.observations.integrated import LEAST_FACTOR, Integrated
from bayesgrowth.graph.observations.observation import Adjustment, AsPredictors, Predictors, Purpose
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population.unaged import unaged_of, weighs_sizes
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.ages import year_length
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.samples.kinds import aged, is_unaged

DEVIATION, SLOPE_DEVIATION, DATE_DEVIATION = "age_deviation", "slope_deviation", "date_deviation"
PLACES = {DEVIATION: group_of, SLOPE_DEVIATION: group_of, DATE_DEVIATION: date_of}
# For each fish. If nearly all have a date to themselves, its deviation cannot be told from theirs.
MOST_DATES = 0.8


@dataclass(frozen=True, eq=False)
class AgeGroups(Adjustment):
    added: tuple[Parameter, ...]
    """Those of its `parameters` that this survey has."""
    column = "size"
    of_each_fish = False

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        if not (curve.size and spread_of(model) is FLEXIBLE):
            return None
        fish, year = aged(survey.fish), year_length(survey, model.age_unit)[1]
        groups, half_months, days = (_count(fish, year, steps) for steps in (1, HALF_MONTHS, DAYS))
        added = [SMALL_GROUP]
        if half_months > groups:
            added.append(SLOPE_CV)
        # Uncertain ages would need a deviation for every age that each date's fish could have.
        uncertain = sums_out_ages(model, fish) or (
            fits_the_catch(model) and weighs_sizes(model, survey)
        )
        if groups < days <= MOST_DATES * len(fish) and not uncertain:
            added.append(DATE_CV)
        return cls(tuple(parameter for parameter in added if refines(model, parameter)))

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        return (SMALL_GROUP, SLOPE_CV, DATE_CV) if spread_of(model) is FLEXIBLE else ()

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        return self.added

    def deviations(self, plan: Plan) -> list[Deviations]:
        of_groups = _kind(DEVIATION, "age_groups")
        found = [replace(of_groups, share_of_mean=partial(_sd, name=DEVIATION))]
        if SLOPE_CV in self.added:
            found.append(_kind(SLOPE_DEVIATION, "slopes"))
        if DATE_CV in self.added:
            dates = _kind(DATE_DEVIATION, "dates")
            found.append(replace(dates, groups=attrgetter("dated_groups"), dim="dated_group"))
        return found

    def adjust(self, given: Predictors, distribution: Distribution) -> Continuous:
        assert isinstance(distribution, Continuous)
        values, mean, scale = given.values, distribution.mean, distribution.scale
        power, deviation = values[CV_POWER.name], values.get(DEVIATION)
        if deviation is None and not given.whole:
            cv = unseen_cv(given.plan, values, given.table.age)
            return replace(distribution, scale=pt.sqrt(scale**2 + (cv * mean) ** 2))
        if deviation is None:
            found = Integrated(
                **vars(distribution),
                power=power,
                group_cv=_sd(given, DEVIATION),
                group=group_of(given),
            )
            if len(self.deviations(given.plan)) == 1:
                return found
            sds = (_sd(given, name) for name in (SLOPE_DEVIATION, DATE_DEVIATION))
            return replace(found, within_year=(*sds, date_of(given)))
        if np.ndim(deviation) == 0:
            return distribution
        factor = _factor(given)
        return Continuous.with_mean("normal", mean * factor, scale * factor**power)

    def add_latent(self, plan: Plan, as_given: AsPredictors) -> Values:
        if is_integrated(plan):
            return {}
        given, found = as_given("age_group_cell", plain_cells(plan)), dict[str, Tensor]()
        for kind in self.deviations(plan):
            found[kind.name] = kind.add_to_model(replace(given, values={**given.values, **found}))
        return found

    def work(self, plan: Plan, cells: Cells) -> float:
        return len(cells.age) * len(self.deviations(plan))

    def named(self, plan: Plan) -> str:
        return option("error", FLEXIBLE.name)

    def methods(self, plan: Plan) -> str:
        text = "The fish of each population and whole age shared a normal deviation from the curve"
        if SMALL_GROUP in self.added:
            text += ", whose variance was larger where they were few"
        if SLOPE_CV in self.added:
            text += ". Their growth within the year had a normal deviation too"
        if DATE_CV in self.added:
            text += ". Those of them that were caught on the same day shared another"
        return text + "."


def _count(fish: pd.DataFrame, year: float, steps: int) -> int:
    """The number of age groups, if each is split by date into so many steps a year."""
    keys = fish.filter(["population", "year"]).assign(age=whole_years(fish["age"], year))
    return len(keys.assign(date=dates_of(fish["age"], year, steps)).drop_duplicates())


def _sd(given: Predictors, name: str) -> Tensor:
    """What a deviation of this kind is multiplied by in each cell; 0 if the model has none."""
    values, groups = given.values, given.plan.age_groups
    if name == DATE_DEVIATION:
        return values.get(DATE_CV.name, 0.0)
    if name == SLOPE_DEVIATION:
        through_year = given.data("through_year", groups.through_year(given.table.age))
        return values.get(SLOPE_CV.name, 0.0) * through_year
    if SMALL_GROUP.name not in values:
        return values[AGE_CV.name]
    return cv_of_groups(values, given.data("age_group_fish", groups.fish_with(given.table)))


def _factor(given: Predictors, names: Collection[str] = PLACES) -> Tensor:
    """What each cell's curve is multiplied by, through those of these deviations that are known."""
    own = {
        name: _sd(given, name) * given.values[name][..., PLACES[name](given)]
        for name in names
        if name in given.values
    }
    factor = pt.maximum(1 + own.pop(DEVIATION), LEAST_FACTOR)
    return factor * pt.maximum(1 + sum(own.values()), LEAST_FACTOR) if own else factor


def cv_of_groups(values: Values, fish: Tensor) -> Tensor:
    """That of age groups with so many fish. Serves arrays and tensors."""
    return values.get(AGE_CV.name, 0.0) * (1 + values.get(SMALL_GROUP.name, 0.0) / fish) ** 0.5


def unseen_cv(plan: Plan, values: Values, age: np.ndarray) -> Tensor:
    """The sd of the deviations of an age group and date that have not been seen, if the group has
    as many fish as is usual at its age. Serves arrays and tensors."""
    fish = plan.age_groups.usual_fish(age) if SMALL_GROUP.name in values else 1.0
    variance = cv_of_groups(values, fish) ** 2 + values.get(DATE_CV.name, 0.0) ** 2
    if SLOPE_CV.name in values:
        variance = variance + (values[SLOPE_CV.name] * plan.age_groups.through_year(age)) ** 2
    return variance**0.5


def is_integrated(plan: Plan) -> bool:
    """Whether sizes are independent and normal, given the deviations."""
    alone = len(plan.adjustments_of(plan.response("size"))) == 1
    return alone and not plan.mixes_sexes and not plan.mixes_age_groups


def plain_cells(plan: Plan) -> Cells:
    """The sizes' cells as if all were independent. An unsexed fish is half of one of each sex."""
    fish = plan.coded[~is_unaged(plan.coded)]
    size = fish["size"]
    for adjustment in plan.adjustments_of(plan.response("size")):
        size = adjustment.as_if_independent(fish, size)
    cells = collapse(fish, size, ["age"])
    unsexed = cells.sex == UNSEXED
    rows = np.repeat(np.arange(len(unsexed)), 1 + unsexed)
    second = np.diff(rows, prepend=-1) == 0
    cells = replace(
        Cells(*(array[rows] for array in vars(cells).values())),
        sex=np.where(unsexed[rows], second, cells.sex[rows]),
        count=(cells.count / (1 + unsexed))[rows],
        first=np.arange(len(rows)),
    )
    return next(filter(None, (each.rough_cells(plan, cells) for each in plan.components)), cells)


def _kind(name: str, potential: str) -> Deviations:
    return Deviations(name, potential, plain_cells, partial(_evidence, name))


def _evidence(name: str, given: Predictors) -> tuple[Tensor, Tensor]:
    """Each of the `plain_cells`' score and information for its deviation of this kind, at zero."""
    # With unaged fish, those cells stand for the whole catch, and a replicate for its aged part.
    purpose: Purpose = "likelihood" if len(unaged_of(given.plan.survey)) else "replicate"
    on_curve = replace(given, values={**given.values, DEVIATION: 0.0}, purpose=purpose)
    sizes = given.plan.distribution(given.plan.response("size"), on_curve)
    assert isinstance(sizes, Continuous)
    score, information = sizes.score_and_information(on_curve)
    for component in given.plan.components:
        score, information = component.size_evidence(given, score, information)
    if name in given.values:
        # A first estimate of the deviation is known, and with it the sd of the fish.
        weight = _factor(given) ** (-2 * given.values[CV_POWER.name])
        score, information = weight * score, weight * information
    worth, loading = given.cells.count, _sd(given, name) * sizes.mean
    if name != DEVIATION:
        others = _factor(given, [other for other in PLACES if other != name])
        score -= information * sizes.mean * (others - 1)
        loading *= _factor(given, [DEVIATION])
    if name != DATE_DEVIATION and DATE_CV.name in given.values:
        # Fish that share their date's deviation are worth fewer.
        fish = given.data("dated_group_fish", given.plan.dated_groups.fish_with(given.table))
        worth = worth / (1 + (given.values[DATE_CV.name] * sizes.mean) ** 2 * fish * information)
    return worth * loading * score, worth * loading**2 * information
