"""What the rest of the package asks of a component: one share of the likelihood, with its data.

The log likelihood is the sum of a plan's components. Each takes some `rows` of the survey's fish,
or has `observed` a table of its own, or both. It overrides only the methods that concern it.

In the PyMC model, `values` holds the parameters as tensors. Afterwards it holds draws of them, at
which `graph/expect.py` evaluates the same expressions.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesgrowth.curves.curve import Curve, Trait
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.findings import Finding
from bayesgrowth.graph.cells import Cells, Individuals
from bayesgrowth.graph.data import Arrays
from bayesgrowth.graph.observations.observation import AsPredictors, Predictors, WithLatent
from bayesgrowth.survey import Survey

if TYPE_CHECKING:
    from bayesgrowth.graph.plan import Plan


class Observed(NamedTuple):
    """What the sampler needs to know of a component's terms in the collapsed model."""

    work: float
    """About how many numbers they compute."""
    sizes: Predictors | None = None
    """The cells of the sizes at known ages, if it has those. Typical size is measured there."""


@dataclass(frozen=True, eq=False)
class Pointwise:
    """Draws by individuals. A fish that was measured several times is one individual."""

    log_density: dict[str, np.ndarray]
    """By each response's column, and 0 where it is not known. No weight is applied."""
    female: np.ndarray
    """The probability that it is female. It is not found where ages are summed out."""


@dataclass(frozen=True, eq=False)
class Checked:
    """How well a fit agrees with a component's data."""

    findings: tuple[Finding, ...] = ()
    p_values: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The data beside what the fit expects of them, by the name of the plot that shows them."""


class Prediction(NamedTuple):
    """Something that a likelihood predicts. Models that differ in it cannot be compared."""

    difference: str
    """How two such models differ, in words that follow "cannot be compared:"."""
    value: object


class Component(WithLatent):
    has_ages: ClassVar[bool] = False
    """Whether its rows have ages that were read. Its density, pointwise densities and replicates
    are then given `Plan.aged` for their plan."""
    is_costly: ClassVar[bool] = True
    """Whether its density takes much longer than that of sizes at known ages."""
    is_beside_growth: ClassVar[bool] = False
    """Whether it is mainly about something else, so that growth's modes can be found without it."""
    covariates: ClassVar[tuple[str, ...]] = ()
    """The columns of its rows, besides the usual ones, on which its density is conditional."""
    plots: ClassVar[tuple[str, ...]] = ()
    """The names of the `tables` that its `check` gives."""
    why_not_held_out: ClassVar[str | None] = "its data are not scored for a new population"
    """Why a population that has its data cannot be left out and predicted; None if one can."""

    # Its data.

    @classmethod
    def add_rows(cls, survey: Survey, year: float) -> tuple[Survey, list[Finding]]:
        """The survey with any rows of this kind among its fish, and notes on what was done."""
        return survey, []

    @classmethod
    def settle(
        cls, model: Description, curve: Curve, survey: Survey, year: float
    ) -> tuple[Description, Survey, list[Finding]]:
        """The model and the survey with the defaults of this kind, and notes on them."""
        return model, survey, []

    def rows(self, fish: pd.DataFrame) -> np.ndarray:
        """Which of the plan's fish it takes. Exactly one component takes each."""
        return np.zeros(len(fish), bool)

    def observed(self, plan: "Plan") -> dict[str, np.ndarray]:
        """Its measurements other than the responses of those rows, by their names in ArviZ."""
        return {}

    @property
    def age_groups(self) -> pd.Series | None:
        """The number of fish in each of `Plan.age_groups`, if it needs some that have none."""
        return None

    @property
    def mixes_age_groups(self) -> bool:
        """Whether its fish could each belong to several age groups. The groups' deviations must
        then be sampled, and its replicates rest on all its fish together."""
        return False

    @property
    def why_no_pointwise(self) -> str | None:
        """Why the fish of a model that has it cannot be left out one by one; None if they can."""
        return None

    # Its density.

    def add_latent(self, plan: "Plan", as_given: AsPredictors) -> Values:
        """As for an `Adjustment`."""
        return {}

    def observe(self, plan: "Plan", values: Values, year: Tensor) -> Observed:
        """Add its log likelihood to the collapsed model, with `likelihood.add_terms`."""
        raise NotImplementedError

    def observe_each(self, plan: "Plan", values: Values, year: Tensor) -> None:
        """Add the same to the model that has an observed variable for each response."""
        self.observe(plan, values, year)

    def size_evidence(
        self, given: Predictors, score: Tensor, information: Tensor
    ) -> tuple[Tensor, Tensor]:
        """What is left of the evidence on each age group's size, which takes ages to be exact."""
        return score, information

    def rough_cells(self, plan: "Plan", cells: Cells) -> Cells | None:
        """If the aged fish's `cells` do not stand for their age groups' sizes, some that do."""
        return None

    # What draws of the parameters say of its data.

    def pointwise(
        self, plan: "Plan", values: Arrays, fish: Individuals, additive: bool
    ) -> Iterator[Pointwise]:
        """For these of its rows, some at a time and in order. See `posterior/pointwise.py`."""
        raise NotImplementedError

    def log_densities(self, plan: "Plan", values: Arrays) -> dict[str, np.ndarray]:
        """Of each of `observed`, as draws by its elements."""
        return {}

    def replicate(
        self, plan: "Plan", values: Arrays, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """As draws by elements: the responses of its rows by column, and each of `observed`."""
        raise NotImplementedError

    def traits(self, plan: "Plan") -> Iterable[Trait]:
        """The derived quantities that it adds to the summary."""
        return ()

    @property
    def shows_spread_at_age(self) -> bool:
        """Whether the error model is, for its data, the spread of sizes at an age."""
        return True

    # Its checks.

    def check(self, plan: "Plan", values: Arrays) -> Checked:
        """At some draws, or at a likelihood method's estimate."""
        return Checked()

    def as_read(self) -> "Component | None":
        """Any component that takes its rows at the ages that were read, as raw means do."""
        return self

    def with_ages_drawn(self, plan: "Plan", values: Arrays, rng: np.random.Generator) -> "Plan":
        """The plan with its rows at true ages, drawn given one draw, for the checks by age."""
        return plan

    def predictions(self, plan: "Plan") -> Iterable[Prediction]:
        """What its likelihood predicts besides the responses of its rows."""
        return [
            Prediction(f"they were not fitted to the same {name}", values.tolist())
            for name, values in self.observed(plan).items()
        ]

    def named(self, plan: "Plan") -> str:
        """The option that asks for it, for messages."""
        raise NotImplementedError
