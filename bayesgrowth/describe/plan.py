"""A model made definite for one survey: every parameter with its role and its prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np

from bayesgrowth.curves import design, ogive
from bayesgrowth.curves.curve import Bound, Curve, Parameter, Scales, Spread, Trait
from bayesgrowth.curves.links import Link
from bayesgrowth.describe.catch import Catch
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.describe.regression import Group, Regression
from bayesgrowth.survey import Survey

type Role = Literal["varying", "shared", "fixed", "tied"]

# The LKJ prior's shape: 2 gently favours weak correlations.
ETA = 2.0


@dataclass(frozen=True, eq=False)
class Term:
    """One parameter's place in the model. All numbers are in the survey's units.

    A `tied` term follows from the other two in A50 = T + lag. Where the sexes differ, the term is
    their midpoint on the link scale, and the term `NAME_sex` is their difference.
    """

    parameter: Parameter
    role: Role
    prior: Prior | None = None
    """Of the shared value, of the typical population's, or of each population's if unpooled."""
    sd_prior: Prior | None = None
    """Of the sd among populations, on the link scale. None if they are not pooled."""
    regression: Regression | None = None
    groups: tuple[Group, ...] = ()
    value: float | np.ndarray | None = None
    """Of a fixed term: one for all populations, or one each."""
    step: float = 1.0
    """A large change on the link scale. Default slabs and sds are fractions of it."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Where a likelihood method may look."""

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def link(self) -> Link:
        return self.parameter.link

    @property
    def estimated(self) -> bool:
        return self.role in ("varying", "shared")

    @property
    def unpooled(self) -> bool:
        return self.role == "varying" and self.sd_prior is None


@dataclass(frozen=True, eq=False)
class Scalar:
    """A scalar random variable of the PyMC model."""

    name: str
    label: str
    """Its name in tables and in options."""
    kind: Literal["centre", "sd", "group", "partial"]
    """A `partial` correlation is held as (1 + r) / 2."""
    term: Term
    prior: Prior


@dataclass(frozen=True, eq=False)
class Plan:
    """All that the later layers need to know."""

    description: Description
    """With every default written out, so that it gives this plan in any release."""
    account: Survey
    """The fish that are used and those that are not."""
    survey: Survey
    """What the likelihood sees: those fish, or their means."""
    scales: Scales
    curve: Curve
    spread: Spread
    terms: dict[str, Term]
    bounds: tuple[Bound, ...]
    catch: Catch | None
    year: float
    """One year, in the survey's age unit."""
    models_size: bool
    models_maturity: bool
    warnings: tuple[str, ...]

    def named(self, *roles: Role) -> list[Term]:
        """The terms that have one of these roles."""
        return [term for term in self.terms.values() if term.role in roles]

    @property
    def sexed(self) -> bool:
        return any(f"{name}_sex" in self.terms for name in self.terms)

    @property
    def repeated(self) -> bool:
        """Whether fish are measured more than once."""
        return design.INDIVIDUAL[0].name in self.terms

    @property
    def models_gonads(self) -> bool:
        return design.GONAD[-1].name in self.terms

    @property
    def maturity_at_length(self) -> bool:
        return ogive.LENGTH_WIDTH.name in self.terms

    @property
    def correlated(self) -> list[Term]:
        """One with covariates comes last, so that its slopes can be summed out given the rest."""
        found = [term for term in self.named("varying") if term.name in self.description.correlate]
        return sorted(found, key=lambda term: bool(term.regression)) if len(found) > 1 else []

    def centre_name(self, term: Term) -> str:
        """The random variable that carries a term's prior."""
        name = f"{term.name}_overall" if term.role == "varying" else term.name
        if any(bound.parameter == term.name for bound in self.bounds):
            return f"{name}_unbounded"
        return f"{name}_both" if f"{term.name}_sex" in self.terms else name

    @cached_property
    def scalars(self) -> list[Scalar]:
        found = [
            Scalar(self.centre_name(term), term.name, "centre", term, term.prior)
            for term in self.terms.values()
            if term.prior and not term.unpooled
        ]
        for term in self.terms.values():
            name = f"{term.name}_sd"
            found += [Scalar(name, name, "sd", term, term.sd_prior)] if term.sd_prior else []
            found += [
                Scalar(
                    f"{group.variable}_sd", f"{name}:{group.name}", "group", term, group.sd_prior
                )
                for group in term.groups
            ]
        # The C-vine construction of Lewandowski, Kurowicka and Joe.
        for (column, first), (_, second) in combinations(enumerate(self.correlated), 2):
            shape = ETA + (len(self.correlated) - 2 - column) / 2
            name, prior = f"partial_{first.name}_{second.name}", Prior("Beta", (shape, shape))
            found.append(
                Scalar(name, f"correlation:{first.name}:{second.name}", "partial", second, prior)
            )
        return found

    @property
    def traits(self) -> tuple[Trait, ...]:
        """The derived quantities that are reported."""
        found = list(self.curve.traits if self.models_size else ())
        found += [ogive.A95] if ogive.WIDTH.name in self.terms else []
        if self.maturity_at_length:
            found += [ogive.L95] if ogive.L50.name in self.terms else [ogive.L50_AT_A50, ogive.L95]
        return tuple(found)

    @property
    def quantities(self) -> dict[str, Parameter | Trait]:
        """Everything reported on the natural scale, growth first, then maturity, then spread."""
        found = {name: term.parameter for name, term in self.terms.items()}
        everything: dict[str, Parameter | Trait] = {**found, **{t.name: t for t in self.traits}}
        growth = [name for name in self.curve.names if name not in ogive.NAMES]
        growth += [trait.name for trait in self.curve.traits]
        order = dict.fromkeys([*growth, "A50", "A95", "L50", "L95", *everything])
        return {name: everything[name] for name in order if name in everything}

    def maturity_stage(self) -> "Plan":
        """The first stage of an external fit: the ogive alone."""
        kept = (ogive.A50.name, ogive.WIDTH.name, design.FEMALE_SHARE.name)
        terms = {n: term for n, term in self.terms.items() if n.removesuffix("_sex") in kept}
        return replace(self, terms=terms, bounds=(), models_size=False)

    def size_stage(self, known: Mapping[str, float | np.ndarray]) -> "Plan":
        """The second stage of an external fit: sizes alone, given the first stage's values."""
        fixed = {
            name: Term(self.terms[name].parameter, "fixed", value=value)
            for name, value in known.items()
        }
        return replace(self, terms=self.terms | fixed, models_maturity=False)
