"""The `inspect` command."""

from dataclasses import asdict, replace
from functools import partial
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from bayesgrowth.cli.data_options import DataOptions
from bayesgrowth.cli.flags import flags_of, typed_options
from bayesgrowth.cli.output import Switch, say, say_each
from bayesgrowth.errors import InputError
from bayesgrowth.files import reading, write_whole
from bayesgrowth.findings import ranked, trust_of, with_notes
from bayesgrowth.options.model import ModelFields

if TYPE_CHECKING:
    from bayesgrowth.model import Model
    from bayesgrowth.survey import Survey


@flags_of(ModelFields, only=("curve", "covariates", "missing_covariates"))
class InspectedModel:
    """The options of a model that change what is read and checked."""


def inspect(
    file: Path,
    /,
    *,
    data: DataOptions = DataOptions(),
    model: InspectedModel = InspectedModel(),
    dropped: Switch = False,
    json: Switch = False,
    age_bias: Annotated[Path | None, Parameter(metavar="FILE")] = None,
) -> None:
    """Show what is read, used and dropped, per population, without fitting.

    It also checks that there are enough distinct ages for the --curve, and shows any --covariate.

    Parameters
    ----------
    file
        A table with a row per fish: CSV or other text, a workbook, Parquet, .rds or .rda.
    dropped
        Instead of the account, list every row that is not used, with its line number, as CSV.
    json
        Instead of the account, give the counts of rows, the findings, the trust and the fit
        command to start from, as JSON.
    age_bias
        With --second-age, also draw the age-bias plot, as this PNG file.
    """
    from bayesgrowth.cli.first_fit import FirstFit
    from bayesgrowth.describe.description import curve_of
    from bayesgrowth.model import Model
    from bayesgrowth.present.spreadsheet import csv_text
    from bayesgrowth.resolve.remedies import given_options, tailored
    from bayesgrowth.survey import too_few_ages
    from bayesgrowth.survey.account import describe
    from bayesgrowth.survey.ages import year_length
    from bayesgrowth.survey.checks.gear import Allowed
    from bayesgrowth.survey.checks.sampling import sampling_findings
    from bayesgrowth.survey.naming import FULL_LIST
    from bayesgrowth.survey.samples.reads import precision

    stated = Model(**typed_options(model))
    curve, fish = curve_of(stated), data.read(file, stated.curve)
    survey = _with_covariates(fish, stated)
    more = []
    if curve.size:
        more += too_few_ages(survey, sum(p.fixed is None for p in curve.parameters), curve.name)
        more += sampling_findings(survey, year_length(survey, None)[1], Allowed())
    if dropped and json:
        raise InputError("--dropped writes CSV, and --json writes JSON. Give one of them.")
    if age_bias:
        from bayesgrowth.present.plots import sampling, style

        with reading([file]):
            write_whole(age_bias, style.png(sampling.plot_age_bias(survey)))
    if dropped:
        say(csv_text(survey.dropped).removesuffix("\n"))
        return
    first = FirstFit.of(fish, Model(stated.curve))
    command = first.command(given_options(stated, fish, {}))
    untailored = [*with_notes(survey.findings, survey.warnings, "reading"), *more]
    findings = ranked(tailored(untailored, stated, survey, {}))
    if json:
        found = {name: getattr(survey, name) for name in ("n_used", "n_dropped", "n_excluded")}
        found["trust"] = trust_of(finding.level for finding in findings)
        if reads := precision(survey.fish):
            found["ageing"] = asdict(reads)
        found["command"] = command
        found["findings"] = [
            each.to_dict() | ({"populations": each.populations} if each.populations else {})
            for each in findings
        ]
        say(dumps(found, indent=2).replace(FULL_LIST, "see its populations"))
    else:
        # This command writes no findings.csv.
        warnings = tuple(
            finding.message.replace(FULL_LIST, "--json lists them all") for finding in findings
        )
        say(describe(replace(survey, warnings=warnings)))
        if first.options or first.advice:
            say(f"\nFrom the names of its columns, a fit to start from is:\n  {command}")
            say_each(first.advice)


def _with_covariates(survey: "Survey", model: "Model") -> "Survey":
    """As `fit` would read them, though there need not be enough populations to judge them."""
    from bayesgrowth.describe.description import population_covariates
    from bayesgrowth.describe.forms import form_of
    from bayesgrowth.resolve.years import with_year, with_yearly_values
    from bayesgrowth.survey.covariates.populations import add_covariates, has_column

    survey = with_yearly_values(with_year(model, survey), survey)
    names = (name for each in population_covariates(model).values() for name in each)
    columns = [form_of(name, partial(has_column, survey)).column for name in names]
    return add_covariates(survey, columns, model.missing_covariates)
