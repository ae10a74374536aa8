"""The design matrix of the yearly covariates, split as the rates are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, library
from bayesgrowth.describe.description import Description, inclusion_prior, yearly_covariates
from bayesgrowth.describe.forms import form_of
from bayesgrowth.errors import InputError
from bayesgrowth.graph import subsets
from bayesgrowth.graph.covariates import Regression, standardise
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.graph.years.calendar import Calendar
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.populations import is_constant

ROUNDS = 20


@dataclass(frozen=True, eq=False)
class YearlyCovariates:
    """A series is one population's years, or those that all share if no covariate differs by
    place."""

    regression: Regression
    """Its rows are the years that each series' fish lived through."""
    lived: np.ndarray
    """Series by years."""
    scaled: np.ndarray
    """Covariates by series by years, standardised. It is 0 where a value is missing."""
    gaps: np.ndarray
    """The same shape, with the number of each missing value that is estimated, or else -1."""

    @staticmethod
    def of(
        model: Description, survey: Survey, calendar: Calendar, of: str, slab: float
    ) -> "YearlyCovariates | None":
        """Those `of` growth or of recruitment. `slab` is the default."""
        if not (names := yearly_covariates(model, of)):
            return None
        assert survey.yearly is not None
        forms = {name: form_of(name, set(survey.yearly["name"])) for name in names}
        tables = {name: calendar.table(survey, form.column) for name, form in forms.items()}
        by_place = any(len(table) > 1 for table in tables.values())
        lived = calendar.lived > 0 if by_place else calendar.lived.any(axis=0, keepdims=True)
        place, year = np.nonzero(lived)
        labels = [
            f"{survey.populations[p]} in {y}" if by_place else str(y)
            for p, y in zip(place, calendar.years[year], strict=True)
        ]
        raw = pd.DataFrame(
            {name: np.broadcast_to(x, lived.shape)[lived] for name, x in tables.items()}, labels
        )
        for name in names:
            if all(is_constant(own) for _, own in raw[name].groupby(place)):
                raise InputError(
                    f"{name} is the same in every year that the fish lived through, so it cannot "
                    f"explain their {of} from year to year. To let it explain differences among "
                    f"populations, use {option('covariates', [name])}."
                )
        probability = [inclusion_prior(model, of, name) for name in names]
        regression = standardise(raw, probability, model.slab.get(of, slab), forms)
        subsets.refuse_too_many(regression, "from year to year")
        scaled, gaps = np.zeros((len(names), *lived.shape)), np.full((len(names), *lived.shape), -1)
        for index, (name, shape) in enumerate(zip(names, regression.shapes, strict=True)):
            assert shape is not None
            scaled[index][lived] = shape.scaled(raw[name])
            lacking = np.isnan(scaled[index])
            if model.missing_covariates == "impute":
                # A value that the populations share is one unknown, however many lived through it.
                own = lacking if len(tables[name]) > 1 else lacking.any(axis=0, keepdims=True)
                gaps[index] = np.where(lacking, gaps.max() + own.cumsum().reshape(own.shape), -1)
        return YearlyCovariates(regression, lived, np.nan_to_num(scaled), gaps)

    @property
    def by_place(self) -> bool:
        return len(self.lived) > 1

    @property
    def gap_count(self) -> int:
        return int(self.gaps.max()) + 1

    def design(self, imputed: Tensor | None, data: Data = as_it_is) -> tuple[Tensor, Tensor | None]:
        """What the populations share, as columns by years; and what is left of each one's own, as
        columns by populations by years. Serves tensors, and arrays with draws on a first axis."""
        if imputed is None:
            shared, own = self._split(self._columns(self.scaled), as_it_is)
            return data("design", shared), None if own is None else data("own_design", own)
        filled = (
            data("gap_mask", 1.0 * (self.gaps >= 0)) * imputed[..., data("gaps", self.gaps.clip(0))]
        )
        return self._split(self._columns(data("scaled", self.scaled) + filled, data), data)

    def _columns(self, scaled: Tensor, data: Data = as_it_is) -> Tensor:
        blocks = []
        for index, shape in enumerate(filter(None, self.regression.shapes)):

            def own(name: str, array: np.ndarray, index: int = index) -> Tensor:
                return data(f"{name}_{index}", array)

            blocks.append(shape.weighted(scaled[..., index, :, :], own))
        xp = library(scaled)
        return xp.moveaxis(xp.concatenate(blocks, axis=-1), -1, -3)

    def _split(self, columns: Tensor, data: Data) -> tuple[Tensor, Tensor | None]:
        lived = data("lived", 1.0 * self.lived)
        if not self.by_place:
            return (columns * lived).sum(axis=-2), None
        columns = columns - data("offsets", self._offsets)[..., None]
        shared = (columns * data("shares", self._shares)).sum(axis=-2)
        return shared, (columns - shared[..., None, :]) * lived

    @property
    def _shares(self) -> np.ndarray:
        return self.lived / self.lived.sum(axis=0).clip(1)

    @cached_property
    def _offsets(self) -> np.ndarray:
        """Columns by populations: the lasting differences, which their own parameters stand for."""
        columns = self._columns(self.scaled)
        offsets = np.zeros(columns.shape[:2])
        for _ in range(ROUNDS):
            shared = ((columns - offsets[..., None]) * self._shares).sum(axis=1)
            left = (columns - shared[:, None]) * self.lived
            offsets = left.sum(axis=2) / self.lived.sum(axis=1).clip(1)
        return offsets
