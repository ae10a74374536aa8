"""The prior of a parameter's link-scale values, given the variables above them.

`v` holds the model's variables and `constants` by name: tensors, or arrays with draws on a first
axis and a last axis of length 1 for scalars. Each function serves both.
"""

import numpy as np
import xarray as xr

from bayesgrowth.curves.tensors import Tensor, Values
from bayesgrowth.describe.plan import Plan, Term


def constants(plan: Plan) -> dict[str, np.ndarray]:
    """The groups' designs, and the priors of unpooled terms."""
    found: dict[str, np.ndarray] = {}
    for term in plan.named("varying"):
        found |= {f"{group.variable}_design": group.design for group in term.groups}
        if term.unpooled and term.prior:
            found |= {
                f"{term.name}_prior_{k}": np.array(x) for k, x in term.prior.arguments.items()
            }
    return found


def arrays(plan: Plan, draws: xr.Dataset) -> dict[str, np.ndarray]:
    """`v` for these draws."""
    count = draws.sizes["chain"] * draws.sizes["draw"]
    flat = {str(name): value.to_numpy().reshape(count, -1) for name, value in draws.items()}
    return flat | constants(plan)


def centre(plan: Plan, term: Term, v: Values) -> Tensor:
    """The overall value plus the effects of each population's groups."""
    if term.unpooled:
        return v[f"{term.name}_prior_mu"]
    shifts = (v[f"{g.variable}_contrasts"] @ v[f"{g.variable}_design"].T for g in term.groups)
    return sum(shifts, term.link.forward(v[plan.centre_name(term)]))


def sd(term: Term, v: Values) -> Tensor:
    return v[f"{term.name}_prior_sigma" if term.unpooled else f"{term.name}_sd"]


def factor(plan: Plan, v: Values) -> list[list[Tensor]]:
    """The rows of the Cholesky factor of the correlations among `plan.correlated`."""
    rows = []
    for index, term in enumerate(plan.correlated):
        row, left = [], 1.0
        for earlier in plan.correlated[:index]:
            partial = 2 * v[f"partial_{earlier.name}_{term.name}"] - 1
            row.append(partial * left)
            left = left * (1 - partial**2) ** 0.5
        rows.append([*row, left])
    return rows


def residual_sd(plan: Plan, term: Term, v: Values) -> Tensor:
    """The sd, given the correlated terms that come before this one."""
    if term not in plan.correlated:
        return sd(term, v)
    return sd(term, v) * factor(plan, v)[plan.correlated.index(term)][-1]


def conditional_mean(plan: Plan, term: Term, v: Values) -> Tensor:
    """The mean, given those same terms, and before any covariates."""
    if term not in plan.correlated:
        return centre(plan, term, v)
    shocks: list[Tensor] = []
    for other, row in zip(plan.correlated, factor(plan, v), strict=True):
        carried = sum(weight * shock for weight, shock in zip(row, shocks, strict=False))
        mean = centre(plan, other, v) + sd(other, v) * carried
        if other is term:
            break
        shocks.append((v[f"{other.name}_link"] - mean) / (sd(other, v) * row[-1]))
    return mean


def precision(plan: Plan, v: Values) -> dict[tuple[str, str], Tensor]:
    """The entries of the varying terms' prior precision that are not zero."""
    found = {(t.name, t.name): sd(t, v) ** -2 for t in plan.named("varying")}
    terms, rows = plan.correlated, factor(plan, v)
    inverse: dict[tuple[int, int], Tensor] = {}
    for i, row in enumerate(rows):
        inverse[i, i] = 1 / row[i]
        for j in range(i):
            inverse[i, j] = -sum(row[k] * inverse[k, j] for k in range(j, i)) / row[i]
    for i, a in enumerate(terms):
        for j, b in enumerate(terms):
            product = sum(inverse[k, i] * inverse[k, j] for k in range(max(i, j), len(terms)))
            found[a.name, b.name] = product / (sd(a, v) * sd(b, v))
    return found
