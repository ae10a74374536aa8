"""The `inspect` command."""

from dataclasses import asdict, replace
from functools import partial
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from bayesgrowth.cli.data_options import REPEATED, DataOptions
from bayesgrowth.cli.output import Switch, say, say_each
from bayesgrowth.errors import InputError
from bayesgrowth.files import reading, write_whole
from bayesgrowth.findings import ranked, trust_of, with_notes

if TYPE_CHECKING:
    from bayesgrowth.survey import Survey

DEFAULTS = ("lester", "drop")


def inspect(
    file: Path,
    /,
    *,
    data: DataOptions = DataOptions(),
    curve: Annotated[str, Parameter(metavar="NAME")] = "lester",
    covariate: Annotated[tuple[str, ...], REPEATED, Parameter(metavar="[PARAM:]COL")] = (),
    missing_covariates: Literal["drop", "mean", "impute", "error"] = "drop",
    dropped: Switch = False,
    json: Switch = False,
    age_bias: Annotated[Path | None, Parameter(metavar="FILE")] = None,
) -> None:
    """Show what is read, used and dropped, per population, without fitting.

    Parameters
    ----------
    file
        A table with a row per fish: CSV or other text, a workbook, Parquet, .rds or .rda.
    curve
        Check that there are enough distinct ages for this curve.
    covariate
        Show and check this covariate. Repeatable.
    missing_covariates
        What to do with a population or a year that lacks a covariate.
    dropped
        Instead of the account, list every row that is not used, with its line number, as CSV.
    json
        Instead of the account, give the counts of rows, the findings, the trust and the fit
        command to start from, as JSON.
    age_bias
        With --second-age, also draw the age-bias plot, as this PNG file.
    """
    from bayesgrowth.cli.first_fit import FirstFit
    from bayesgrowth.curves import get_curve
    from bayesgrowth.model import Model
    from bayesgrowth.present.spreadsheet import csv_text
    from bayesgrowth.survey import too_few_ages
    from bayesgrowth.survey.account import describe
    from bayesgrowth.survey.ages import year_length
    from bayesgrowth.survey.checks.sampling import Allowed, sampling_findings
    from bayesgrowth.survey.naming import FULL_LIST
    from bayesgrowth.survey.samples.reads import precision

    stated = get_curve(curve)
    needed = sum(p.fixed is None for p in stated.parameters) * bool(stated.size)
    fish = data.read(file, curve)
    survey = _with_covariates(fish, covariate, curve, missing_covariates)
    more = too_few_ages(survey, needed, curve)
    more += (
        sampling_findings(survey, year_length(survey, None)[1], Allowed()) if stated.size else []
    )
    if dropped and json:
        raise InputError("--dropped writes CSV, and --json writes JSON. Give one of them.")
    if age_bias:
        from bayesgrowth.present.plots import sampling, style

        with reading([file]):
            write_whole(age_bias, style.png(sampling.plot_age_bias(survey)))
    if dropped:
        say(csv_text(survey.dropped).removesuffix("\n"))
        return
    first = FirstFit.of(fish, Model(curve=curve))
    given = {"curve": curve, "covariate": covariate, "missing_covariates": missing_covariates}
    command = first.command(file, data, {k: v for k, v in given.items() if v not in DEFAULTS})
    if json:
        findings = ranked(with_notes([*survey.findings, *more], survey.warnings, "reading"))
        found = {name: getattr(survey, name) for name in ("n_used", "n_dropped", "n_excluded")}
        found["trust"] = trust_of(finding.level for finding in findings)
        found |= {"ageing": asdict(reads)} if (reads := precision(survey.fish)) else {}
        found["command"] = command
        found["findings"] = [
            each.to_dict() | ({"populations": each.populations} if each.populations else {})
            for each in findings
        ]
        say(dumps(found, indent=2).replace(FULL_LIST, "see its populations"))
    else:
        warnings = (*survey.warnings, *(finding.message for finding in more))
        # This command writes no findings.csv.
        warnings = tuple(text.replace(FULL_LIST, "--json lists them all") for text in warnings)
        say(describe(replace(survey, warnings=warnings)))
        if first.options or first.advice:
            say(f"\nFrom the names of its columns, a fit to start from is:\n  {command}")
            say_each(first.advice)


def _with_covariates(
    survey: "Survey", texts: tuple[str, ...], curve: str, missing: str
) -> "Survey":
    """As `fit` would read them, though there need not be enough populations to judge them."""
    from bayesgrowth.describe.description import EVERY, population_covariates
    from bayesgrowth.describe.forms import form_of
    from bayesgrowth.model import Model
    from bayesgrowth.resolve.years import with_year, with_yearly_values
    from bayesgrowth.survey.covariates.populations import add_covariates, has_column

    offered: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        parameter, column = text.split(":", 1) if ":" in text else (EVERY, text)
        offered.setdefault(parameter, []).append(column)
    model = Model(curve=curve).replace(covariates=offered, missing_covariates=missing)
    survey = with_yearly_values(with_year(model, survey), survey)
    names = (name for each in population_covariates(model).values() for name in each)
    columns = [form_of(name, partial(has_column, survey)).column for name in names]
    return add_covariates(survey, columns, missing)
