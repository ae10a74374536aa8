"""A fitted model, fresh or loaded."""

from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from bayesgrowth import store
from bayesgrowth.check.verdict import Check, check
from bayesgrowth.infer.inclusion import inclusion_table
from bayesgrowth.infer.result import Result
from bayesgrowth.model import Model
from bayesgrowth.present.summary import summary
from bayesgrowth.survey import Survey


class Fit:
    """The result of `Model.fit` or `bayesgrowth.load`.

    Attributes
    ----------
    model
        The model, as it was stated.
    """

    def __init__(self, model: Model, result: Result) -> None:
        self.model = model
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
        """The draws and the data, for any ArviZ function."""
        return store.inference_data(self._result)

    def summary(self) -> pd.DataFrame:
        """Each parameter and trait: its median, sd, 95% interval and diagnostics.

        `population` is empty on overall rows, which describe the typical population.
        """
        return self._summary.copy()

    def inclusion(self) -> pd.DataFrame:
        """Each covariate's inclusion probability, Bayes factor, effect and slab sensitivity."""
        return self._inclusion.copy()

    def check(self) -> Check:
        """Convergence, predictive checks, and a verdict on whether to trust the fit."""
        return self._check

    def save(self, path: str | Path) -> None:
        """Write the whole fit to one NetCDF file. An existing file is replaced only on success."""
        store.write(path, self.model, self._result)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summary(self._result)

    @cached_property
    def _inclusion(self) -> pd.DataFrame:
        return inclusion_table(self._result.plan, self._result.draws)

    @cached_property
    def _check(self) -> Check:
        return check(self._result)


def load(path: str | Path) -> Fit:
    """Open a saved fit: the file, or the results folder that holds it."""
    options, result = store.read(path)
    return Fit(Model(**options), result)
