"""A fit's tables and plots. The folder, the report, `Fit.plot` and batches look them up here."""

from bayesgrowth.errors import unknown
from bayesgrowth.graph.plan import Plan
from bayesgrowth.present.outputs import registry
from bayesgrowth.present.outputs.output import Plot, Table


def table_files(plan: Plan | None = None) -> dict[str, Table]:
    """By file name, the tables that a fit of this plan writes. With no plan, those of any fit."""
    return {
        output.file: output
        for output in registry.OUTPUTS
        if isinstance(output, Table) and output.file and (plan is None or output.applies(plan))
    }


def combined_files(plan: Plan | None = None) -> dict[str, Table]:
    """Those of them that a batch has too."""
    return {file: table for file, table in table_files(plan).items() if table.combined}


def in_report(plan: Plan) -> list[Table | Plot]:
    return [output for output in registry.OUTPUTS if output.section and output.applies(plan)]


def plots() -> dict[str, Plot]:
    """By name, the kinds that `Fit.plot` offers."""
    return {
        output.name: output
        for output in registry.OUTPUTS
        if isinstance(output, Plot) and output.options is None
    }


def plot_named(kind: str) -> Plot:
    known = plots()
    if kind not in known:
        raise unknown("plot", kind, known)
    return known[kind]
