"""What the rest of the package asks of a kind of effect.

A varying parameter's value in a population is, on its link scale, the overall value plus the shifts
of the parameter's effects plus the population's own deviation. An effect overrides only the methods
that concern it.

`v` holds the model's random variables and `constants` by name. They are tensors in the PyMC model.
Afterwards they are arrays with draws on a first axis, and a last axis of length 1 for a scalar. A
method that takes `v` must serve both, unless it says otherwise.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.findings import Finding
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.survey import Survey

if TYPE_CHECKING:
    from bayesgrowth.graph.plan import Plan, Scalar, Term

type Conditions = Mapping[str, float | str]
"""A population's covariates and groups, by column."""


@dataclass(frozen=True, eq=False)
class NewPopulation:
    """One that was not surveyed."""

    conditions: Conditions
    rng: np.random.Generator
    deviates: Mapping[str, np.ndarray]
    """For each varying term, an independent standard normal number per draw."""


class Variable(NamedTuple):
    """A variable of the posterior."""

    name: str
    values: np.ndarray
    """Draws by elements."""
    dim: str = ""
    """Empty for a scalar."""
    labels: Sequence[str] = ()


class PriorRow(NamedTuple):
    """A row of the table of priors."""

    parameter: str
    meaning: str
    role: str
    prior: Prior | str


class Effect:
    spans_terms: ClassVar[bool] = False
    """Whether it concerns several parameters, and so is listed after them all."""

    @classmethod
    def attach(
        cls, model: Description, survey: Survey, terms: dict[str, "Term"]
    ) -> dict[str, "Term"]:
        """The terms that get an effect of this kind, each with it among its `effects`."""
        raise NotImplementedError

    # The prior.

    def scalars(self, term: "Term") -> Iterable["Scalar"]:
        """Its hyperparameters, such as an sd."""
        return ()

    def constants(self, term: "Term") -> Mapping[str, np.ndarray]:
        """The data that it needs in `v`."""
        return {}

    def add_variables(self, term: "Term", v: Values) -> Values:
        """Add its latent vectors to the current PyMC model, and return them by name."""
        return {}

    def shift(self, term: "Term", v: Values) -> Tensor | None:
        """What it adds to each population's link-scale value."""
        return None

    def depends_on(self, term: "Term") -> Sequence[str]:
        """The terms whose values `condition` needs."""
        return ()

    def condition(
        self, plan: "Plan", term: "Term", v: Values, mean: Tensor, sd: Tensor
    ) -> tuple[Tensor, Tensor]:
        """This mean and sd of the populations' values, given the terms that it depends on."""
        return mean, sd

    def population_values(self, name: str, mean: Tensor, sd: Tensor, v: Values) -> Tensor | None:
        """Add those values to the current model. Of a term's effects, the last that can is used."""
        return None

    @property
    def work(self) -> float:
        """About how many numbers its prior computes, beyond a few for each population."""
        return 0

    # The posterior and predictions. Here `v` holds arrays.

    def variables(self, plan: "Plan", term: "Term", v: Values) -> Iterable[Variable]:
        """Its latent vectors, and whatever is derived from them."""
        return ()

    def rows(self, term: "Term") -> Mapping[str, Sequence[str]]:
        """For each of those variables that the summary shows, the name of each element's row."""
        return {}

    @property
    def columns(self) -> Sequence[str]:
        """The conditions that a new population may be given."""
        return ()

    def knows(self, column: str, value: float | str) -> bool:
        """Whether it can predict for this value of one of its `columns`."""
        return True

    def new_shift(self, plan: "Plan", term: "Term", v: Values, new: NewPopulation) -> Tensor:
        """A draw of what it adds to a new population's link-scale value, as draws by 1."""
        raise NotImplementedError

    # Words.

    def prior_rows(self, term: "Term") -> Iterable[PriorRow]:
        return (PriorRow(s.label, s.meaning, "estimated", s.prior) for s in self.scalars(term))

    def conflicts(self, plan: "Plan") -> Iterable[Conflict]:
        return ()

    def notes(self, plan: "Plan", term: "Term") -> Iterable[Finding]:
        return ()

    def methods(self, plan: "Plan") -> str:
        """What the report's methods paragraph says of it. A repeated sentence is given once."""
        return ""
