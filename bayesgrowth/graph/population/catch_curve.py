"""Abundance at age as a catch curve, for a model of the whole catch.

From the first fully caught age on, log numbers fall in a line, whose slope is total mortality. Each
younger age has a free shortfall, which all the populations share. Each age group then has a normal
deviation (Millar 2015) and, if the years are known, the strength of its year class. A sample's
total is taken as given, so no effort is needed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import log_softmax

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.design import FEMALE_SHARE, SEXES
from bayesgrowth.curves.links import LOGIT
from bayesgrowth.curves.tensors import Tensor, pt
from bayesgrowth.describe.description import Description
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.data import sum_by
from bayesgrowth.graph.groups import AGE_GROUP, Groups
from bayesgrowth.graph.observations.observation import Predictors
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.population import year_classes
from bayesgrowth.graph.population.abundance import (
    DECLINE,
    POOLED,
    SIGMA,
    Abundance,
    decline_of,
    log_catch,
)
from bayesgrowth.graph.population.rough_catch import SAMPLE
from bayesgrowth.survey.checks.sampling import whole_years

Z = replace(DECLINE, name="Z", meaning="total mortality, from the catch curve", varies=True)
GROUP_SIGMA = replace(SIGMA, prior=lambda s: (0.1, 1.3))
YOUNG_SIGMA = Parameter(
    "young_sigma",
    "the same sd at the ages that are not fully caught",
    Unit(),
    lambda s: (0.25, 2.0),
    common=True,
)
DEPARTURES, SHORTFALLS, SEX_RATIOS = "abundance_departure", "young_shortfall", "sex_ratio"
# Prior sds on the log scale: of a young age's shortfall, and of half its difference by sex.
SHORTFALL_SD, BY_SEX_SD = 3.0, 0.5
# Of the log odds that a fish is female: in the whole survey, and in each sample beyond that.
SEX_RATIO_SD, SAMPLE_RATIO_SD = 1.0, 0.6
# A catch was cut if so many of its last ages show that, by this log likelihood ratio.
LAST_AGES, ABRUPT = 5, 6.0


@dataclass(frozen=True, eq=False)
class CatchCurve(Abundance):
    """Its `groups` are those of `rough_catch`."""

    full_age: int
    """In whole years."""
    is_cut: bool = False
    """Whether the catch ends so abruptly that older fish must have been left out of it."""

    @cached_property
    def sample(self) -> np.ndarray:
        """Each group's, of a population in a year."""
        return self.groups.groupby(SAMPLE).ngroup().to_numpy()

    @cached_property
    def young(self) -> np.ndarray:
        """The ages that are not fully caught."""
        return np.arange(self.groups["age"].min(), self.full_age)

    @cached_property
    def worth(self) -> np.ndarray:
        """About how many fish each group's count is worth."""
        blur = 1 + (3 * self.cv * self.groups["age"]) ** 2
        return (
            self.groups["worth"] / blur * np.where(self.groups["is_read"], 1, POOLED)
        ).to_numpy()

    def own_parameters(self, model: Description) -> Iterable[Parameter]:
        yield Z if model.catch_curve else DECLINE
        yield GROUP_SIGMA
        if len(self.young) and self.sample.any():
            yield YOUNG_SIGMA

    def latent(self, plan: Plan, has_unaged: bool) -> dict[str, int]:
        """The length of each standard normal vector, besides the groups' and the year classes'."""
        sizes = {SHORTFALLS: len(self.young) * (1 + plan.sexed)}
        if has_unaged and plan.mixes_sexes:
            sizes[SEX_RATIOS] = self.sample.max() + 2
        return {name: size for name, size in sizes.items() if size}

    def age_groups(self, plan: Plan) -> Groups:
        return replace(plan.age_groups, fish=self.groups.set_index(AGE_GROUP)["fish"])

    def _place(self, given: Predictors) -> np.ndarray:
        return self.age_groups(given.plan).place_of(given.table)

    def log_number(self, given: Predictors) -> Tensor:
        departure = given.values[DEPARTURES][..., given.data("catch_group", self._place(given))]
        return self.log_expected(given) + departure

    def log_expected(self, given: Predictors) -> Tensor:
        """The same without the groups' own deviations."""
        years, shortfall = whole_years(given.table.age, given.plan.year), None
        if len(self.young):
            z, is_young = given.values[SHORTFALLS], 1.0 * (years < self.full_age)
            place = (years - self.young[0]).clip(0, len(self.young) - 1).astype(np.int64)
            shortfall = z[..., given.data("young", place)] * given.data(
                "shortfall_sd", SHORTFALL_SD * is_young
            )
            if given.plan.sexed:
                sd = given.data("by_sex_sd", BY_SEX_SD * is_young * (2 * given.table.sex - 1))
                shortfall += z[..., given.data("young_by_sex", place + len(self.young))] * sd
        past = given.data("years_past_full_age", (years - self.full_age).clip(0))
        found = log_catch(self._with_decline(given), past, given.year, shortfall)
        return found + year_classes.log_strength(given)

    def older(self, given: Predictors, is_oldest: np.ndarray) -> Tensor | None:
        """That none of these was seen is data too."""
        if self.is_cut:
            return None
        years = whole_years(given.table.age, given.plan.year)
        fall = self.decline(given) * given.year
        past = given.data("years_past_oldest", (years + 1 - self.full_age).clip(0) * is_oldest)
        return given.data("is_oldest", 1.0 * is_oldest) * pt.exp(-fall * past) / -pt.expm1(-fall)

    def female_share(self, given: Predictors) -> Tensor:
        share = given.values[FEMALE_SHARE.name]
        if SEX_RATIOS not in given.values:
            return share
        z, sample = given.values[SEX_RATIOS], self.sample[self._place(given)]
        shift = SEX_RATIO_SD * z[..., given.data("whole_survey", 0 * sample)]
        shift += SAMPLE_RATIO_SD * z[..., given.data("sample", 1 + sample)]
        return pt.sigmoid(LOGIT.forward(share) + shift)

    def decline(self, given: Predictors) -> Tensor:
        """In each cell, per unit of the parameters' time."""
        return decline_of(self._with_decline(given))

    def _with_decline(self, given: Predictors) -> dict[str, Tensor]:
        plan = given.plan
        values = plan.modified(plan.responses[0], given).values
        return {DECLINE.name: values[Z.name]} if plan.description.catch_curve else dict(values)

    def cells(self, plan: Plan) -> Cells:
        """One for each age group, and each sex in turn. Its count is what it is worth."""
        cells, fish = super().cells(plan), plan.coded[plan.has_age]
        place = self.age_groups(plan).place_of(Cells.of(fish))
        if "kind" in fish:
            kinds = fish["kind"].groupby(self.sample[place]).first()
            cells = replace(cells, kind=kinds.reindex(self.sample, fill_value=0).to_numpy())
        count, share = self.groups["fish"].to_numpy(), np.ones(1)
        if plan.sexed:
            own = [np.bincount(place, fish["sex"] == i, len(count)) for i in range(len(SEXES))]
            share = np.concatenate([(each + 0.25) / (sum(own) + 0.5) for each in own])
            cells = cells.twice()
        count, worth = (share * np.resize(x, len(cells.age)) for x in (count, self.worth))
        return replace(cells, count=worth + 1e-6, mean=np.log(count + 0.01))

    def placed(self, given: Predictors, z: Tensor) -> tuple[Tensor, Tensor]:
        """The groups' departures that `z` stands for, and each one's term of the log density.

        Log counts are taken to be normal, which gives each standard deviate a conditional mean and
        sd, as in `Deviations`. A sample's counts say nothing of the level that its groups share, so
        that one direction is stretched.
        """
        data, table, group = given.data, given.table, self._place(given)
        stratum = self.sample[group] + (self.sample.max() + 1) * table.sex
        miss = given.cells.mean - self.log_expected(given)
        share = data("share", table.count / np.bincount(stratum, table.count)[stratum])
        level = sum_by(share * miss, "stratum", stratum, data)[..., data("stratum_owner", stratum)]
        pull = sum_by(given.cells.count * (miss - level), "group", group, data)

        def of_sample(x: Tensor) -> Tensor:
            totals = sum_by(x, "sample", self.sample, data)
            return totals[..., data("sample_owner", self.sample)]

        worth = np.bincount(group, table.count)
        total = data("sample_worth", np.bincount(self.sample, worth)[self.sample])
        sd, weight = self.sd(given), data("worth", worth)
        precision = 1 + sd**2 * weight
        left, root = of_sample(weight / precision), pt.sqrt(precision)
        stretch, axis = pt.sqrt(total / left), sd * weight / root
        mean = sd * (pull - weight * of_sample(pull / precision) / left) / precision
        deviate = mean + (z + axis * of_sample(axis * z) / (left * (stretch + 1))) / root
        each = data("share_of_sample", 1 / np.bincount(self.sample)[self.sample])
        # The deviate's own prior and the Jacobian, in place of the prior that z was given.
        return sd * deviate, (z**2 - deviate**2 - pt.log(precision)) / 2 + each * pt.log(stretch)

    def sd(self, given: Predictors) -> Tensor:
        """Of each group's departure. In a population that was sampled once, it includes that of the
        year classes from the shared ones."""
        values, groups = given.values, self.groups
        variance = values[SIGMA.name] ** 2
        if YOUNG_SIGMA.name in values:
            is_young = given.data("is_young", 1.0 * (groups["age"] < self.full_age).to_numpy())
            variance = variance + is_young * (values[YOUNG_SIGMA.name] ** 2 - variance)
        if (name := year_classes.NAMES.departure.name) in values:
            own = groups["population"].isin(year_classes.followed(given.plan.description, groups))
            variance = (
                variance + given.data("sampled_once", 1.0 * ~own.to_numpy()) * values[name] ** 2
            )
        return pt.sqrt(variance)


def first_full_age(groups: pd.DataFrame) -> int:
    """The age after the peak of the samples' average catch (Smith et al. 2012), or a younger one if
    that would leave fewer than three ages with fish."""
    total = groups.groupby(SAMPLE)["fish"].transform("sum")
    average = (groups["fish"] / (total + 30)).groupby(groups["age"]).sum()
    seen = np.unique(groups["age"][(groups["aged"] > 0) & groups["is_read"]])
    return int(min(average[average.index <= seen[-1]].idxmax() + 1, seen[-3:][0]))


def ends_abruptly(groups: pd.DataFrame, full_age: int) -> bool:
    """Whether the last ages of the pooled catch fit a steady fall that stops with them far better
    than one that goes on. They are weighed as the number of fish that were aged."""
    by_age = groups.groupby("age")[["fish", "aged"]].sum()
    by_age = by_age.loc[full_age : by_age.index[by_age["aged"] > 0].max()].iloc[-LAST_AGES:]
    count = by_age["fish"].to_numpy() * by_age["aged"].sum() / by_age["fish"].sum()
    rates = np.geomspace(0.01, 5, 300)[:, None]
    falls = -rates * np.arange(len(count))
    stops, goes_on = log_softmax(falls, axis=1), falls + np.log(-np.expm1(-rates))
    return bool((stops @ count).max() - (goes_on @ count).max() > ABRUPT)
