"""A random effect that whole populations share, such as that of their region or year.

The levels' effects sum to zero, so that the overall value is that of the average level. They are
held as orthonormal contrasts, each normal with the group's sd.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import helmert

from bayesgrowth.curves.tensors import Tensor, Values, pm
from bayesgrowth.describe.description import EVERY, Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.errors import InputError
from bayesgrowth.graph.covariates import levels_of
from bayesgrowth.graph.effects.effect import Effect, NewPopulation, Variable
from bayesgrowth.graph.effects.independent import sd_prior
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.populations import LABELS
from bayesgrowth.text.plain import tidy

MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class Group(Effect):
    name: str
    variable: str
    """A name for its random variables that any file format can hold."""
    levels: tuple[str, ...]
    basis: np.ndarray
    """Levels by contrasts."""
    design: np.ndarray
    """Populations by contrasts."""
    sd_prior: Prior

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        def group(term: Term, column: str, number: int) -> Group:
            levels, member = levels_of(survey.covariates[column + LABELS])
            if not 2 <= len(levels) <= min(MOST_LEVELS, len(member) - 1):
                raise InputError(
                    f"The group {column} has {len(levels)} levels among {len(member)} populations. "
                    f"A column in {option('groups')} needs from 2 to {MOST_LEVELS}, and fewer than "
                    "there are populations."
                )
            basis, prior = helmert(len(levels)).T, sd_prior(model, term, f"{term.name}_sd:{column}")
            return cls(column, f"{term.name}_group{number}", levels, basis, member @ basis, prior)

        found = {}
        for name, term in terms.items():
            columns = dict.fromkeys([*model.groups.get(EVERY, ()), *model.groups.get(name, ())])
            if term.sd_prior and columns:
                found[name] = term.with_effects(
                    *(group(term, column, number) for number, column in enumerate(columns, start=1))
                )
        return found

    @property
    def contrasts(self) -> str:
        """The name of its latent vector."""
        return f"{self.variable}_contrasts"

    @property
    def sd(self) -> str:
        """The name of its sd."""
        return f"{self.variable}_sd"

    def scalars(self, term: Term) -> Iterable[Scalar]:
        label = f"{term.name}_sd:{self.name}"
        meaning = f"sd of {term.link.label(term.name)} among levels of {self.name}"
        yield Scalar(self.sd, label, "effect_sd", term, self.sd_prior, meaning)

    def constants(self, term: Term) -> Mapping[str, np.ndarray]:
        return {f"{self.variable}_design": self.design}

    def add_variables(self, term: Term, v: Values) -> Values:
        dim = f"{self.variable}_contrast"
        pm.modelcontext(None).add_coord(dim, range(self.design.shape[1]))
        return {self.contrasts: pm.Normal(self.contrasts, 0, v[self.sd], dims=dim)}

    def contrast_sd(self, v: Values) -> Tensor:
        """About the prior sd of each contrast, by which the tuned sampler scales it."""
        return v[self.sd]

    def shift(self, term: Term, v: Values) -> Tensor:
        return v[self.contrasts] @ v[f"{self.variable}_design"].T

    def variables(self, plan: Plan, term: Term, v: Values) -> Iterable[Variable]:
        by_level = v[self.contrasts] @ self.basis.T
        yield Variable(self.contrasts, v[self.contrasts], f"{self.variable}_contrast")
        yield Variable(self.variable, by_level, f"{self.variable}_level", self.levels)

    def rows(self, term: Term) -> Mapping[str, Sequence[str]]:
        return {self.variable: [f"{term.name}:{self.name}={level}" for level in self.levels]}

    @property
    def columns(self) -> Sequence[str]:
        return (self.name,)

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """A level that is not given, or was not fitted, gets a new effect.

        Effects are measured from the mean of the fitted levels, whose own variance adds to its.
        """
        if (level := tidy(new.conditions.get(self.name, ""))) in self.levels:
            return v[self.variable][:, [self.levels.index(level)]]
        return new.rng.normal(0, v[self.sd] * np.sqrt(1 + 1 / len(self.levels)))

    def methods(self, plan: Plan) -> str:
        names = dict.fromkeys(e.name for _, e in plan.effects if isinstance(e, Group))
        return f"Populations also shared random effects of {', '.join(names)}."


def groups_of(term: Term) -> list[Group]:
    return [effect for effect in term.effects if isinstance(effect, Group)]
