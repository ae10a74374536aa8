"""Run a simulation study, and say how each method did."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.files import check_folder
from bayesgrowth.options.spelling import option
from bayesgrowth.present.delivery import deliver_with_plot
from bayesgrowth.present.spreadsheet import csv_text
from bayesgrowth.present.terminal import plain_table
from bayesgrowth.simulation.replicate import replicate
from bayesgrowth.simulation.study_file import read_study
from bayesgrowth.workflow.executor import Executor
from bayesgrowth.workflow.tasks import Task, TaskFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

KEYS = ["scenario", "method"]
ESTIMATES = ["parameter", "population", "sex", "truth", "estimate", "lower", "upper"]
INCLUSION = ["parameter", "covariate", "probability", "acts"]
NAMES = ("methods.csv", "performance.csv", "power.csv", "fits.csv", "estimates.csv", "study.png")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The result of `bayesgrowth.study`.

    Attributes
    ----------
    methods
        Per scenario and method: the `failure_rate`, counting errors and fits that did not
        converge, and the mean `curve_rmse`, of fitted against true mean size, or a `note` of
        why there is none.
    performance
        Per parameter too: `bias`, `median_bias`, `rmse`, and the `coverage` of 95% intervals. Every
        fit that gave an estimate counts, converged or not, and a missing interval does not cover.
    power
        Per covariate: whether it truly `acts`, and the shares of fits that gave it a probability
        above 0.5 and above 0.9. These are the power if it acts, and else the false-positive rate.
    fits, estimates
        A row per fit, with any `error`; and a row per estimate.

    Examples
    --------
    >>> result = bg.study("power", replicates=1, workers=1)
    >>> result.power[["scenario", "covariate", "acts"]].head(2)
       scenario covariate   acts
    0  10 lakes  gradient   True
    1  10 lakes     noise  False
    """

    methods: pd.DataFrame
    performance: pd.DataFrame
    power: pd.DataFrame
    fits: pd.DataFrame
    estimates: pd.DataFrame

    def plot(self) -> "Figure":
        """Error, coverage, failures and power, by scenario and method.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> result.plot().savefig("study.png")
        """
        from bayesgrowth.present.plots.summaries import study

        return study(self.methods, self.performance, self.power)

    def write(self, folder: str | Path) -> list[str]:
        """Write each table as CSV, and the plot as study.png.

        Parameters
        ----------
        folder
            It is made if need be.

        Returns
        -------
        list of str
            A sentence if the plot could not be made, and otherwise nothing.

        Examples
        --------
        >>> result.write("study")
        []
        """
        files = {f"{name}.csv": csv_text(table) for name, table in vars(self).items()}
        return deliver_with_plot(folder, files, "study.png", self.plot)

    def __repr__(self) -> str:
        shown = (self.methods.drop(columns="note", errors="ignore"), self.power)
        rows = self.methods.to_dict("records")
        notes = [f"- {x['scenario']}, {x['method']}: {x['note']}" for x in rows if x.get("note")]
        parts = [*(plain_table(table) for table in shown if len(table)), "\n".join(notes)]
        return "\n\n".join(filter(None, parts))


def study(
    file: str | Path,
    *,
    out: str | Path | None = None,
    replicates: int | None = None,
    restart: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Study:
    """Fit every method to every replicate of every scenario in a study file.

    Parameters
    ----------
    file
        A TOML file, or a ready-made study's name.
    out
        A folder that keeps each result as it finishes. A run that is started again, or given more
        replicates, scenarios or methods, does only what is missing.
    replicates
        Instead of the file's number.
    restart
        Replace the results in `out` that the file no longer describes. Otherwise they are an error.
    workers, scheduler, progress
        As in `compare`.

    Returns
    -------
    Study
        Tables of each method's error, coverage and power.

    Examples
    --------
    >>> result = bg.study("power", replicates=1, workers=1)
    >>> result.methods[["scenario", "method", "replicates"]]
       scenario method  replicates
    0  10 lakes  bayes           1
    1  20 lakes  bayes           1
    2  40 lakes  bayes           1
    """
    stated, executor = read_study(file, replicates), Executor(workers, scheduler, progress)
    labels, tasks = [], []
    # Replicate by replicate, so that a run that is stopped early is still balanced.
    for number in range(1, stated.replicates + 1):
        for name, scenario in stated.scenarios.items():
            digest = hashlib.sha256(repr((stated.seed, name, number)).encode()).digest()
            seed = int.from_bytes(digest[:4]) // 2
            for method, model in stated.methods.items():
                labels.append({"scenario": name, "method": method, "replicate": number})
                key = json.dumps([name, method, number], ensure_ascii=False)
                tasks.append(Task(key, replicate, (scenario, model, seed)))
    kept = None
    if out is not None:
        check_folder(Path(out))
        kept = TaskFolder(Path(out) / "fits")
        if not restart and (stale := [task.name for task in tasks if kept.is_stale(task)]):
            raise InputError(
                f"{stated.path} has changed since {len(stale):,} of the results in {out} were "
                f"made (the first is {stale[0]}), or another version of bayesgrowth made them. "
                f"Choose another {option('out')}, or add {option('restart', True)} to replace "
                "them."
            )
    fits, estimates, inclusion = [], [], []
    for label, task, outcome in zip(labels, tasks, executor.run(tasks, kept).values(), strict=True):
        found = {} if outcome.error else json.loads(outcome.read("result.json"))
        estimates += [label | row for row in found.pop("estimates", ())]
        inclusion += [label | row for row in found.pop("inclusion", ())]
        failed = {"seed": task.arguments[-1], "converged": False, "curve_rmse": np.nan}
        note = "No curve_rmse: the fit failed." if outcome.error else found.pop("note", "")
        fits.append(label | failed | found | {"error": outcome.error, "note": note})
    return _summarise(
        pd.DataFrame(fits),
        pd.DataFrame(estimates, columns=[*KEYS, "replicate", *ESTIMATES]),
        pd.DataFrame(inclusion, columns=[*KEYS, "replicate", *INCLUSION]),
    )


def _summarise(fits: pd.DataFrame, estimates: pd.DataFrame, inclusion: pd.DataFrame) -> Study:
    def table(rows: pd.DataFrame, *keys: str, **columns: tuple[str, Any]) -> pd.DataFrame:
        return rows.groupby([*KEYS, *keys], sort=False, as_index=False).agg(**columns)

    methods = table(
        fits.assign(failed=~fits["converged"], broken=fits["error"] != ""),
        replicates=("replicate", "size"),
        errors=("broken", "sum"),
        failure_rate=("failed", "mean"),
        curve_rmse=("curve_rmse", "mean"),
        note=("note", lambda notes: " ".join(notes[notes != ""].unique())),
    )
    methods["note"] = methods["note"].where(methods["curve_rmse"].isna(), "")
    truth, estimate, lower, upper = (estimates[name].astype(float) for name in ESTIMATES[3:])
    error = estimate - truth
    performance = table(
        estimates.assign(
            truth=truth, error=error, square=error**2, covered=(lower <= truth) & (truth <= upper)
        ),
        "parameter",
        truth=("truth", "mean"),
        estimates=("error", "count"),
        bias=("error", "mean"),
        median_bias=("error", "median"),
        rmse=("square", "mean"),
        coverage=("covered", "mean"),
    )
    performance["rmse"] **= 0.5
    performance = performance.merge(methods[[*KEYS, "failure_rate"]])
    probability = inclusion["probability"].astype(float)
    power = table(
        inclusion.assign(probability=probability, half=probability > 0.5, sure=probability > 0.9),
        *("parameter", "covariate", "acts"),
        mean_probability=("probability", "mean"),
        above_half=("half", "mean"),
        above_nine_tenths=("sure", "mean"),
    )
    return Study(methods, performance, power, fits, estimates)
