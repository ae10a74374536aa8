"""A fitted model, fresh or loaded."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayesgrowth import store
from bayesgrowth.check.verdict import Check, check, headline
from bayesgrowth.describe.description import Description
from bayesgrowth.files import write_whole
from bayesgrowth.graph.effects.effect import Conditions
from bayesgrowth.posterior.groups import all_groups, draws_and_data
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.posterior.replicates import data_groups, replicate
from bayesgrowth.posterior.result import Result
from bayesgrowth.predict import cohort, life_history
from bayesgrowth.predict.covariate_effects import covariate_effects
from bayesgrowth.predict.populations import Choice
from bayesgrowth.predict.reaction_norm import reaction_norm
from bayesgrowth.predict.table import Numbers, predict
from bayesgrowth.predict.years import years_table
from bayesgrowth.present import results, terminal
from bayesgrowth.present.shrinkage import shrinkage_table
from bayesgrowth.present.summary import headline_rows, summary_table
from bayesgrowth.settings import whole
from bayesgrowth.survey import Survey
from bayesgrowth.survey.reads import precision

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit:
    """The result of `Model.fit` or `bayesgrowth.load`.

    Attributes
    ----------
    model
        The model, as it was stated.
    """

    def __init__(self, model: Description, result: Result) -> None:
        # This is a `Model`. That class imports this module, so it cannot be named here.
        self.model: Any = model
        self._result = result

    @property
    def survey(self) -> Survey:
        """The fish that were fitted, and the rows that were not."""
        return self._result.plan.account

    @property
    def seed(self) -> int:
        """The seed that repeats this fit."""
        return self._result.seed

    @cached_property
    def idata(self) -> xr.DataTree:
        """The draws and the data, for ArviZ's summaries, diagnostics and plots of the posterior.

        A likelihood fit's `posterior` holds its estimate, then draws from a normal approximation.
        """
        return xr.DataTree.from_dict(draws_and_data(self._result))

    def to_arviz(self, draws: int | None = None) -> xr.DataTree:
        """`idata` with `log_likelihood`, `log_prior`, `prior` and `posterior_predictive`.

        These are what `az.loo`, `az.psense_summary` and `az.plot_ppc_dist` need. A likelihood fit
        has no groups for priors.

        Parameters
        ----------
        draws
            The most to keep, over all the chains, evenly spaced. By default all are kept, or for
            a large survey as many as take about 500 MB.
        """
        most = None if draws is None else whole("draws", draws, 1)
        return xr.DataTree.from_dict(all_groups(self._result, most))

    def summary(self) -> pd.DataFrame:
        """Each parameter and trait: its median or maximum, sd, 95% interval and diagnostics.

        `population` is empty on overall rows, which describe the average population.
        """
        return summary_table(self._result).copy()

    def inclusion(self) -> pd.DataFrame:
        """Each covariate's inclusion probability, Bayes factor, effect and slab sensitivity."""
        return inclusion_table(self._result).copy()

    def check(self) -> Check:
        """Convergence, predictive checks, and a verdict on whether to trust the fit."""
        return check(self._result)

    def predict(
        self,
        ages: Numbers | None = None,
        *,
        population: str | Iterable[str] | None = None,
        average: bool = False,
        new: Conditions | None = None,
        scenario: Conditions | None = None,
    ) -> pd.DataFrame:
        """Mean size, the range of 95% of fish, and the proportion mature, at each age.

        `lower` and `upper` bound the mean of a real age group, and `curve_lower` and `curve_upper`
        the curve. They differ where the error model lets age groups deviate, as the default does,
        or where years differ. The curve is then that of the average year.

        Parameters
        ----------
        ages
            Numbers, or text such as "0:20:0.5". By default, across the ages sampled. For
            `ogive_length`, these are lengths.
        population
            Only these fitted populations. By default, all of them.
        average
            For the average population instead.
        new
            For a population that was not surveyed, with these covariates or groups, as in
            `{"depth": 12}`. The others are at their means. Effects are averaged over inclusion.
        scenario
            Amounts to add to covariates, in every population, year or fish, as in `{"temp": 2}`.
            `change` is then what that does to mean size, in per cent.
        """
        return predict([(self._result, 1)], ages, Choice(population, average, new, scenario))

    def covariate_effects(self) -> pd.DataFrame:
        """The per cent change in mean size at each age, for one sd of each covariate.

        It is averaged over inclusion, and is through every parameter that the covariate was
        offered to.
        """
        return covariate_effects(self._result).copy()

    def years(self) -> pd.DataFrame:
        """The rate of growth in each year that the fish lived, over that of the average year.

        `population` is empty for the years that all share. Without `year`, there are no rows.
        """
        return years_table(self._result).copy()

    def reaction_norm(self, by: Literal["population", "cohort"] = "population") -> pd.DataFrame:
        """Lp50, the size at which half of the immature fish of each age mature.

        It is empty at ages where the fish do not show one. By cohort, it needs `year`.
        """
        return reaction_norm(self._result, by)

    def life_history(self) -> pd.DataFrame:
        """Age and size at maturity, investment, mortality and von Bertalanffy parameters.

        `basis` says which rest on an empirical rule.
        """
        return life_history.life_history(self._result).copy()

    def assessment(self, ages: Numbers | None = None) -> pd.DataFrame:
        """L1, L2, k, CV1 and CV2 at two reference ages; by default, the youngest and oldest."""
        return life_history.assessment(self._result, ages)

    def profile(self) -> pd.DataFrame:
        """For `method="profile"`, the `nll` at each `value`. Otherwise it is empty."""
        return self._result.profile.copy()

    def shrinkage(self, unpooled: "Fit") -> pd.DataFrame:
        """Each population's estimates beside those of a fit with `pooling="none"`.

        `shrinkage` is the share of the way from its own estimate to the overall one that it moved.
        """
        return shrinkage_table(self._result, _result_if_fit(unpooled))

    def size_distribution(
        self,
        ages: Numbers,
        mortality: cohort.Mortality = 0,
        *,
        population: str | Iterable[str] | None = None,
        average: bool = False,
    ) -> pd.DataFrame:
        """For `irreversible_vb`, the `share` of a cohort's survivors at each size and age.

        `mortality` is a rate per unit of age, or a function that gives one for an array of sizes.
        The fit itself takes mortality to be the same at every size.
        """
        return cohort.size_distribution(self._result, ages, mortality, Choice(population, average))

    def posterior_predictive(self, draws: int = 200) -> xr.DataTree:
        """`idata`, with so many replicates of every fish as its `posterior_predictive`."""
        result, rng = self._result, np.random.default_rng(self.seed)
        replicates = replicate(result.plan, result.draws, rng, whole("draws", draws, 1))
        groups = {"posterior": result.draws, "posterior_predictive": replicates}
        return xr.DataTree.from_dict(groups | data_groups(result.plan))

    def plot(self, kind: str | None = None, **options: Any) -> "Figure":
        """A matplotlib figure.

        Parameters
        ----------
        kind
            "growth" (the default) or "maturity", which take `population=`; "forest", which takes
            `parameter=`; "covariates", "covariate_effects", "inclusion", "years", "map",
            "selectivity", "age_bias", "increments", "profile", "priors", "prior_predictive",
            "posterior_predictive", "residuals" or "trace"; "reaction_norm", which takes `by=`; or
            "shrinkage", with `unpooled=`.
        """
        from bayesgrowth.present.plots import plot

        if "unpooled" in options:
            options["unpooled"] = _result_if_fit(options["unpooled"])
        usual = "growth" if self._result.plan.models_size else "maturity"
        return plot(self._result, kind or usual, **options)

    def report(self, path: str | Path) -> None:
        """Write one self-contained HTML page."""
        from bayesgrowth.present.report.page import page

        write_whole(path, page(self.model, self._result).encode())

    def save(self, path: str | Path) -> None:
        """Write the whole fit to one NetCDF file. An existing file is replaced only on success."""
        write_whole(path, store.to_bytes(self.model, self._result))

    def write(self, folder: str | Path) -> list[str]:
        """Write all that `bayesgrowth fit` does. Returns a sentence for each file not made."""
        return results.write(self.model, self._result, Path(folder))

    def __repr__(self) -> str:
        parts = [
            f"{self._result.plan.curve.title}: {self.survey.source}",
            headline(self.check()),
            terminal.plain_table(terminal.estimates_table(headline_rows(self._result))),
            *([f"Ages: {agreement}."] if (agreement := precision(self.survey.fish)) else []),
            terminal.plain_table(terminal.inclusion_table(self.inclusion())),
            self.check().figures,
        ]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        from bayesgrowth.present.report.page import fragment

        return fragment(self._result)

    def __reduce__(self) -> tuple[Any, tuple[Description, bytes]]:
        return _unpickle, (self.model, store.to_bytes(self.model, self._result))


def result_of(fit: Fit) -> Result:
    """For the layers above this one, which are handed fits by the user."""
    return fit._result


def _result_if_fit(given: object) -> Result | None:
    return result_of(given) if isinstance(given, Fit) else None


def _unpickle(model: Description, content: bytes) -> Fit:
    return Fit(model, store.read(content)[1])
