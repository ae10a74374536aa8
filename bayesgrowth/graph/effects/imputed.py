"""Spike-and-slab regression on covariates of which some values are missing or inexact."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bayesgrowth.curves.tensors import Tensor, Values, library, pm, pt
from bayesgrowth.describe.description import Description
from bayesgrowth.describe.forms import Form
from bayesgrowth.errors import InputError
from bayesgrowth.graph import imputation, subsets
from bayesgrowth.graph.data import Data, as_it_is
from bayesgrowth.graph.effects.effect import Variable
from bayesgrowth.graph.effects.spike_slab import SpikeSlab, basis, generate, regression_of
from bayesgrowth.graph.imputation import DIM, IMPUTED, STANDARDISED, Gaps
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.graph.shapes import shape_of
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey


@dataclass(frozen=True, eq=False)
class Imputed(SpikeSlab):
    """Takes the place of a `SpikeSlab`. Its regression's own design has each gap at its prior mean.

    All the parameters share one set of missing values.
    """

    gaps: Gaps

    @classmethod
    def attach(cls, model: Description, survey: Survey, terms: dict[str, Term]) -> dict[str, Term]:
        regressions = {name: each for name, term in terms.items() if (each := regression_of(term))}
        forms = dict.fromkeys(
            Form(shape.form.column, shape.form.logged)
            for each in regressions.values()
            for shape in filter(None, each.shapes)
        )
        lacking = {form.column for form in forms if survey.covariates[form.column].isna().any()}
        errors = _errors(model, survey, {form.column for form in forms})
        lacking |= errors.keys()
        if not lacking:
            return {}
        lines = [shape_of(form.column, form, survey.covariates[form.column]) for form in forms]
        gaps, found = imputation.gaps_in(lines, survey.covariates, errors), {}
        for name, regression in regressions.items():
            if any(shape and shape.form.column in lacking for shape in regression.shapes):
                filled = replace(regression, design=cls(regression, gaps).design(gaps.expected))
                own = SpikeSlab(filled)
                if len(gaps.mean):
                    subsets.refuse_too_many(regression, "while missing values are estimated")
                    own = cls(filled, gaps)
                effects = (own if isinstance(e, SpikeSlab) else e for e in terms[name].effects)
                found[name] = replace(terms[name], effects=tuple(effects))
        return found

    def design(self, table: Tensor, data: Data = as_it_is) -> Tensor:
        """From a completed table of standardised covariates. Serves arrays and tensors."""
        blocks, regression = [], self.regression
        for index, shape in enumerate(regression.shapes):

            def own(name: str, array: np.ndarray, index: int = index) -> Tensor:
                return data(f"{name}_{index}", array)

            if shape:
                blocks.append(shape.weighted(table[..., self.gaps.column(shape.form)], own))
            else:
                categories = own("categories", regression.design[:, regression.owner == index])
                blocks.append(categories + 0 * table[..., 0][..., None])
        return library(table).concatenate(blocks, axis=-1)

    def constants(self, term: Term) -> Mapping[str, np.ndarray]:
        return self.gaps.constants

    def add_variables(self, term: Term, v: Values) -> Values:
        if STANDARDISED in v:
            return {}
        pm.modelcontext(None).add_coord(DIM, range(len(self.gaps.mean)))
        return {STANDARDISED: pm.Normal(STANDARDISED, dims=DIM)}

    def population_values(self, name: str, mean: Tensor, sd: Tensor, v: Values) -> Tensor:
        def data(key: str, array: np.ndarray | float) -> Tensor:
            return pm.Data(f"{name}_{key}", np.asarray(array, float))

        regression = self.regression
        # The tuned sampler measures its auxiliary slopes along this.
        data("basis", basis(regression))
        design = self.design(imputation.completed(v), data)
        return pm.CustomDist(
            name,
            mean + pt.zeros(design.shape[0]),
            sd,
            design,
            data("slab", regression.slab),
            data("prior_inclusion", regression.probability),
            data("owner", np.eye(len(regression.names))[regression.owner]),
            data("subset_slabs", subsets.slabs_of(regression, regression.slab)),
            data("subset_log_prior", subsets.members_and_prior(regression)[1]),
            dist=generate,
            logp=partial(_logp, len(regression.owner)),
            signature="(j),(),(j,c),(),(k),(c,k),(s,c),(s)->(j)",
            dims="population",
        )

    @property
    def work(self) -> float:
        return (subsets.work(self.regression) + self.regression.design.size) / 16

    def variables(self, plan: Plan, term: Term, v: Values) -> Iterable[Variable]:
        yield Variable(STANDARDISED, v[STANDARDISED], DIM)
        yield Variable(IMPUTED, imputation.imputed(v), DIM)

    def methods(self, plan: Plan) -> str:
        return (
            f"{super().methods(plan)} Missing values of covariates were estimated with the model, "
            "from a normal prior given each population's other covariates."
        )


def _errors(model: Description, survey: Survey, numeric: set[str]) -> dict[str, np.ndarray]:
    """For each covariate that has an error, its sd in each population."""
    found = {}
    for column, sd in model.covariate_error.items():
        sds = (
            survey.covariates[sd] if isinstance(sd, str) else pd.Series(sd, survey.covariates.index)
        )
        if column not in numeric:
            raise InputError(
                f"{option('covariate_error')} is for numbers that differ among the populations, "
                f"and {column} has none. Leave it out."
            )
        if not (pd.api.types.is_numeric_dtype(sds) and (sds.dropna() >= 0).all() and sds.max() > 0):
            raise InputError(
                f"Column {sd!r} must hold the sd of the error in {column}: a number for each "
                "population, none below zero, and not all zero."
            )
        found[column] = sds.fillna(sds.mean()).to_numpy(float)
    return found


def imputed_effect(term: Term) -> Imputed | None:
    return next((effect for effect in term.effects if isinstance(effect, Imputed)), None)


def _logp(
    columns: int, value: Tensor, centre: Tensor, sd: Tensor, design: Tensor, *rest: Tensor
) -> Tensor:
    slabs, log_prior = rest[-2:]
    residual, design = (value - centre) / sd, design / sd
    evidence = subsets.log_evidences(design.T @ design, residual @ design, slabs, columns)
    with_none = -0.5 * (residual**2 + math.log(2 * math.pi)) - pt.log(sd)
    return with_none.sum() + pt.logsumexp(log_prior + evidence)
