"""The populations' values given the globals: the second half of the change of variables."""

import pytensor.tensor as pt

from bayesgrowth.build import hierarchy
from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.plan import Term
from bayesgrowth.infer.chart import Chart, spike_ratio
from bayesgrowth.infer.layout import Layout


class Pooling:
    """`variables` holds the model's data, and its scalars as functions of the position."""

    def __init__(self, layout: Layout, chart: Chart, bent: Tensor, variables: Values) -> None:
        self.layout, self.chart, self._v = layout, chart, dict(variables)
        self.one_and_globals = pt.concatenate([pt.ones(1), bent])
        self.vectors: list[Tensor] = []
        """The globals that follow the scalars."""
        self.contrasts: dict[str, Tensor] = {}
        self._guided: dict[str, Tensor] = {}
        self._log_stretch = pt.zeros(())
        self._bent, self._next = bent, len(layout.scalars)
        self.mean = [self._mean(term) for term in layout.varying]

        # The prior, as that of the first n terms, and then that of the scale given them.
        names = [term.name for term in layout.varying]
        entries, n = hierarchy.precision(layout.plan, self._v), layout.unpivoted
        joint = [[entries.get((a, b), 0) for b in names] for a in names]
        self._prior = [row[:n] for row in joint[:n]]
        self._scale_precision, self._tilt = joint[-1][-1], [0] * n
        if layout.pivots_locally and layout.varying[-1] in layout.plan.correlated:
            self._tilt = [-entry / joint[n][n] for entry in joint[n][:n]]
            for i in range(n):
                self._prior[i] = [
                    x + self._tilt[i] * joint[n][j] for j, x in enumerate(self._prior[i])
                ]
        self._links: list[Tensor] = []

    def _span(self, count: Tensor) -> slice:
        start, self._next = self._next, self._next + count
        return slice(start, self._next)

    def _mean(self, term: Term) -> Tensor:
        plan, v = self.layout.plan, self._v
        guide = self._guide(term) if term.regression else None
        for group in term.groups:
            # Non-centred while the group's sd is within the data's reach, and centred beyond.
            span = self._span(v[f"{group.variable}_design"].shape[1])
            ratio = spike_ratio(v[f"{group.variable}_sd"], 0, self.chart.reach[span])
            contrasts = ratio * self._bent[span]
            if guide is not None:
                # The data fix the sum of the two, so what a guide takes, the group gives up.
                contrasts -= ratio**2 * (pt.dmatrix(f"{group.variable}_overlap") @ guide)
            name = f"{group.variable}_contrasts"
            v[name] = self.contrasts[name] = contrasts
            self.vectors.append(contrasts)
            self._log_stretch += pt.log(ratio).sum()
        mean = hierarchy.centre(plan, term, v)
        if guide is not None:
            self._guided[term.name] = pt.dmatrix(f"{term.name}_guide_design") @ guide
        return mean + self._guided.get(term.name, 0)

    def _guide(self, term: Term) -> Tensor:
        # With the slopes summed out, nothing in the model says where the covariates put a
        # population. A guide does: an extra variable, near the values' least-squares
        # slope, whose density integrates to a constant. For an excluded covariate it has a spike
        # as narrow as the sd, so it is stretched around zero, out to the data's reach.
        span = self._span(self._v[f"{term.name}_link_basis"].shape[1])
        straight, reach = self._bent[span], self.chart.reach[span]
        sd = hierarchy.residual_sd(self.layout.plan, term, self._v)
        ratio = spike_ratio(sd, self.chart.guide_floor[span], reach)
        inner = ratio * pt.sinh(straight)
        self.vectors.append(reach * pt.arcsinh(inner))
        self._log_stretch += pt.log(reach * ratio * pt.cosh(straight) / pt.sqrt(1 + inner**2)).sum()
        return self.vectors[-1]

    def guide_logp(self, links: list[Tensor]) -> Tensor:
        """The guides' log density given the values, with the Jacobian of all the `vectors`."""
        plan, total = self.layout.plan, self._log_stretch
        v = self._v | {f"{t.name}_link": x for t, x in zip(self.layout.varying, links, strict=True)}
        for name, guided in self._guided.items():
            sd = hierarchy.residual_sd(plan, plan.terms[name], v)
            residual = v[f"{name}_link"] - hierarchy.conditional_mean(plan, plan.terms[name], v)
            miss = (residual - guided) @ v[f"{name}_link_basis"]
            total += (-0.5 * (miss / sd) ** 2 - pt.log(sd)).sum()
        return total

    def unpivoted(self, z: Tensor) -> tuple[list[Tensor], Tensor]:
        """The first n terms' values, and the log Jacobian by population.

        The Cholesky factorisation is written out, so that each step is one operation on all
        populations.
        """
        n, chart = self.layout.unpivoted, self.chart
        if n == 0:
            return [], pt.zeros(())
        information = (chart.information @ self.one_and_globals).reshape((n, -1))
        if self.layout.pivots_locally:
            # The prior of the scale, at the observed size, also speaks of the other terms.
            slopes = [chart.scale_slopes[i] - self._tilt[i] for i in range(n)]
            weight = chart.prior_weight / (1 / self._scale_precision + 1 / chart.size_precision)
            miss = self._scale_mean([0] * n) - chart.scale_estimate @ self.one_and_globals
        else:
            slopes, weight, miss = [0] * n, 0, 0

        lower: dict[tuple[int, int], Tensor] = {}
        solved: list[Tensor] = []
        for i in range(n):
            prior = {j: chart.prior_weight * x for j, x in enumerate(self._prior[i]) if _there(x)}
            for j in range(i + 1):
                entry = (
                    chart.precision[i * n + j] + weight * slopes[i] * slopes[j] + prior.get(j, 0)
                )
                entry -= sum(lower[i, k] * lower[j, k] for k in range(j))
                lower[i, j] = pt.sqrt(entry) if i == j else entry / lower[j, j]
            entry = information[i] + sum(x * self.mean[j] for j, x in prior.items())
            entry += weight * slopes[i] * miss
            solved.append((entry - sum(lower[i, k] * solved[k] for k in range(i))) / lower[i, i])
        links: dict[int, Tensor] = {}
        for i in reversed(range(n)):
            later = sum(lower[k, i] * links[k] for k in range(i + 1, n))
            links[i] = (solved[i] + z[i] - later) / lower[i, i]
        self._links = [links[i] for i in range(n)]
        return self._links, -pt.log(pt.mul(*(lower[i, i] for i in range(n)), 1))

    def pivoted(self, z: Tensor, offset: Tensor) -> tuple[Tensor, Tensor]:
        """The log scale, given that log typical size is log scale + `offset`; and its Jacobian."""
        chart = self.chart
        prior = chart.prior_weight * self._scale_precision
        precision = chart.size_precision + prior
        from_data = chart.size_precision * (chart.size_estimate - offset)
        mean = (from_data + prior * self._scale_mean(self._links)) / precision
        return mean + z / pt.sqrt(precision), -0.5 * pt.log(precision)

    def _scale_mean(self, others: list[Tensor]) -> Tensor:
        parts = zip(self._tilt, others, self.mean, strict=False)
        return self.mean[-1] + sum(tilt * (x - mean) for tilt, x, mean in parts if _there(tilt))


def _there(entry: Tensor) -> bool:
    """Whether an entry is a tensor, and not a zero that the graph can do without."""
    return not isinstance(entry, int)
