"""A model made definite for one survey: every parameter with its role and its prior."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bayesgrowth.curves import ogive
from bayesgrowth.curves.curve import Bound, Curve, Parameter, Trait
from bayesgrowth.curves.spread import Spread
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.describe.regression import Regression
from bayesgrowth.survey import Survey

type Role = Literal["varying", "shared", "fixed", "tied"]


@dataclass(frozen=True, eq=False)
class Term:
    """One parameter's place in the model. All numbers are in the survey's units.

    A `tied` term follows from the other two in A50 = T + lag.
    """

    parameter: Parameter
    role: Role
    prior: Prior | None = None
    """Of the shared value, or of the typical population's."""
    sd_prior: Prior | None = None
    """Of the sd among populations, on the link scale."""
    regression: Regression | None = None
    value: float | np.ndarray | None = None
    """Of a fixed term: one for all populations, or one each."""
    step: float = 1.0
    """A large change on the link scale. Default slabs and sds are fractions of it."""

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def estimated(self) -> bool:
        return self.role in ("varying", "shared")


@dataclass(frozen=True, eq=False)
class Plan:
    """All that the later layers need to know."""

    description: Description
    """With every default written out, so that it gives this plan in any release."""
    survey: Survey
    curve: Curve
    spread: Spread
    terms: dict[str, Term]
    bounds: tuple[Bound, ...]
    year: float
    """One year, in the survey's age unit."""
    models_size: bool
    models_maturity: bool
    warnings: tuple[str, ...]

    def named(self, *roles: Role) -> list[Term]:
        """The terms that have one of these roles."""
        return [term for term in self.terms.values() if term.role in roles]

    @property
    def traits(self) -> tuple[Trait, ...]:
        """The derived quantities that are reported."""
        of_size = self.curve.traits if self.models_size else ()
        return (*of_size, *([ogive.A95] if ogive.WIDTH.name in self.terms else []))

    @property
    def quantities(self) -> dict[str, Parameter | Trait]:
        """Everything reported on the natural scale, growth first, then maturity, then spread."""
        found = {name: term.parameter for name, term in self.terms.items()}
        everything: dict[str, Parameter | Trait] = {**found, **{t.name: t for t in self.traits}}
        growth = [p.name for p in self.curve.parameters] + [t.name for t in self.curve.traits]
        order = dict.fromkeys([*growth, "A50", "A95", *everything])
        return {name: everything[name] for name in order if name in everything}

    def maturity_stage(self) -> "Plan":
        """The first stage of an external fit: the ogive alone."""
        terms = {name: self.terms[name] for name in (ogive.A50.name, ogive.WIDTH.name)}
        return replace(self, terms=terms, bounds=(), models_size=False)

    def size_stage(self, a50: float | np.ndarray) -> "Plan":
        """The second stage of an external fit: sizes alone, with A50 taken as known."""
        terms = {name: term for name, term in self.terms.items() if name != ogive.WIDTH.name}
        terms[ogive.A50.name] = Term(ogive.A50, "fixed", value=a50)
        return replace(self, terms=terms, models_maturity=False)
