"""The Lester model in NumPy, from the published equations. It shares no code with the package."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit, logsumexp, softmax

type Array = Any


def length(age: Array, h: Array, t1: Array, T: Array, g: Array) -> Array:
    """Equations 1 to 5 of Wilson et al. (2018)."""
    k = np.log(1 + g / 3)
    t0 = T + np.log(1 - g * (T - t1) / 3) / k
    return np.where(age <= T, h * (age - t1), 3 * h / g * (1 - np.exp(-k * (age - t0))))


def mature(age: Array, a50: Array, width: Array) -> Array:
    return expit(np.log(19) * (age - a50) / width)


def bounded(t1: Array, T: Array, g: Array) -> tuple[Array, Array]:
    """t1 and g under the smooth caps of docs/methods.md."""
    t1 = t1 - 0.02 * np.logaddexp(0, (t1 - T + 0.001) / 0.02)
    return t1, g * np.exp(-0.04 * np.logaddexp(0, (np.log(g * (T - t1) / 3) + 0.001) / 0.04))


def normal_priors(table: Any) -> dict[str, Any]:
    """Default priors are normal on the link scale, so their 95% ranges say all."""
    priors = {}
    for row in table.dropna().itertuples():
        ends = [row.lower, row.upper]
        low, high = np.log(ends) if row.prior.startswith("LogNormal") else ends
        priors[row.parameter] = stats.norm((low + high) / 2, (high - low) / 2 / 1.959964)
    return priors


def transition_posterior(
    fish: Any, priors: dict[str, Any], steps: int = 700
) -> tuple[Array, Array]:
    """The marginal posterior of T for one population, by quadrature: cell edges, and the CDF there.

    T, t1 and g are on grids, the last two adapted to each T. h and cv, which every fish measures,
    are integrated by Laplace's method. The ogive, if there is one, is on a grid of its own.
    """
    cells = fish.assign(square=fish["size"] ** 2).groupby("age")
    sums = [cells.size(), cells["size"].sum(), cells["square"].sum()]
    age, (count, total, squares) = sums[0].index.to_numpy(), (s.to_numpy() for s in sums)
    n = count.sum()

    def log_sizes(t1: Array, log_g: Array, T: float) -> Array:
        capped_t1, g = bounded(t1, T, np.exp(log_g))
        unit = length(age, 1, capped_t1[:, None], T, g[:, None])
        h = (1 / unit) @ total / n
        cv = np.sqrt((1 / unit**2) @ squares / n / h**2 - 1)
        value = -n * np.log(h * cv) - np.log(unit) @ count + np.log(cv)
        value += _log_normal(priors["h"], np.log(h)) + _log_normal(priors["cv"], np.log(cv))
        return value + _log_normal(priors["t1"], t1) + _log_normal(priors["g"], log_g)

    edges = np.exp(np.linspace(*priors["T"].ppf([1e-5, 1 - 1e-5]), steps + 1))
    middles = np.sqrt(edges[1:] * edges[:-1])
    with np.errstate(all="ignore"):
        log_mass = np.array(
            [
                _integrate(lambda a, b, T=T: log_sizes(a, b, T), priors["t1"], priors["g"])
                for T in middles
            ]
        )
    log_mass += priors["T"].logpdf(np.log(middles))
    if "lag" in priors:
        log_mass += _log_maturity(fish, priors, middles)
    return edges, np.concatenate([[0], softmax(log_mass).cumsum()])


def _log_normal(prior: Any, x: Array) -> Array:
    mean, sd = prior.args
    return -0.5 * ((x - mean) / sd) ** 2


def _integrate(log_density: Any, first: Any, second: Any) -> float:
    """Over two variables, on a grid that closes in on the mass, starting from their priors."""
    mean, root = np.array([first.args[0], second.args[0]]), np.diag([first.args[1], second.args[1]])
    for points, reach in (*[(21, 5)] * 6, (61, 8)):
        axis = np.linspace(-reach, reach, points)
        spacing = root * (axis[1] - axis[0])
        grid = mean + np.stack(np.meshgrid(axis, axis), -1).reshape(-1, 2) @ root.T
        values = np.nan_to_num(log_density(*grid.T), nan=-1e300, neginf=-1e300)
        weights = softmax(values)
        mean = weights @ grid
        covariance = (weights * (grid - mean).T) @ (grid - mean)
        root = np.linalg.cholesky(covariance + 0.4 * spacing @ spacing.T)
    return logsumexp(values) + np.linalg.slogdet(spacing)[1]


def _log_maturity(fish: Any, priors: dict[str, Any], T: Array) -> Array:
    staged = fish.dropna(subset="mature").groupby("age")["mature"].agg(["size", "sum"])
    a50 = np.linspace(-1, 1.5 * fish["age"].max(), 3000)
    log_width = np.linspace(*priors["ogive_width"].ppf([1e-6, 1 - 1e-6]), 300)
    value = priors["ogive_width"].logpdf(log_width)
    for age, (count, yes) in staged.iterrows():
        log_odds = np.log(19) * (age - a50[:, None]) / np.exp(log_width)
        value = value + yes * log_odds - count * np.logaddexp(0, log_odds)
    return logsumexp(logsumexp(value, axis=1) + priors["lag"].logpdf(a50 - T[:, None]), axis=1)


def distance_from_quadrature(fit: Any) -> float:
    """The largest gap between the fit's CDF of T and the quadrature's."""
    priors = normal_priors(fit.model.prior_table(fit.survey))
    edges, cdf = transition_posterior(fit.survey.fish, priors)
    draws = np.sort(fit.idata.posterior["T"].to_numpy().ravel())
    return float(np.abs(np.searchsorted(draws, edges) / len(draws) - cdf).max())
