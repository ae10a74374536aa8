"""The runs that speed.py chooses from, and the record of their costs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from arviz_stats.base import array_stats
from lake_model import COMPARED, ERRORS, OPTIONS, Draws, own_draws, stacked
from measure import Cost
from own_runs import Commands
from rival_runs import Rivals

import bayesgrowth as bg

CHANGES = {
    "--vary": (*OPTIONS, "--vary=h,T"),
    "--fix": (*OPTIONS, "--fix=t1=-0.2"),
    "--prior": (*OPTIONS, "--prior=T=4..12"),
    "--prior's family": (*OPTIONS, "--prior=T=Gamma(16, 2)"),
    "covariates, one fewer": ("--population=lake", "--covariate=h:gradient"),
    "covariates, one more on T": (*OPTIONS, "--covariate=T:gradient"),
}
CURVES = ("lester", "von_bertalanffy", "gompertz", "logistic", "richards")
SEEDS = (1, 2, 3)
# A run of more CPU seconds than this is not repeated, unless it is a warm fit, Stan's or PyMC's.
LONG = 30


@dataclass
class Results:
    """Every run's figures, and the answer of each label's first run."""

    rows: dict[str, list[dict[str, float]]] = field(default_factory=lambda: defaultdict(list))
    answers: dict[str, Any] = field(default_factory=dict)

    def add(self, label: str, cost: Cost, draws: Draws | None = None) -> None:
        row = {"wall s": cost.wall, "CPU s": cost.cpu, "MiB": cost.mebibytes}
        if draws is not None:
            values = stacked(draws, COMPARED)
            ess = array_stats.ess(values).min()
            row |= {"ESS": ess, "R-hat": array_stats.rhat(values).max()}
            row |= {"ESS per CPU s": ess / cost.cpu}
            self.answers.setdefault(label, draws)
        self.rows[label].append(row)
        notes = ", not to be trusted" if cost.status else ""
        if draws is not None and "divergences" in draws:
            notes += f", {draws['divergences']} divergences"
        print(f"{label}: {cost.cpu:.1f} CPU s{notes}", flush=True)

    def seeds(self, label: str) -> Iterator[int]:
        """Only the first, if the run with it is long."""
        yield SEEDS[0]
        if self.rows[label][0]["CPU s"] <= LONG:
            yield from SEEDS[1:]

    def medians(self) -> pd.DataFrame:
        table = pd.DataFrame(
            [pd.DataFrame(rows).median() for rows in self.rows.values()], index=list(self.rows)
        )
        return table.assign(runs=[len(rows) for rows in self.rows.values()])


@dataclass(frozen=True)
class Runs:
    """The runs of each part, with one cache."""

    own: Commands
    rivals: Rivals
    # The folders of the compiled rivals that are to be run.
    models: dict[str, Path]
    results: Results = field(default_factory=Results)

    def fit(self, label: str, options: tuple[str, ...], seed: int, *, ess: bool = False) -> None:
        cost, out = self.own.run("fit", *options, seed=seed)
        self.results.add(label, cost, own_draws(bg.load(out)) if ess else None)
        # TMB follows every fit, so that its median spans the same changes in the machine's load.
        if "tmb" in self.models:
            cost, self.results.answers["TMB"] = self.rivals.tmb(self.models["tmb"])
            self.results.add("TMB", cost)

    def first(self, error: str, *, repeated: bool) -> None:
        """Leaves this model, and no other, in the cache."""
        label = f"{error}, empty cache"
        for seed in self.results.seeds(label) if repeated else SEEDS[:1]:
            self.own.empty_cache()
            self.fit(label, (*OPTIONS, *ERRORS[error]), seed, ess=error == "cv")

    def changed(self, error: str) -> None:
        for change, options in CHANGES.items():
            for seed in self.results.seeds(label := f"{error}, changed {change}"):
                with self.own.cache_restored():
                    self.fit(label, (*options, *ERRORS[error]), seed)

    def warm(self, error: str, seed: int) -> None:
        self.fit(f"{error}, warm", (*OPTIONS, *ERRORS[error]), seed, ess=error == "cv")

    def samplers(self, rivals: list[str], seed: int) -> None:
        if "stan" in rivals:
            self.results.add("Stan", *self.rivals.stan(self.models["stan"], seed))
        if "pymc" in rivals:
            if seed == SEEDS[0]:
                self.rivals.pymc(10, seed)  # to fill its cache
            self.results.add("plain PyMC", *self.rivals.pymc(1000, seed))

    def compare(self) -> None:
        # With one worker the fits run in the command's own process, whose time is measured.
        options = ("--population=lake", "--workers=1", *(f"--curve={name}" for name in CURVES))
        for seed in self.results.seeds("compare, empty cache"):
            self.own.empty_cache()
            for label in ("compare, empty cache", "compare, warm"):
                self.results.add(label, self.own.run("compare", *options, seed=seed)[0])
