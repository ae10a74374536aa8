"""Deviations that are correlated among a population's parameters, with an LKJ prior.

The correlation matrix is built from partial correlations, by the C-vine method of Lewandowski,
Kurowicka and Joe (2009). Each term's values are stated given those of the terms before it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from bayesgrowth.curves import ogive
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.description import EVERY, Description
from bayesgrowth.describe.priors import Prior
from bayesgrowth.graph.effects.effect import Effect, NewPopulation, PriorRow, Variable
from bayesgrowth.graph.effects.independent import centre
from bayesgrowth.graph.effects.independent import sd as sd_of
from bayesgrowth.graph.effects.spike_slab import regression_of
from bayesgrowth.graph.plan import Plan, Scalar, Term
from bayesgrowth.options.conflicts import Conflict
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey

# The LKJ prior's shape: 2 gently favours weak correlations.
ETA = 2.0


@dataclass(frozen=True, eq=False)
class Correlated(Effect):
    """Each of the correlated terms has it. The last also carries what they share."""

    spans_terms = True

    names: tuple[str, ...]
    """One with covariates comes last, so that its slopes can be summed out given the rest."""

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        chosen = [t for t in terms.values() if t.sd_prior and {t.name, EVERY} & {*model.correlate}]
        chosen.sort(key=lambda term: bool(regression_of(term)))
        effect = cls(tuple(term.name for term in chosen))
        return {term.name: term.with_effects(effect) for term in chosen} if len(chosen) > 1 else {}

    def pairs(self, term: Term) -> list[tuple[str, str]]:
        """Every pair of names, if this is the last term."""
        return list(combinations(self.names, 2)) if term.name == self.names[-1] else []

    def factor(self, v: Values) -> list[list[Tensor]]:
        """The rows of the Cholesky factor of the correlation matrix."""
        rows = []
        for index, name in enumerate(self.names):
            row, left = [], 1.0
            for earlier in self.names[:index]:
                partial = 2 * v[f"partial_{earlier}_{name}"] - 1
                row.append(partial * left)
                left = left * (1 - partial**2) ** 0.5
            rows.append([*row, left])
        return rows

    def scalars(self, term: Term) -> Iterable[Scalar]:
        for a, b in self.pairs(term):
            shape = ETA + (len(self.names) - 2 - self.names.index(a)) / 2
            prior = Prior("Beta", (shape, shape))
            yield Scalar(f"partial_{a}_{b}", f"correlation:{a}:{b}", "partial", term, prior)

    def depends_on(self, term: Term) -> Sequence[str]:
        return self.names[: self.names.index(term.name)]

    def condition(
        self, plan: Plan, term: Term, v: Values, mean: Tensor, sd: Tensor
    ) -> tuple[Tensor, Tensor]:
        rows = self.factor(v)
        deviates: list[Tensor] = []
        for name, row in zip(self.depends_on(term), rows, strict=False):
            other = plan.terms[name]
            standard = (v[f"{name}_link"] - centre(plan, other, v)) / sd_of(other, v)
            deviates.append((standard - _dot(row, deviates)) / row[-1])
        row = rows[len(deviates)]
        return mean + sd * _dot(row, deviates), sd * row[-1]

    def variables(self, plan: Plan, term: Term, v: Values) -> Iterable[Variable]:
        rows = dict(zip(self.names, self.factor(v), strict=True))
        for a, b in self.pairs(term):
            yield Variable(f"correlation_{a}_{b}", _dot(rows[a], rows[b]))

    def rows(self, term: Term) -> Mapping[str, Sequence[str]]:
        return {f"correlation_{a}_{b}": [f"correlation:{a}:{b}"] for a, b in self.pairs(term)}

    def new_shift(self, plan: Plan, term: Term, v: Values, new: NewPopulation) -> Tensor:
        """What turns the population's independent deviation into a correlated one."""
        row = self.factor(v)[self.names.index(term.name)]
        correlated = _dot(row, [new.deviates[name] for name in self.names])
        return sd_of(term, v) * (correlated - new.deviates[term.name])

    def prior_rows(self, term: Term) -> Iterable[PriorRow]:
        if self.pairs(term):
            meaning = f"correlations among {', '.join(self.names)}"
            yield PriorRow("correlation", meaning, "estimated", f"LKJ(eta={ETA:g})")

    def conflicts(self, plan: Plan) -> Iterable[Conflict]:
        yield Conflict(
            plan.description.ogive == "external" and set(self.names) & set(ogive.NAMES),
            option("ogive", "external"),
            f"{option('correlate')} on the ogive",
            "it is fitted before growth",
        )
        yield Conflict(
            sum(bool(regression_of(plan.terms[name])) for name in self.names) > 1,
            option("correlate"),
            "covariates on more than one of its parameters",
            "only one parameter's slopes can be summed out given the others",
        )

    def methods(self, plan: Plan) -> str:
        return f"The correlations among the effects on {', '.join(self.names)} had an LKJ prior."


def correlated_names(plan: Plan) -> tuple[str, ...]:
    return next((e.names for _, e in plan.effects if isinstance(e, Correlated)), ())


def precision(plan: Plan, v: Values) -> dict[tuple[str, str], Tensor]:
    """The entries that are not zero in the precision matrix of one population's deviations."""
    sds = {term.name: sd_of(term, v) for term in plan.named("varying")}
    found = {(name, name): sd**-2 for name, sd in sds.items()}
    names = correlated_names(plan)
    inverse: dict[tuple[int, int], Tensor] = {}
    for i, row in enumerate(Correlated(names).factor(v)):
        inverse[i, i] = 1 / row[i]
        for j in range(i):
            inverse[i, j] = -sum(row[k] * inverse[k, j] for k in range(j, i)) / row[i]
    for i, a in enumerate(names):
        for j, b in enumerate(names):
            product = sum(inverse[k, i] * inverse[k, j] for k in range(max(i, j), len(names)))
            found[a, b] = product / (sds[a] * sds[b])
    return found


def _dot(first: Sequence[Tensor], second: Sequence[Tensor]) -> Tensor:
    """Over the shorter of the two, since the factor's rows leave out their zeros."""
    return sum(a * b for a, b in zip(first, second, strict=False))
