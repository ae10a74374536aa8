"""The tables of results as users get them, with each row's `trust` in a last column."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from bayesgrowth.check import trust
from bayesgrowth.check.age_groups import age_group_table
from bayesgrowth.check.quantities import of_all_sizes
from bayesgrowth.findings import COMPOSITION, PSD, READY, WEIGHT, YEAR_CLASSES, YEARS, trust_of
from bayesgrowth.graph.population.catch_curve import Z
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.present.summary import summary_table
from bayesgrowth.quantities import catch
from bayesgrowth.quantities import life_history as traits
from bayesgrowth.quantities.condition import condition_table
from bayesgrowth.quantities.covariate_effects import covariate_effects as effects_on_size
from bayesgrowth.quantities.imputed import imputed_table
from bayesgrowth.quantities.populations import Choice
from bayesgrowth.quantities.predictions import Numbers, predict
from bayesgrowth.quantities.reaction_norm import reaction_norm as reaction_norm_table
from bayesgrowth.quantities.years import years_table

WITHHELD = "not to be reported"


def summary(result: Result) -> pd.DataFrame:
    return with_trust(result, summary_table(result))


def life_history(result: Result) -> pd.DataFrame:
    return with_trust(result, traits.life_history(result))


def with_trust(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """For rows that each have a `parameter` and a `population`."""
    return _with(table, trust.of_quantities(result, table["parameter"], table["population"]))


def to_show(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """As `with_trust`, for the console and the report, which give no number that the verdict says
    not to report."""
    found = with_trust(result, table)
    withheld = trust.is_withheld(result, table["parameter"], table["population"])
    found.loc[withheld, ["estimate", "lower", "upper"]] = np.nan
    return found.assign(trust=found["trust"].mask(withheld, WITHHELD))


def inclusion(result: Result) -> pd.DataFrame:
    table = inclusion_table(result)
    return _with(table, trust.of_effects(result, table) if len(table) else [])


def covariate_effects(result: Result) -> pd.DataFrame:
    table = effects_on_size(result)
    if table.empty:
        return _with(table, [])
    names = table["covariate"].unique()
    of_covariate = table["covariate"].map(
        dict(zip(names, trust.of_covariates(result, names), strict=True))
    )
    of_size = trust.of_sizes(result, [""] * len(table), table["age"])
    return _with(table, trust.worse_of(of_covariate, of_size))


def predictions(
    weighted: Sequence[tuple[Result, float]], ages: Numbers | None, choice: Choice
) -> pd.DataFrame:
    """The worst trust among the fits. Any proportion `mature` or `weight` has one of its own."""
    table = predict(weighted, ages, choice)
    of_size = of_maturity = [READY] * len(table)
    for result, _ in weighted:
        conditions = [*(choice.new or ()), *(choice.scenario or ())]
        assumed = [trust_of(trust.of_covariates(result, conditions))] * len(table)
        own = trust.worse_of(trust.of_maturity(result, table["population"]), assumed)
        of_maturity = trust.worse_of(of_maturity, own)
        if result.plan.models_size:
            own = trust.worse_of(trust.of_sizes(result, table["population"], table["age"]), assumed)
        of_size = trust.worse_of(of_size, own)
    if "mature" in table:
        table["mature_trust"] = pd.Series(of_maturity, table.index, "str")
    if f"{WEIGHT}_lower" in table:
        of_weight = of_size
        for result, _ in weighted:
            levels = trust.of_quantities(result, [WEIGHT] * len(table), table["population"])
            of_weight = trust.worse_of(of_weight, levels)
        table["weight_trust"] = pd.Series(of_weight, table.index, "str")
    return _with(table, of_size)


@once
def usual_predictions(result: Result) -> pd.DataFrame:
    """Of every population, at the default ages."""
    return predictions([(result, 1)], None, Choice())


def age_groups(result: Result) -> pd.DataFrame:
    table = age_group_table(result)
    return _with(table, trust.of_sizes(result, table["population"], table["age"]))


def assessment(result: Result, ages: Numbers | None) -> pd.DataFrame:
    table = traits.assessment(result, ages)
    names = of_all_sizes(result.plan)[:1] * len(table)
    levels = trust.of_quantities(result, names, table["population"])
    for end in ("a1", "a2"):
        levels = np.array(
            trust.worse_of(levels, trust.of_sizes(result, table["population"], table[end]))
        )
    return _with(table, levels)


def years(result: Result) -> pd.DataFrame:
    return _all_of(result, years_table(result), YEARS)


def age_composition(result: Result) -> pd.DataFrame:
    return _all_of(result, catch.age_composition(result), COMPOSITION)


def mortality(result: Result) -> pd.DataFrame:
    return _all_of(result, catch.mortality(result), Z.name)


def year_classes(result: Result) -> pd.DataFrame:
    return _all_of(result, catch.year_classes(result), YEAR_CLASSES)


def condition(result: Result) -> pd.DataFrame:
    table = condition_table(result)
    names = [PSD if name.startswith(PSD) else name for name in table["quantity"]]
    return _with(table, trust.of_quantities(result, names, table["population"]))


def _all_of(result: Result, table: pd.DataFrame, name: str) -> pd.DataFrame:
    return _with(table, trust.of_quantities(result, [name] * len(table), table["population"]))


def reaction_norm(
    result: Result, by: Literal["population", "cohort"] = "population"
) -> pd.DataFrame:
    table = reaction_norm_table(result, by)
    of_size = trust.of_sizes(result, table["population"], table["age"])
    return _with(table, trust.worse_of(of_size, trust.of_maturity(result, table["population"])))


def imputed(result: Result) -> pd.DataFrame:
    table = imputed_table(result)
    of_population = trust.of_quantities(result, table["covariate"], table["population"])
    return _with(
        table, trust.worse_of(of_population, trust.of_covariates(result, table["covariate"]))
    )


def _with(table: pd.DataFrame, levels: Sequence[str] | np.ndarray) -> pd.DataFrame:
    return table.assign(trust=pd.Series(levels, table.index, "str"))
