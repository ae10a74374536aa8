"""The same model for each species or stock in a file."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayesgrowth import store
from bayesgrowth.check.verdict import check
from bayesgrowth.describe.description import Description
from bayesgrowth.errors import InputError
from bayesgrowth.files import check_folder, json_bytes, write_together
from bayesgrowth.findings import Finding, trust_of
from bayesgrowth.fit import Fit
from bayesgrowth.infer.run import infer_to_the_end
from bayesgrowth.infer.settings import Settings
from bayesgrowth.options.running import checked_seed
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.inclusion import inclusion_table
from bayesgrowth.present import results
from bayesgrowth.present.delivery import Made
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.summary import summary_table
from bayesgrowth.reading.columns.names import find, matching
from bayesgrowth.reading.columns.where import EXCLUDED
from bayesgrowth.reading.values.populations import name_populations
from bayesgrowth.resolve import resolve
from bayesgrowth.survey import Survey
from bayesgrowth.survey.reader import reread
from bayesgrowth.text.plain import counted, natural_key
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Outcome, Task, TaskFolder, resumable

CHECKS = ("converged", "max_r_hat", "min_ess_bulk", "divergences", "n_used", "n_dropped", "verdict")
WRITTEN = ("fits.csv", "summary.csv", "inclusion.csv", "diagnostics.json")
# A single fit's other files, so that they do not pass for part of a batch.
REMOVED = tuple(name for name in results.NAMES if name not in WRITTEN)


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """The result of `Model.fit_by`. `batch["perch"]` is one stock's `Fit`.

    Attributes
    ----------
    table
        A row per stock: whether it converged, its diagnostics, verdict and `trust`, or its `error`.
    summary, inclusion
        Every fit's rows, after a column that names the stock.
    warnings
        What concerns the batch as a whole.

    Examples
    --------
    >>> lakes = bg.read(simulated.fish, where={"lake": ["Lake 1", "Lake 2"]})
    >>> batch = bg.Model("von_bertalanffy").fit_by(lakes, "lake", seed=1, workers=1)
    >>> batch.summary.query("parameter == 'Linf'")[["lake", "estimate"]].round()
          lake  estimate
    0   Lake 1     690.0
    12  Lake 2     717.0
    >>> batch["Lake 2"].survey.n_used
    60
    """

    table: pd.DataFrame
    summary: pd.DataFrame
    inclusion: pd.DataFrame
    warnings: tuple[str, ...]
    _model: Description
    _outcomes: dict[str, Outcome]

    @property
    def converged(self) -> bool:
        """Whether every stock was fitted, and converged."""
        return bool(self.table["converged"].all())

    @property
    def trust(self) -> str:
        """The worst of the stocks': "ready", "caution" or "unreliable"."""
        return trust_of(self.table["trust"])

    def __getitem__(self, stock: str) -> Fit:
        if self._outcomes[stock].error:
            raise InputError(f"{stock} has no fit: {self._outcomes[stock].error}")
        return Fit(self._model, store.read(self._outcomes[stock].files["fit.nc"])[1])

    def __repr__(self) -> str:
        return self.table.drop(columns="verdict").to_string(index=False, na_rep="")


def portable(model: Description, fish: Survey) -> Survey:
    """With all that the model needs from the survey's files, so that a worker needs none."""
    return replace(resolve(model, fish).survey_as_read, sources=None)


def fit_each(
    model: Description,
    fish: Survey,
    column: str,
    settings: Settings,
    seed: int | None,
    executor: Executor,
    out: Path | None,
    restart: bool = False,
) -> Batch:
    """A stock gets the fit that it would get alone."""
    if out:
        check_folder(out, WRITTEN, REMOVED)
    label, stocks, warnings = _stocks(fish, column)
    assert fish.sources is not None
    where = fish.sources.request.where or {}
    where = {name: values for name, values in where.items() if not matching([label], name)}
    kept = TaskFolder(out / "fits") if out else None
    seed = kept.seed(seed) if kept else checked_seed(seed)
    tasks, refused = [], {}
    for stock in stocks:
        try:
            own = portable(model, reread(fish, where={**where, label: stock}))
        except InputError as error:
            refused[stock] = Outcome({}, str(error))
        else:
            # Other stocks' rows are not this one's to account for.
            own = replace(own, dropped=own.dropped[~own.dropped["reason"].str.startswith(EXCLUDED)])
            tasks.append(Task(stock, _fit, (model, own, settings, seed, out is not None)))
    if not tasks:
        raise InputError(f"No {label} can be fitted. For {stocks[0]}: {refused[stocks[0]].error}")
    outcomes = executor.run(tasks, kept, restart) | refused
    batch = _combine(model, label, {stock: outcomes[stock] for stock in stocks}, warnings)
    if out and kept:
        folders = [f"fits/{kept.place(stock).name}" * (stock not in refused) for stock in stocks]
        with resumable():
            _write(replace(batch, table=batch.table.assign(folder=folders)), outcomes, out, seed)
    return batch


def _stocks(fish: Survey, name: str) -> tuple[str, list[str], list[str]]:
    if fish.sources is None:
        raise InputError(f"Read {fish.source} again: this copy was saved without its columns.")
    table, dropped = fish.sources.fish, fish.dropped
    column = find(table, name)
    wanted = ~np.isin(table.lines, dropped["line"][dropped["reason"].str.startswith(EXCLUDED)])
    names, warnings = name_populations(table, [column], wanted, fish.sources.missing)
    used = np.isin(table.lines, fish.fish["line"])
    if len(nameless := np.flatnonzero(used & (names == ""))):
        warnings.append(
            f"Column {column.name!r} is empty in {counted(len(nameless), 'row')} "
            f"({table.at(nameless)}), which are in no fit."
        )
    wanted &= ~np.isin(
        table.lines, dropped["line"][dropped["reason"].isin(["repeats the header", "summary row"])]
    )
    if not (stocks := sorted(set(names[wanted]) - {""}, key=natural_key)):
        raise InputError(
            f"Column {column.name!r} is empty. Give {option('by')} a column that names the stocks."
        )
    return column.name, stocks, warnings


def _fit(
    model: Description, fish: Survey, settings: Settings, seed: int, whole: bool
) -> dict[str, bytes]:
    result = infer_to_the_end(resolve(model, fish), settings, seed)
    tables = {"summary": summary_table(result), "inclusion": inclusion_table(result)}
    found = {name: table.to_dict("split") for name, table in tables.items()}
    made = (
        results.contents(model, result)
        if whole
        else Made({"fit.nc": store.to_bytes(model, result)})
    )
    if made.interrupted:
        raise KeyboardInterrupt
    found |= {"check": check(result).to_dict(), "failures": made.failures}
    return made.files | {"tables.json": json.dumps(found).encode()}


def _combine(
    model: Description, label: str, outcomes: dict[str, Outcome], warnings: list[str]
) -> Batch:
    found = {name: json.loads(o.read("tables.json")) for name, o in outcomes.items() if not o.error}
    tables = {
        kind: {stock: pd.DataFrame(**each[kind]) for stock, each in found.items()}
        for kind in ("summary", "inclusion")
    }
    taken = {
        *CHECKS,
        "error",
        "trust",
        "folder",
        *(c for t in tables.values() for f in t.values() for c in f),
    }
    label = f"by_{label}" if label in taken else label
    rows = [
        {label: stock}
        | {name: found[stock]["check"][name] if stock in found else None for name in CHECKS}
        | {"converged": stock in found and found[stock]["check"]["converged"], "error": o.error}
        | {"trust": found[stock]["check"]["trust"] if stock in found else "unreliable"}
        for stock, o in outcomes.items()
    ]
    summary, inclusion = (
        pd.concat(each, names=[label]).reset_index(0).reset_index(drop=True)
        if each
        else pd.DataFrame(columns=[label])
        for each in tables.values()
    )
    table = pd.DataFrame(rows).astype(
        dict.fromkeys(("divergences", "n_used", "n_dropped"), "Int64")
    )
    failures = [
        f"{stock}: {failure} To try again, add {option('restart', True)}."
        for stock, each in found.items()
        for failure in each.get("failures", ())
    ]
    return Batch(table, summary, inclusion, (*warnings, *failures), model, outcomes)


def _serious_findings(outcome: Outcome) -> list[dict[str, str]]:
    if outcome.error:
        return [Finding("not_fitted", "unreliable", outcome.error).to_dict()]
    findings = json.loads(outcome.read("tables.json"))["check"]["findings"]
    return [finding for finding in findings if finding["level"] != "note"]


def _write(batch: Batch, outcomes: dict[str, Outcome], out: Path, seed: int) -> None:
    table = batch.table
    unconverged = table[~table["converged"]]
    reasons = unconverged["verdict"].fillna(unconverged["error"])
    diagnostics = {
        "converged": batch.converged,
        "max_r_hat": table["max_r_hat"].astype(float).max(),
        "min_ess_bulk": table["min_ess_bulk"].astype(float).min(),
        **{name: int(table[name].sum()) for name in ("divergences", "n_used", "n_dropped")},
        "warnings": [*batch.warnings, *(unconverged.iloc[:, 0] + ": " + reasons)],
        "trust": batch.trust,
        "findings": [
            finding | {"message": f"{stock}: {finding['message']}"}
            for stock, outcome in outcomes.items()
            for finding in _serious_findings(outcome)
        ],
        "seed": seed,
    }
    tables = {"fits.csv": table, "summary.csv": batch.summary, "inclusion.csv": batch.inclusion}
    files = {name: csv_text(each).encode() for name, each in tables.items()}
    files["diagnostics.json"] = json_bytes(diagnostics)
    write_together({out / name: files.get(name) for name in (*WRITTEN, *REMOVED)})
