"""The model that bayesgrowth and its rivals all fit, and what passes between them."""

import json
from pathlib import Path

import numpy as np
import reference

import bayesgrowth as bg

GROWTH, COVARIATES = ("h", "t1", "T", "g"), ("gradient", "noise")
# What every program estimates.
COMPARED = (*GROWTH, "centre", "spread", "cv")
# What the default error model adds.
EXTRA, EXTRA_SPREAD = ("cv_power", "small_group"), ("age_cv", "population_cv_sd")
MODEL = bg.Model(error="cv", covariates={"h": COVARIATES})
OPTIONS = ("--population=lake", *(f"--covariate=h:{name}" for name in COVARIATES))
ERRORS = {"cv": ("--error=cv",), "default": ()}

# Each array's axes are chain, draw and element.
type Draws = dict[str, np.ndarray]


def write_inputs(survey: Path, path: Path, flexible: bool = False) -> None:
    """The fish and bayesgrowth's default priors, as JSON for the rivals.

    Stan alone can fit the default error model, which is `flexible`.
    """
    fish = bg.read(survey, population="lake")
    table = MODEL.replace(error=None).prior_table(fish)
    priors = reference.normal_priors(table)
    upper = table.set_index("parameter")["upper"]
    x = fish.with_covariates(COVARIATES).covariates
    inputs = {
        "y": fish.fish["size"],
        "age": fish.fish["age"],
        "lake": fish.fish["population"].cat.codes,
        "x": (x - x.mean()) / x.std(),
        "prior_mean": [priors[name].mean() for name in (*GROWTH, "cv")],
        "prior_sd": [priors[name].std() for name in (*GROWTH, "cv")],
        # A half-normal's 97.5% point is 2.2414 times its scale.
        "spread_scale": [upper[f"{name}_sd"] / 2.241403 for name in GROWTH],
        "slab": priors["h:gradient"].std(),
        "flexible": int(flexible),
        "extra_mean": [priors[name].mean() for name in EXTRA],
        "extra_sd": [priors[name].std() for name in EXTRA],
        "extra_scale": [upper[name] / 2.241403 for name in EXTRA_SPREAD],
    }
    path.write_text(json.dumps({name: np.asarray(v).tolist() for name, v in inputs.items()}))


def own_draws(fit: bg.Fit) -> Draws:
    """Under the rivals' names."""
    posterior = {name: value.to_numpy() for name, value in fit.idata.posterior.items()}
    centres = [np.log(posterior["h_overall"]), posterior["t1_overall_unbounded"]]
    centres += [np.log(posterior["T_overall"]), np.log(posterior["g_overall_unbounded"])]
    found = {name: posterior[name] for name in GROWTH}
    if EXTRA[0] in posterior:
        found["extra"] = np.stack([posterior[EXTRA[0]], np.log(posterior[EXTRA[1]])], axis=-1)
        found["extra_spread"] = np.stack([posterior[name] for name in EXTRA_SPREAD], axis=-1)
    return found | {
        "centre": np.stack(centres, axis=-1),
        "link": np.stack([posterior[f"{name}_link"] for name in GROWTH], axis=-1).reshape(
            *posterior["cv"].shape, -1
        ),
        "spread": np.stack([posterior[f"{name}_sd"] for name in GROWTH], axis=-1),
        "cv": posterior["cv"][..., None],
        "effect": posterior["h_effect"],
        "included": posterior["h_included"],
    }


def stacked(draws: Draws, names: tuple[str, ...]) -> np.ndarray:
    """With the axes element, chain and draw."""
    joined = np.concatenate([draws[name] for name in names], axis=-1)
    return np.moveaxis(joined, -1, 0).astype(float)
