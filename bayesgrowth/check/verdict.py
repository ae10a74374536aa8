"""Gather the checks into a verdict that says what to do next."""

import html
import textwrap
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from bayesgrowth.check import additions, warnings
from bayesgrowth.check.criteria import criteria
from bayesgrowth.check.influence import prior_influence
from bayesgrowth.check.predictive import predictive_checks
from bayesgrowth.check.problems import Problem, problems
from bayesgrowth.files import finite
from bayesgrowth.posterior.record import Record
from bayesgrowth.posterior.result import Result, once


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """Whether a fit can be trusted. Print it to read the verdict.

    Attributes
    ----------
    converged
        R-hat is at most 1.01 and bulk and tail ESS at least 400 for every reported parameter, no
        draw diverged, and no mode was missed. For a likelihood method: the optimiser reached a
        maximum that the data settle.
    verdict
        The conclusion and the next step, in plain words.
    problems
        Why the fit has not converged, each with its remedy.
    warnings
        The `problems`, then what to bear in mind about the model and the data.
    p_values
        Posterior predictive p-values: `size`, `size_at_age`, `spread_at_age` and `maturity`.
    prior_influence
        Per overall parameter, the prior-to-posterior `contraction` and the prior `sensitivity`.
    details
        What applies to some fits only, under its name in diagnostics.json: `nll`, `aicc`, `bic`,
        `implied_maturity_nll`, `profile_intervals`, `fraction_not_refuted`, `flags`, `sampler`,
        `extension` and others.
    """

    converged: bool
    verdict: str
    max_r_hat: float
    min_ess_bulk: float
    min_ess_tail: float
    divergences: int
    n_used: int
    n_dropped: int
    n_excluded: int
    p_values: dict[str, float]
    problems: tuple[str, ...]
    warnings: tuple[str, ...]
    prior_influence: pd.DataFrame
    details: dict[str, Any]
    _record: Record

    @property
    def adaptation(self) -> tuple[str, ...]:
        """What the sampler did when a run missed the thresholds."""
        return self._record.history

    def to_dict(self) -> dict[str, Any]:
        """The content of diagnostics.json. A number that cannot be computed is None."""
        fields, record = vars(self) | self.details, asdict(self._record)
        del fields["_record"], fields["details"]
        fields["prior_influence"] = self.prior_influence.to_dict("records")
        fields |= {"modes": record["modes"], "population_modes": record["population_modes"]}
        return finite(fields | {"adaptation": record["history"]})

    @property
    def figures(self) -> str:
        """The diagnostics, on one line."""
        if "nll" in self.details:
            text = "nll {nll:.3f} with {n_parameters} parameters; AICc {aicc:.2f}; BIC {bic:.2f}."
            return text.format(**self.details).replace("nan", "undefined")
        return (
            f"Highest R-hat {self.max_r_hat:.3f}; lowest ESS {self.min_ess_bulk:.0f} (bulk), "
            f"{self.min_ess_tail:.0f} (tail); {self.divergences} divergences."
        ).replace("nan", "unknown")

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def __repr__(self) -> str:
        p_values = ", ".join(f"{k.replace('_', ' ')} {p:.2f}" for k, p in self.p_values.items())
        lines = [self.figures, f"Predictive p-values: {p_values}.", *self.adaptation]
        if "profile_rule" in self.details:
            lines.append(self.details["profile_rule"])
        if "implied_maturity_nll" in self.details:
            lines.append(f"Implied nll of maturity: {self.details['implied_maturity_nll']:.2f}.")
        text = [textwrap.fill(line, 100) for line in lines]
        text += [textwrap.fill(f"- {w}", 100, subsequent_indent="  ") for w in self.warnings]
        return "\n".join([*text, textwrap.fill(self.verdict, 100)])


@once
def check(result: Result) -> Check:
    """Run every check."""
    survey, mixing, optimum = result.plan.account, result.mixing, result.optimum
    predictive, influence = predictive_checks(result), prior_influence(result)
    failed = problems(result)
    misfits = warnings.misfits(result, predictive)
    unsettled = [*warnings.modes(result), *warnings.unidentified(result, influence)]
    flags = warnings.flags(result)
    unsettled += [*(optimum.warnings if optimum else ()), *flags.values()]
    details: dict[str, Any] = {"method": result.plan.description.method, **criteria(result)}
    details |= optimum.details if optimum else {}
    details |= {"flags": list(flags)} if result.plan.curve.flags else {}
    details |= {} if optimum else {"sampler": result.record.sampler}
    if added := result.additions:
        kinds = ("latent", "deterministic", "observed", "potentials")
        details["extension"] = {kind: list(getattr(added, kind)) for kind in kinds}
    others = [*additions.extension_warnings(result), *additions.sampler_warnings(result)]
    others += [*warnings.undefined_traits(result), *result.plan.warnings]
    texts = tuple(f"{problem.text} {problem.remedy}" for problem in failed)
    return Check(
        converged=not failed,
        verdict=_verdict(failed, bool(misfits), bool(unsettled), bool(others)),
        max_r_hat=mixing.max_r_hat,
        min_ess_bulk=mixing.min_ess_bulk,
        min_ess_tail=mixing.min_ess_tail,
        divergences=mixing.divergences,
        n_used=survey.n_used,
        n_dropped=survey.n_dropped,
        n_excluded=survey.n_excluded,
        p_values=predictive.p_values,
        problems=texts,
        warnings=(*texts, *misfits, *unsettled, *others),
        prior_influence=influence,
        details=details,
        _record=result.record,
    )


def _verdict(failed: list[Problem], misfit: bool, unsettled: bool, other: bool) -> str:
    if failed:
        return f"Do not trust this fit: it has not converged. {failed[0].remedy}"
    reservations = ["the model misses some pattern in the data"] * misfit
    reservations += ["the data leave some estimates unsettled"] * unsettled
    if reservations:
        return (
            f"The fit converged, but {', and '.join(reservations)}. Read the warnings, which say "
            "what to try, before you use the results."
        )
    return "The fit converged and passes its predictive checks. " + (
        "Read the warnings, then use the results." if other else "The results are ready to use."
    )
