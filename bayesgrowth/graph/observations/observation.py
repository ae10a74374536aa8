"""What the rest of the package asks of a kind of observation.

A `Response` states the distribution of one measurement, and an `Adjustment` changes it to allow for
how the fish were sampled. A `Modifier` gives a fish its own effective age or parameters. The
collapsed likelihood, the PyMC model with a term for each fish, the pointwise densities, the
replicates and the residuals all follow from that one distribution.

The components, in `graph/components/`, apply those distributions to their own fish.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Parameter
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.findings import Finding
from bayesgrowth.graph.cells import Cells
from bayesgrowth.graph.plan import AVERAGE_RATE
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.survey import Survey

if TYPE_CHECKING:
    from bayesgrowth.describe.priors import Prior
    from bayesgrowth.graph.distributions import Distribution
    from bayesgrowth.graph.effects.effect import Variable
    from bayesgrowth.graph.observations.deviations import Deviations
    from bayesgrowth.graph.plan import Plan

type Purpose = Literal["likelihood", "replicate", "prediction"]
"""Which fish a distribution is of: the one observed, given its earlier measurements; a new one that
is sampled in the same way; or any fish of the population."""


@dataclass(frozen=True, eq=False)
class Predictors:
    """What a distribution is conditional on. Cells are on the last axis, and any draws before."""

    plan: "Plan"
    cells: Cells
    """For use in expressions: tensors in a PyMC model, and otherwise arrays."""
    table: Cells
    """The same cells, always as arrays."""
    values: Values
    """Each cell's own parameters, and any adjustment's latent vector whole, by name."""
    year: Tensor
    """One year, in the parameters' unit of time."""
    data: Callable[[str, np.ndarray], Tensor]
    """Makes a tensor of a named array. Numbers that enter in this way need no new compilation."""
    purpose: Purpose = "likelihood"
    whole: bool = False
    """Whether these are all the survey's cells, so that what they share can be integrated out."""
    effective_years: Tensor | None = None
    """Each cell's sum of the rates of growth over the years that its fish lived."""
    seasonal_lead: Tensor | None = None
    """In years: how far each cell's growth is ahead of its age, at its time of year."""

    @property
    def year_of_age(self) -> Tensor:
        """One year, in the survey's age unit."""
        return self.data("year_of_age", np.array(self.plan.year))

    @property
    def age(self) -> Tensor:
        """The age that the curve and the ogive follow, in the parameters' unit of time."""
        if self.effective_years is not None:
            return self.effective_years * self.year
        if AVERAGE_RATE in self.values:
            return self.cells.age / self.year_of_age * self.values[AVERAGE_RATE] * self.year
        return self.cells.age


type AsPredictors = Callable[[str, Cells], Predictors]
"""Gives some cells their parameters. In a PyMC model, it adds them as data under a prefix."""


class Observation:
    """What the kinds have in common."""

    column: ClassVar[str]
    """The measurement that it concerns: a column of `Survey.fish`."""
    varying: ClassVar[tuple[str, ...]] = ()
    """Those of its parameters that differ among populations unless the user says otherwise."""

    @classmethod
    def find(cls, model: Description, curve: Curve, survey: Survey) -> Self | None:
        """This kind of observation, if the model and the survey have it."""
        raise NotImplementedError

    @classmethod
    def parameters(cls, model: Description, curve: Curve) -> Iterable[Parameter]:
        """Those that it can bring to the model."""
        return ()

    def own_parameters(self, model: Description, curve: Curve) -> Iterable[Parameter]:
        """Those of them that it brings for this survey."""
        return self.parameters(model, curve)

    def deviations(self, plan: "Plan") -> list["Deviations"]:
        """Those that it gives to groups of fish, each after any that it depends on."""
        return []

    def work(self, plan: "Plan", cells: Cells) -> float:
        """About how many numbers it computes for these cells. Budgets are counted in these."""
        return len(cells.age) * plan.curve.work

    def conflicts(self, plan: "Plan") -> Iterable[Conflict]:
        return ()

    def notes(self, plan: "Plan") -> Iterable[Finding]:
        """What the user should know of it."""
        return ()

    def methods(self, plan: "Plan") -> str:
        """What the report's methods paragraph says of it."""
        return ""


class Response(Observation):
    """Something that is measured on a fish. It may be missing for some."""

    name: ClassVar[str]
    dim: ClassVar[str]
    """The PyMC and ArviZ dimension of the fish for which it is known."""
    dtype: ClassVar[str] = "float64"
    informs_sex: ClassVar[bool] = True
    """Whether it is used for a fish of unknown sex."""

    def distribution(self, given: Predictors) -> "Distribution":
        raise NotImplementedError

    def variable(self, plan: "Plan") -> str:
        """Its name in PyMC and ArviZ."""
        return self.column

    def measured(self, plan: "Plan", fish: pd.DataFrame) -> pd.Series:
        """On the scale of the cells' means and variances. NaN where it is not known."""
        return fish[self.column]

    def cell_keys(self, plan: "Plan") -> tuple[str, ...]:
        """The columns, besides population and sex, in which the fish of a cell must agree."""
        return ("age",)

    def weight(self, plan: "Plan") -> float:
        """Multiplies its log likelihood."""
        return 1.0


class Adjustment(Observation):
    """A feature of the sampling that changes the distribution of a response."""

    linked_by: ClassVar[str | None] = None
    """A column whose equal values mark rows that are not independent."""
    of_each_fish: ClassVar[bool] = True
    """Whether it needs each fish's own measurement, so that a table of means will not do."""
    needs_size: ClassVar[bool] = False
    """Whether it makes its response depend on the fish's size."""
    in_likelihood: ClassVar[bool] = True
    """Whether it changes the likelihood, and not only replicates."""
    linear_residuals: ClassVar[bool] = True
    """Whether a residual stays linear in the measurement, so that cells' moments give its own."""

    def adjust(self, given: Predictors, distribution: "Distribution") -> "Distribution":
        raise NotImplementedError

    def add_latent(self, plan: "Plan", as_given: AsPredictors) -> Values:
        """Add its random variables to the current model, and give the vectors that `adjust` needs.

        `as_given(prefix, cells)` adds cells as data. A potential `NAME` needs the data
        `NAME_population`, its terms' populations.
        """
        return {}

    def collapse(self, fish: pd.DataFrame, measured: pd.Series) -> Cells | None:
        """The cells of these fish, if the usual count, mean and variance are not sufficient."""
        return None

    def as_if_independent(self, fish: pd.DataFrame, measured: pd.Series) -> pd.Series:
        """These measurements, shifted so that each cell's mean estimates that of the population."""
        return measured

    def named(self, plan: "Plan") -> str:
        """The option that asks for it, for messages."""
        raise NotImplementedError


class WithLatent(Observation):
    """One that may have random vectors, which the posterior keeps.

    `v` holds draws by name, as arrays of draws by elements.
    """

    def from_prior(self, plan: "Plan", v: Values, rng: np.random.Generator) -> Values:
        """Draws that can stand for its random variables, given draws of the parameters."""
        return {}

    def variables(self, plan: "Plan", v: Values) -> Iterable["Variable"]:
        """What the posterior keeps of it."""
        return ()

    def values(self, plan: "Plan", v: Values) -> Values:
        """The vectors that its expressions need, from those."""
        return {}

    def prior_rows(self, plan: "Plan") -> Iterable[tuple[str, str, str, "Prior"]]:
        """Those beyond its parameters' own."""
        return ()


class Modifier(WithLatent):
    """Something that differs among the fish of a population, and changes each one's curve."""

    def modify(self, given: Predictors) -> Predictors:
        """For cells of average fish, as in predictions, it is `given` itself."""
        raise NotImplementedError

    def add_latent(self, plan: "Plan", values: Values) -> Values:
        """Add its random variables to the current model, and give the vectors that `modify`
        needs."""
        return {}

    def work(self, plan: "Plan", cells: Cells) -> float:
        return len(cells.age)
