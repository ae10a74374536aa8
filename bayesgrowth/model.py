"""The model that users state, and what they can do with it."""

import secrets
import warnings
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from bayesgrowth.describe import model_file
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm
    import xarray as xr

    from bayesgrowth.describe.plan import Plan
    from bayesgrowth.fit import Fit
    from bayesgrowth.survey import Survey


class Model(Description):
    """An immutable, validated statement of a growth model, independent of any survey.

    Parameters
    ----------
    curve
        A name from `bayesgrowth curves`.
    error
        How sizes spread around the curve: "cv", "constant", "linear", "lognormal" or "student".
    ogive
        Fit maturity at age with growth ("joint"), before it ("external"), or not ("none"). By
        default it is joint if the survey has maturity.
    vary
        The parameters that differ among populations; the rest are shared. By default, those that
        describe growth. A parameter with covariates always varies.
    fix
        Values to hold parameters at, in the survey's units: `{"lag": 1}`.
    priors
        For each parameter, a range that holds 95% of the prior, `{"T": (3, 8)}`, or a
        distribution, `{"T": "Gamma(alpha=10, beta=2)"}` or PreliZ's. "T_sd" is the sd among
        populations, on the link scale.
    covariates
        For each parameter, the columns that may explain it: `{"h": ["depth", "latitude"]}`.
    prior_inclusion
        The prior probability that a covariate matters: one for all, or `{"h:depth": 0.2}`.
    force
        Covariates that are always included: `["h:depth"]`.
    slab
        For each parameter, the prior sd of an included effect, per standard deviation of the
        covariate, on the link scale.
    missing_covariates
        For a population that lacks a covariate: "drop" it, use the "mean", or raise an "error".
    age_unit
        "years", "months", "weeks" or "days", if it cannot be told from the survey.
    """

    @classmethod
    def load(cls, name_or_path: str | Path) -> Self:
        """The model in a TOML file, or the ready-made model of this name."""
        return cls(**model_file.read_options(name_or_path))

    def save(self, path: str | Path) -> None:
        """Write this model as a TOML file."""
        model_file.write_options(path, self)

    def describe(self, fish: "Survey") -> str:
        """The model for this survey as text, with its default priors filled in."""
        from bayesgrowth.present.specification import specification

        return _Text(specification(self._plan(fish)))

    def prior_table(self, fish: "Survey") -> "pd.DataFrame":
        """Each parameter's role and prior for this survey, with the prior's 95% range."""
        from bayesgrowth.present.specification import prior_table

        return prior_table(self._plan(fish))

    def build(self, fish: "Survey") -> "pm.Model":
        """A plain PyMC model, with an observed value for each fish, to study or extend."""
        from bayesgrowth.build.graph import per_fish_model

        if self.ogive == "external":
            text = "An external ogive takes two models in turn. This is the joint model."
            warnings.warn(text, stacklevel=2)
        return per_fish_model(self._plan(fish))

    def prior_predictive(
        self, fish: "Survey", *, draws: int = 500, seed: int | None = None
    ) -> "xr.DataTree":
        """Draws from the `prior`, and the `prior_predictive` sizes and maturity of these fish."""
        import numpy as np
        import xarray as xr

        from bayesgrowth.infer.prior import data_groups, prior_draws, replicate

        plan, rng = self._plan(fish), np.random.default_rng(_seed(seed))
        prior = prior_draws(plan, _whole("draws", draws, 1), rng)
        groups = {"prior": prior, "prior_predictive": replicate(plan, prior, rng)}
        return xr.DataTree.from_dict(groups | data_groups(plan))

    def fit(
        self,
        fish: "Survey",
        *,
        seed: int | None = None,
        draws: int | None = None,
        chains: int = 4,
        cores: int | None = None,
        progress: bool = True,
    ) -> "Fit":
        """Fit the model. Read `check()` on the result before anything else.

        Parameters
        ----------
        fish
            A survey, from `bayesgrowth.read`.
        seed
            Makes the fit repeatable. Without one, a seed is chosen and kept with the fit.
        draws
            Draws per chain. By default 1,000 are kept, from a run as long as convergence needs.
        chains
            At least two are needed to judge convergence.
        cores
            How many chains run at once; by default, one per core. It does not change the draws.
        progress
            Show a progress bar, if there is a terminal or notebook to show it in.
        """
        seed, chains = _seed(seed), _whole("chains", chains, 1, 64)
        draws = None if draws is None else _whole("draws", draws, 4, 1_000_000)
        cores = None if cores is None else _whole("cores", cores, 1)
        plan = self._plan(fish)
        if not plan.named("varying", "shared"):
            raise InputError("Every parameter is fixed, so there is nothing to fit. Free one.")

        from bayesgrowth.present.progress import progress_bar

        with progress_bar(progress) as report:
            from bayesgrowth.fit import Fit
            from bayesgrowth.infer.record import Settings
            from bayesgrowth.infer.result import infer

            return Fit(self, infer(plan, Settings(chains, draws, cores, report), seed))

    def _plan(self, fish: "Survey") -> "Plan":
        from bayesgrowth.describe.resolve import resolve

        return resolve(self, fish)

    def __repr__(self) -> str:
        options = self.model_dump(exclude_defaults=True, exclude={"curve"})
        return (
            f"Model({', '.join([repr(self.curve), *(f'{k}={v!r}' for k, v in options.items())])})"
        )

    __str__ = __repr__


class _Text(str):
    """Text that a notebook or the prompt shows as it is, without quotes."""

    __repr__ = str.__str__


def _seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else _whole("seed", seed, 0)


def _whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if not isinstance(value, Integral) or int(value) < least or (most and int(value) > most):
        limits = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)
