"""Find, compile and time the rivals: Stan, TMB, JAGS and plain PyMC."""

import argparse
import hashlib
import json
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from lake_model import Draws
from measure import Cost, measure, program

SOURCES = Path(__file__).resolve().with_name("rivals")
NAMES = {"stan": "Stan", "tmb": "TMB", "jags": "JAGS", "pymc": "plain PyMC"}
R_PACKAGES = {"stan": ("rstan", "BH", "RcppEigen", "jsonlite"), "tmb": ("TMB", "jsonlite")}
MODEL_FILES = {"stan": "lester.stan", "tmb": "lester_tmb.cpp"}


def add_options(parser: argparse.ArgumentParser, choices: tuple[str, ...]) -> None:
    parser.add_argument(
        "--rivals", nargs="*", choices=choices, default=choices, help="all by default; may be none"
    )
    parser.add_argument(
        "--compiled", type=Path, metavar="DIR", help="keeps the compiled rivals between runs"
    )


def installed(wanted: list[str]) -> list[str]:
    """Those that can be run, with a message for each that cannot."""
    found = []
    for rival in dict.fromkeys(wanted):
        if missing := _missing(rival):
            print(f"Skipping {NAMES[rival]}, since this is not installed: {missing}.", flush=True)
        else:
            found.append(rival)
    return found


def _missing(rival: str) -> str:
    if rival == "jags" and not shutil.which("jags"):
        return "the program jags"
    if rival not in R_PACKAGES:
        return ""
    if not shutil.which("Rscript"):
        return "R"
    absent = [name for name, version in _r_versions(rival).items() if version == "none"]
    return ", ".join(f"the R package {name}" for name in absent)


def _r_versions(rival: str) -> dict[str, str]:
    names = ("base", *R_PACKAGES[rival])
    code = (
        "for (name in commandArgs(TRUE)) "
        'writeLines(tryCatch(format(packageVersion(name)), error = function(e) "none"))'
    )
    versions = subprocess.check_output(["Rscript", "-e", code, *names], text=True).split()
    return dict(zip(names, versions, strict=True))


def compiled(rival: str, store: Path) -> Path:
    """The folder of Stan's or TMB's compiled model. It is compiled unless the store has it."""
    source, script = SOURCES / MODEL_FILES[rival], SOURCES / "compile.R"
    recipe = (
        source.read_text(encoding="utf-8")
        + script.read_text(encoding="utf-8")
        + str(_r_versions(rival))
    )
    folder = store.resolve() / f"{rival}-{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    # Written last, so that an interrupted compilation is done again.
    record = folder / "cost.json"
    if not (kept := record.exists()):
        print(f"Compiling {source.name}", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        cost = program("Rscript", script, shutil.copy(source, folder))
        record.write_text(json.dumps(cost._asdict()))
    cost = Cost(**json.loads(record.read_text(encoding="utf-8")))
    print(
        f"{NAMES[rival]} compiled{' in an earlier run' if kept else ''} in {cost.cpu:.0f} CPU s "
        f"and {cost.mebibytes:.0f} MiB, which its times leave out",
        flush=True,
    )
    return folder


@dataclass(frozen=True)
class Rivals:
    """Runs of each in a fresh process, on the file that `write_inputs` wrote."""

    inputs: Path

    def stan(self, model: Path, seed: int) -> tuple[Cost, Draws]:
        cost, result = self._in_r("run_stan.R", model, seed)
        return cost, {name: np.array(value) for name, value in result.items()}

    def tmb(self, model: Path) -> tuple[Cost, dict[str, Any]]:
        return self._in_r("run_tmb.R", model)

    def jags(self, iterations: int) -> tuple[Cost, Draws]:
        return self._in_python("run_jags.py", iterations)

    def pymc(self, draws: int, seed: int) -> tuple[Cost, Draws]:
        return self._in_python("run_pymc.py", draws, seed)

    def _in_r(self, script: str, *arguments: object) -> tuple[Cost, dict[str, Any]]:
        outputs = self.inputs.with_name("rival.json")
        cost = program("Rscript", SOURCES / script, self.inputs, outputs, *arguments)
        return cost, json.loads(outputs.read_text(encoding="utf-8"))

    def _in_python(self, script: str, *arguments: object) -> tuple[Cost, Draws]:
        outputs = self.inputs.with_name("rival.npz")
        return measure(SOURCES / script, self.inputs, outputs, *arguments), dict(np.load(outputs))


def tmb_convergence(result: dict[str, Any]) -> str:
    verdict = "converged" if result["converged"] else "DID NOT CONVERGE"
    return (
        f'TMB {verdict}: nlminb says "{result["message"]}", and a Newton step would move it '
        f"{float(result['distance']):.1g} standard errors"
    )
