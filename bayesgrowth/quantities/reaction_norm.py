"""Probabilistic maturation reaction norms, by the method of Barot et al. (2004).

With o the probability of being mature at an age and size, and d the last year's growth, a fish that
was immature matures with probability (o(a, L) - o(a - 1, L - d)) / (1 - o(a - 1, L - d)). Lp50 is
the size at which that is a half. Here o is a logistic regression on age and size together, which
the fit's own ogive is not, and d is from the fit's curve.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import expit, log_expit

from bayesgrowth.curves.design import SEXES
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.survey.checks.sampling import whole_years

COLUMNS = ["population", "age", "estimate", "lower", "upper", "fish"]
DRAWS = 1000
# Prior sds, in log odds: at the mean age and size; per sd of each; and of one age about the line.
LEVEL_SD, SLOPE_SD, AGE_SD = 10.0, 10.0, 0.5
# With less than this probability that larger fish of an age are more often mature, there is no
# Lp50.
SURE = 0.975


def has_reaction_norm(plan: Plan) -> bool:
    fish = plan.survey.fish
    return plan.models_size and "mature" in fish and bool(fish["mature"].notna().any())


def reaction_norm(result: Result, by: str = "population") -> pd.DataFrame:
    """A row for each whole age at which a population, or cohort, had both kinds of fish."""
    plan = result.plan
    if by not in ("population", "cohort"):
        raise unknown("grouping of a reaction norm", by, ("population", "cohort"))
    if not has_reaction_norm(plan):
        raise InputError(
            "A reaction norm needs a growth curve, and each fish's size and maturity. Fit one with "
            f"{option('maturity')}."
        )
    if by == "cohort" and "cohort" not in plan.coded:
        raise InputError(f"Cohorts need each fish's year of capture. Fit with {option('year')}.")
    fish = plan.coded[plan.coded["mature"].notna() & (plan.coded["sex"] != UNSEXED)]
    fish = fish.assign(years=whole_years(fish["age"], plan.year))
    keys = ["population", "sex", "cohort"] if by == "cohort" else ["population", "sex"]
    ages = fish.groupby([*keys, "years"], as_index=False).agg(
        age=("age", "mean"),
        size=("size", "mean"),
        fish=("age", "size"),
        kinds=("mature", "nunique"),
    )
    ages = ages[ages["kinds"] == 2].reset_index(drop=True)
    ends, rng = np.full((len(ages), 3), np.nan), np.random.default_rng(result.seed)
    growth, groups = _last_years_growth(result, ages), fish.groupby(keys)
    for key, own in ages.groupby(keys):
        midpoints = _midpoints(
            groups.get_group(key), own["years"].to_numpy(), growth[:, own.index], rng
        )
        ends[own.index] = np.quantile(midpoints, [0.5, 0.025, 0.975], axis=0, method="nearest").T
    names = plan.survey.populations if len(plan.survey.populations) > 1 else [""]
    table = ages.assign(
        population=np.array(names, object)[ages["population"]],
        age=ages["years"] * plan.year,
        sex=np.array(SEXES, object)[ages["sex"]],
    )
    table[COLUMNS[2:5]] = np.where(ends < np.inf, ends.clip(0), np.nan)
    if by == "cohort":
        table["cohort"] += plan.first_cohort
    labels = keys[1:] if plan.sexed else keys[2:]
    return table[[*COLUMNS, *labels]].astype({"population": "str"})


def _last_years_growth(result: Result, ages: pd.DataFrame) -> np.ndarray:
    """Draws by rows. That of a cohort is in the years that it lived."""
    plan, cells = result.plan, Cells.of(ages)
    values, found = expect.fish_arrays(plan, result.draws, DRAWS), np.zeros((DRAWS, len(ages)))
    for rows in expect.parts(plan, values, cells):
        earlier = replace(cells[rows], age=(cells.age[rows] - plan.year).clip(0))
        now, before = (expect.sizes(plan, values, each).mean for each in (cells[rows], earlier))
        found[:, rows] = (now - before)[np.arange(DRAWS) % len(now)]
    return found


def _midpoints(
    fish: pd.DataFrame, wanted: np.ndarray, growth: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draws of Lp50 at these ages. It is infinite where no size gives an even chance."""
    age, size = fish["years"].to_numpy(), fish["size"].to_numpy()
    classes, spread = np.union1d(age, wanted - 1), size.std()
    if spread == 0 or np.ptp(age) == 0:
        return np.full(growth.shape, np.nan)

    def of_age(years: np.ndarray) -> np.ndarray:
        line = [np.full(len(years), LEVEL_SD), SLOPE_SD * (years - age.mean()) / age.std()]
        return np.column_stack([*line, AGE_SD * (years[:, None] == classes)])

    design = np.column_stack([SLOPE_SD * (size - size.mean()) / spread, of_age(age)])
    mode, covariance = _logistic_regression(design, fish["mature"].to_numpy())
    if stats.norm.cdf(mode[0] / np.sqrt(covariance[0, 0])) < SURE:
        return np.full(growth.shape, np.nan)
    draws = rng.multivariate_normal(mode, covariance, len(growth), method="cholesky")
    slope = (draws[:, :1] * SLOPE_SD / spread).clip(0)
    level = draws[:, 1:] @ of_age(wanted).T
    gain = level - draws[:, 1:] @ of_age(wanted - 1).T + slope * growth
    # Half of the immature fish mature where the log odds are -log(1 - 2 exp(-gain)).
    with np.errstate(divide="ignore"):
        log_odds = -np.log1p(-np.exp((np.log(2) - gain).clip(max=0)))
        return size.mean() + (log_odds - level) / slope


def _logistic_regression(design: np.ndarray, mature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mode and covariance of coefficients with standard normal priors."""
    signed = design * (2 * mature - 1)[:, None]

    def loss(b: np.ndarray) -> tuple[float, np.ndarray]:
        return b @ b / 2 - log_expit(signed @ b).sum(), b - expit(-signed @ b) @ signed

    def curvature(b: np.ndarray) -> np.ndarray:
        p = expit(design @ b)
        return np.eye(len(b)) + design.T * (p * (1 - p)) @ design

    start = np.zeros(design.shape[1])
    mode = optimize.minimize(loss, start, jac=True, hess=curvature, method="trust-exact").x
    return mode, np.linalg.inv(curvature(mode))
