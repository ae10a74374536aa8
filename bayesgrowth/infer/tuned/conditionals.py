"""The populations' values given the globals: the second half of the change of variables.

Each population's values are placed by a normal approximation to their conditional posterior: their
normal prior, times a normal approximation to that population's likelihood. This is centred where
the data are strong and non-centred where they are weak, and moves between the two with the sds.
"""

import pytensor.tensor as pt

from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.graph import hierarchy
from bayesgrowth.graph.effects.correlated import correlated_names, precision
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.effects.independent import centre
from bayesgrowth.graph.plan import Term
from bayesgrowth.infer.tuned import warp
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation, prior_share


class Conditionals:
    """`variables` holds the model's data, and its scalars and others in terms of the position."""

    def __init__(
        self, layout: Layout, reparam: Reparameterisation, globals_: Tensor, variables: Values
    ) -> None:
        self.layout, self.reparam, self._v = layout, reparam, dict(variables)
        self.one_and_globals = pt.concatenate([pt.ones(1), globals_])
        self.vectors: list[Tensor] = []
        """The globals that follow the scalars: auxiliary slopes and contrasts."""
        self.contrasts: dict[str, Tensor] = {}
        self._explained: dict[str, Tensor] = {}
        self._log_jacobian = pt.zeros(())
        self._globals, self._next = globals_, len(layout.scalars)
        self.mean = [self._prior_mean(term) for term in layout.varying]

        # The prior is factored as that of the n shape terms, times that of the scale given them.
        names = [term.name for term in layout.varying]
        entries, n = precision(layout.plan, self._v), layout.shape_terms
        joint = [[entries.get((a, b), 0) for b in names] for a in names]
        self._prior = [row[:n] for row in joint[:n]]
        self._scale_precision, self._scale_on_shape = joint[-1][-1], [0] * n
        if layout.scale_varies and names[-1] in correlated_names(layout.plan):
            self._scale_on_shape = [-entry / joint[n][n] for entry in joint[n][:n]]
            for i, slope in enumerate(self._scale_on_shape):
                self._prior[i] = [x + slope * joint[n][j] for j, x in enumerate(self._prior[i])]
        self._links: list[Tensor] = []
        self._shifts: Tensor = [0] * len(names)

    def _span(self, count: Tensor) -> slice:
        start, self._next = self._next, self._next + count
        return slice(start, self._next)

    def _prior_mean(self, term: Term) -> Tensor:
        """With the covariates' part of it taken from the auxiliary slopes."""
        v = self._v
        slopes = self._auxiliary_slopes(term) if term.name in self.layout.slopes else None
        for group in groups_of(term):
            span = self._span(v[f"{group.variable}_design"].shape[1])
            share = prior_share(group.contrast_sd(v), 0, self.reparam.data_scale[span])
            contrasts = share * self._globals[span]
            if slopes is not None:
                # The data fix only the sum of a covariate's effect and the group's, so the
                # contrasts are measured from their conditional mean given the slopes.
                contrasts -= share**2 * (pt.dmatrix(f"{group.contrasts}_overlap") @ slopes)
            v[group.contrasts] = self.contrasts[group.contrasts] = contrasts
            self.vectors.append(contrasts)
            self._log_jacobian += pt.log(share).sum()
        if slopes is not None:
            self._explained[term.name] = pt.dmatrix(f"{term.name}_slope_design") @ slopes
        return centre(self.layout.plan, term, v) + self._explained.get(term.name, 0)

    def _auxiliary_slopes(self, term: Term) -> Tensor:
        """That of an excluded covariate has a spike at zero, as narrow as the sd among populations.
        So the map has a slope in proportion to that sd near zero, and a constant one far away."""
        span = self._span(self._v[f"{term.name}_link_basis"].shape[1])
        x, scale = self._globals[span], self.reparam.data_scale[span]
        _, sd = hierarchy.conditional(self.layout.plan, term, self._v)
        share = prior_share(sd, self.reparam.spike_floor[span], scale)
        inner = share * pt.sinh(x)
        self.vectors.append(scale * pt.arcsinh(inner))
        self._log_jacobian += pt.log(scale * share * pt.cosh(x) / pt.sqrt(1 + inner**2)).sum()
        return self.vectors[-1]

    def auxiliary_logp(self, links: list[Tensor]) -> Tensor:
        """The auxiliary slopes' log density given the values, with the Jacobian of `vectors`."""
        plan, total = self.layout.plan, self._log_jacobian
        v = self._v | {f"{t.name}_link": x for t, x in zip(self.layout.varying, links, strict=True)}
        for name, explained in self._explained.items():
            mean, sd = hierarchy.conditional(plan, plan.terms[name], v)
            residual = (v[f"{name}_link"] - mean - explained) @ v[f"{name}_link_basis"]
            total += (-0.5 * (residual / sd) ** 2 - pt.log(sd)).sum()
        return total

    def shape_values(self, z: Tensor) -> tuple[list[Tensor], Tensor]:
        """The values of the terms other than the scale, and the log Jacobian by population.

        The Cholesky factorisation is written out, so that each step is one operation on all
        populations.
        """
        n, reparam = self.layout.shape_terms, self.reparam
        if n == 0:
            return [], pt.zeros(())
        information = (reparam.information @ self.one_and_globals).reshape((n, -1))
        if self.layout.scale_varies:
            # Typical size is nearly known, so the prior of the scale also constrains these terms.
            slopes = [reparam.scale_slopes[i] - self._scale_on_shape[i] for i in range(n)]
            weight = reparam.prior_weight / (1 / self._scale_precision + 1 / reparam.size_precision)
            gap = self._scale_mean([0] * n) - reparam.scale_estimate @ self.one_and_globals
        else:
            slopes, weight, gap = [0] * n, 0, 0

        lower: dict[tuple[int, int], Tensor] = {}
        solved: list[Tensor] = []
        for i in range(n):
            prior = {
                j: reparam.prior_weight * x for j, x in enumerate(self._prior[i]) if _nonzero(x)
            }
            for j in range(i + 1):
                entry = (
                    reparam.precision[i * n + j] + weight * slopes[i] * slopes[j] + prior.get(j, 0)
                )
                entry -= sum(lower[i, k] * lower[j, k] for k in range(j))
                lower[i, j] = pt.sqrt(entry) if i == j else entry / lower[j, j]
            entry = information[i] + sum(x * self.mean[j] for j, x in prior.items())
            entry += weight * slopes[i] * gap
            solved.append((entry - sum(lower[i, k] * solved[k] for k in range(i))) / lower[i, i])
        links: dict[int, Tensor] = {}
        log_jacobian = -pt.log(pt.mul(*(lower[i, i] for i in range(n)), 1))
        for i in reversed(range(n)):
            later = sum(lower[k, i] * links[k] for k in range(i + 1, n))
            links[i] = (solved[i] + z[i] + self._shifts[i] - later) / lower[i, i]
            if self.layout.varying[i] is self.layout.scanned:
                links[i], self._shifts, log_slope = warp.forward(reparam, links[i])
                log_jacobian += log_slope
        self._links = [links[i] for i in range(n)]
        return self._links, log_jacobian

    def scale_value(self, z: Tensor, offset: Tensor) -> tuple[Tensor, Tensor]:
        """The log scale, given that log typical size is log scale + `offset`; and its Jacobian."""
        reparam = self.reparam
        prior = reparam.prior_weight * self._scale_precision
        total = reparam.size_precision + prior
        from_data = reparam.size_precision * (reparam.size_estimate - offset)
        mean = (from_data + prior * self._scale_mean(self._links)) / total
        return mean + (z + self._shifts[-1]) / pt.sqrt(total), -0.5 * pt.log(total)

    def _scale_mean(self, shape_values: list[Tensor]) -> Tensor:
        """The prior mean of the log scale, given these."""
        parts = zip(self._scale_on_shape, shape_values, self.mean, strict=False)
        return self.mean[-1] + sum(
            slope * (x - mean) for slope, x, mean in parts if _nonzero(slope)
        )


def _nonzero(entry: Tensor) -> bool:
    """Whether an entry is a tensor, and not a zero that the graph can do without."""
    return not isinstance(entry, int)
