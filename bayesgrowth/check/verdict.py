"""Gather the checks into a verdict that says what to do next."""

import html
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from bayesgrowth.check import additions, priors, spread, traits
from bayesgrowth.check.assumptions import assumptions
from bayesgrowth.check.catch import catch_findings
from bayesgrowth.check.components import component_checks
from bayesgrowth.check.corrections import chance_of_capture, correction_findings
from bayesgrowth.check.covariates import covariates_elsewhere, years_as_populations
from bayesgrowth.check.criteria import criteria
from bayesgrowth.check.curve import curve_findings
from bayesgrowth.check.influence import prior_influence
from bayesgrowth.check.kinds import two_kinds
from bayesgrowth.check.modes import several_modes
from bayesgrowth.check.phases import one_phase
from bayesgrowth.check.predictive import Predictive, predictive_checks
from bayesgrowth.check.problems import problems
from bayesgrowth.check.reach import with_reach
from bayesgrowth.check.remedies import for_this_fit
from bayesgrowth.check.replication import pseudoreplication
from bayesgrowth.check.shifted_ages import shifted_ages
from bayesgrowth.check.survey import survey_findings
from bayesgrowth.check.survival import survival_findings
from bayesgrowth.check.weights import weight_findings
from bayesgrowth.describe.description import fits_the_catch
from bayesgrowth.errors import listing
from bayesgrowth.files import finite
from bayesgrowth.findings import (
    ALL,
    COMPOSITION,
    MATURE,
    READY,
    SIZE,
    Finding,
    advise,
    ranked,
    trust_of,
)
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import advice
from bayesgrowth.options.spelling import SPELLING
from bayesgrowth.posterior.known_ages import with_ages_known
from bayesgrowth.posterior.record import NOT_CONVERGED, ROUGH_INTERVALS, Record
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.checks.sampling import whole_years
from bayesgrowth.survey.naming import Naming
from bayesgrowth.survey.samples.reads import precision
from bayesgrowth.text.plain import counted, wrapped


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """Whether a fit can be trusted. Print it to read the verdict.

    Attributes
    ----------
    converged
        R-hat is at most 1.01 and bulk and tail ESS at least 400 for every reported parameter, no
        draw diverged, and no mode was missed. For a likelihood method: the optimiser reached a
        maximum that the data settle.
    trust
        "ready" if every finding is a note, and otherwise the worst level: "caution" or
        "unreliable". Each row of each table of results has a `trust` of its own.
    findings
        What the checks found, the worst first, each with a `code`, a `level`, a `message`, its
        `remedies` and the results that it `affects`.
    assumptions
        What the results rest on that no check can test.
    verdict
        The conclusion and the next step, in plain words.
    problems
        Why the fit has not converged, each with its remedy.
    warnings
        The findings' messages: the `problems`, then what to bear in mind.
    max_r_hat, min_ess_bulk, min_ess_tail, divergences
        The worst R-hat and effective sample sizes, and the number of draws that diverged.
    n_used, n_dropped, n_excluded
        As in `Survey`.
    p_values
        Posterior predictive p-values: `size`, `size_at_age`, `spread_at_age` and `maturity`; for
        recaptures, `increment`, `increment_at_size` and `increment_at_time`.
    prior_influence
        Per overall parameter, the prior-to-posterior `contraction` and the prior `sensitivity`.
    details
        What applies to some fits only, under its name in diagnostics.json: `nll`, `aicc`, `bic`,
        `implied_maturity_nll`, `profile_intervals`, `fraction_not_refuted`, `flags`, `sampler`,
        `extension`, `ageing` and others.

    Examples
    --------
    >>> check = fit.check()
    >>> check.converged, check.divergences
    (True, 0)
    >>> doubts = [each.message for each in check.findings if each.level != "note"]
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
    findings: tuple[Finding, ...] = ()
    trust: str = READY
    assumptions: tuple[str, ...] = ()

    @property
    def adaptation(self) -> tuple[str, ...]:
        """What the sampler did when a run missed the thresholds."""
        return self._record.history

    def to_dict(self) -> dict[str, Any]:
        """The content of diagnostics.json.

        Returns
        -------
        dict
            Its keys are listed in docs/files.md. A number that cannot be computed is None.

        Examples
        --------
        >>> fit.check().to_dict()["trust"]
        'ready'
        """
        fields, record = vars(self) | self.details, asdict(self._record)
        del fields["_record"], fields["details"]
        fields["findings"] = [finding.to_dict() for finding in self.findings]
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
        return "\n".join([headline(self, notes=True), *map(wrapped, lines)])


def assumed(found: Check) -> str:
    """The assumptions, as a sentence."""
    if not found.assumptions or found.trust == "unreliable":
        return ""
    return f"The results assume what no check can test: {'; '.join(found.assumptions)}."


def headline(found: Check, notes: bool = False) -> str:
    """The verdict and the findings that could change a conclusion; the notes, or their number."""
    told = [finding for finding in found.findings if not finding.cause]
    shown = [finding for finding in told if notes or finding.level != "note"]
    lines = [found.verdict, *(f"- {f.level} ({f.code}): {f.message}" for f in shown)]
    lines += filter(None, [assumed(found)])
    if folded := len(told) - len(shown):
        where = "report.html" if SPELLING.get() == "command line" else "`fit.check()`"
        lines.append(f"{counted(folded, 'lesser note')}: see {where}.")
    return "\n".join(map(wrapped, lines))


@once
def check(result: Result) -> Check:
    """Run every check."""
    survey, mixing = result.plan.survey_as_read, result.mixing
    known, influence = with_ages_known(result), prior_influence(result)
    predictive = predictive_checks(known) if known else Predictive({})
    raised = with_reach(_findings(result, known, predictive, influence), result)
    if fault := _fault_in_the_data(raised):
        # No prior mends what such data do to the sampler.
        raised = [advise(x, *fault.remedies) if x.code == NOT_CONVERGED else x for x in raised]
    findings = ranked(for_this_fit(raised, result))
    failed = [finding for finding in findings if finding.code == NOT_CONVERGED]
    return Check(
        converged=not failed,
        verdict=_verdict(result.plan, failed, findings),
        max_r_hat=mixing.max_r_hat,
        min_ess_bulk=mixing.min_ess_bulk,
        min_ess_tail=mixing.min_ess_tail,
        divergences=mixing.divergences,
        n_used=survey.n_used,
        n_dropped=survey.n_dropped,
        n_excluded=survey.n_excluded,
        p_values={**predictive.p_values, **component_checks(result).p_values},
        problems=tuple(finding.message for finding in failed),
        warnings=tuple(finding.message for finding in findings),
        prior_influence=influence,
        details=_details(result),
        _record=result.record,
        findings=findings,
        trust=trust_of(finding.level for finding in findings),
        assumptions=tuple(assumptions(result.plan)),
    )


def _findings(
    result: Result, known: Result | None, predictive: Predictive, influence: pd.DataFrame
) -> list[Finding]:
    """Those of one level are reported in this order. `known` has the true ages filled in."""
    of_survey = survey_findings(result.plan, chance_of_capture(result))
    has_sizes = known and result.plan.models_size
    of_optimum = result.optimum.findings if result.optimum else ()
    return [
        *problems(result),
        *(finding for finding in of_survey if finding.level != "note"),
        *(correction_findings(result) if known else ()),
        *(() if result.optimum else shifted_ages(result)),
        *(two_kinds(result) if has_sizes else ()),
        *survival_findings(result),
        *pseudoreplication(result),
        *covariates_elsewhere(result),
        *years_as_populations(result.plan),
        *priors.prior_conflicts(result),
        *(curve_findings(result) if known else ()),
        *one_phase(result),
        *(spread.spread_findings(result, predictive) if known else ()),
        *(spread.ogive_findings(known, predictive) if known else ()),
        *component_checks(result).findings,
        *catch_findings(result),
        *weight_findings(result),
        *several_modes(result),
        *priors.mostly_prior(result, influence),
        *(finding for finding in of_optimum if finding.code == ROUGH_INTERVALS),
        *traits.implausible_estimates(result),
        *traits.cap_binds(result),
        *traits.mortality_conflict(result),
        *traits.undefined_traits(result),
        *traits.negative_sizes(result),
        *additions.extended_graph(result),
        *additions.modes_not_sought(result),
        *(finding for finding in of_survey if finding.level == "note"),
    ]


def _details(result: Result) -> dict[str, Any]:
    """What applies to some fits only."""
    details: dict[str, Any] = {"method": result.plan.description.method, **criteria(result)}
    if result.optimum:
        details |= result.optimum.details
    if result.plan.curve.flags:
        details["flags"] = list(traits.flags(result))
    if not result.optimum:
        details["sampler"] = result.record.sampler
    if reads := precision(result.plan.survey_as_read.fish):
        details["ageing"] = asdict(reads)
    if added := result.additions:
        kinds = ("latent", "deterministic", "observed", "potentials")
        details["extension"] = {kind: list(getattr(added, kind)) for kind in kinds}
    return details


def _fault_in_the_data(findings: Iterable[Finding]) -> Finding | None:
    """One that would keep any curve from fitting."""
    codes = ("suspect_ages", "mixed_units")
    return next((x for x in findings if x.code in codes and x.level != "note"), None)


def _verdict(plan: Plan, failed: list[Finding], findings: tuple[Finding, ...]) -> str:
    if failed:
        where = ""
        if all(finding.populations for finding in failed):
            names = dict.fromkeys(name for finding in failed for name in finding.populations)
            where = f" in {Naming.of(plan.survey).few(names)}"
        fault = _fault_in_the_data(findings)
        cause = f"The likely cause is in the data. {fault.observation} " if fault else ""
        mend = advice(failed[0].remedies)
        return f"Do not trust this fit: it has not converged{where}. {cause}{mend}".strip()
    serious = [finding for finding in findings if finding.level != "note"]
    if not serious:
        return "The fit converged, and no check casts doubt on it. The results are ready to use."
    codes = ", ".join(dict.fromkeys(finding.code for finding in serious))
    if serious[0].level == "unreliable":
        return f"Do not trust this fit: it converged, but on faulty data ({codes})."
    text = (
        f"Use this fit with caution: it converged, but {counted(len(serious), 'finding')} could "
        f"change a conclusion ({codes})."
    )
    ready = _what_is_ready(plan, serious)
    return f"{text} Ready to use: {ready}." if ready else text


def _what_is_ready(plan: Plan, serious: list[Finding]) -> str:
    """Of size and maturity at age. The tables say it of each row."""
    ready = []
    kinds = {SIZE: plan.models_size and plan.aged, MATURE: plan.models_maturity}
    for kind, words in ((SIZE, "the sizes at age"), (MATURE, "the proportions mature")):
        doubts = [each for each in serious if {kind, ALL} & set(each.affects)]
        by_age = [each for each in doubts if kind == SIZE and each.ages and not each.populations]
        by_place = [each for each in doubts if each.populations and each not in by_age]
        if not kinds[kind] or len(by_age) + len(by_place) < len(doubts):
            continue
        seen = set(whole_years(plan.survey.fish["age"], plan.year))
        years = seen & {year for each in by_age for year in each.ages}
        names = dict.fromkeys(name for each in by_place for name in each.populations)
        if years == seen or len(names) == len(plan.survey.populations):
            continue
        exceptions = []
        if years:
            ages = [f"{year * plan.year:g}" for year in sorted(years)]
            exceptions.append(f"at age{'s' if len(ages) > 1 else ''} {listing(ages, 12)}")
        if names:
            exceptions.append(f"in {Naming.of(plan.survey).few(names)}")
        ready.append(f"{words} (but not {' or '.join(exceptions)})" if exceptions else words)
    others = {COMPOSITION: "the age composition"} if fits_the_catch(plan.description) else {}
    others |= {"Z": "Z"} if plan.description.catch_curve else {}
    doubted = {name for each in serious for name in each.affects}
    ready += [words for name, words in others.items() if not {name, ALL} & doubted]
    return " and ".join(ready)
