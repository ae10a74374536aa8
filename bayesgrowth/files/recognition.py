"""Know bayesgrowth's files by their content, where no record lists them.

Releases up to 0.5.0 kept no record, and a copy of a folder may leave the hidden one behind. Only a
file's form is judged, so this misses an edit that keeps the form exactly.
"""

import csv
import io
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import tomli_w

from bayesgrowth.files import checksum

INTERVAL = "estimate,lower,upper"
TRUST = "(,trust)?"
# `fit --by` puts a column of the user's first.
STOCK = r'(?:"[^"]*"|[^,]+)'
PREDICTIONS = (
    rf"population,sex,(age|length|weight),{INTERVAL}"
    r"(,(fish|mature)(_lower|_upper)?)*,extrapolated(,(curve|change)(_lower|_upper)?)*"
    rf"(,weight(_lower|_upper)?)*(,mature_trust)?(,weight_trust)?{TRUST}"
)
_SELECTIVITY = "gear,curve,mesh,mode,sd,mode_se,sd_se,mu,deviance,freedom,selectivity"
# The headers of the tables of batches, comparisons and studies, as regular expressions.
_HEADERS = {
    "fits.csv": f"{STOCK},converged,max_r_hat,min_ess_bulk,divergences,n_used,n_dropped,verdict,"
    "error(,trust)?(,curve)?,folder|scenario,method,replicate,seed,converged,curve_rmse,error(,note)?",
    "comparison.csv": "model,curve,rank,(elpd|aicc),.*,converged,error",
    "methods.csv": "scenario,method,replicates,errors,failure_rate,curve_rmse(,note)?",
    "performance.csv": "scenario,method,parameter,truth,estimates,bias,median_bias,rmse,coverage,"
    "failure_rate",
    "power.csv": "scenario,method,parameter,covariate,acts,mean_probability,above_half,"
    "above_nine_tenths",
    "estimates.csv": f"scenario,method,replicate,parameter,population,sex,truth,{INTERVAL}",
}
_TRUTH = "lake,.*,gradient,noise,(.*,)?seed"
# The tables of a simulated survey, by what follows the survey's name in theirs.
_SIMULATED = {
    "_truth.csv": _TRUTH,
    "_environment.csv": "(lake,)?year,temperature,rain(,degree_days)?",
    "_years.csv": "lake,year,rate",
    "_catch.csv": "lake,(year,)?(sex,)?age,fish,share,size,strength",
}
_SIMULATED_FISH = "lake,(age,)?(length|weight),(mature,)?(sex,)?gradient,noise(,.*)?"
_KEYS = {
    "diagnostics.json": {"converged", "max_r_hat", "min_ess_bulk", "n_used", "warnings"},
    "comparison.json": {"converged", "warnings"},
}
_WORKING_FILES = ("task.json", "tables.json", "result.json", "converged.json", "scores.npz")
# RGBA at 110 dots per inch, without the name of the software that other programs put in.
_PLOT = re.compile(
    rb"\x89PNG\r\n\x1a\n.{4}IHDR.{8}\x08\x06.{11}pHYs(\0\0\x10\xeb){2}.{9}IDAT", re.DOTALL
)
WORKBOOK_MARK = b"Made by bayesgrowth"
"""The comment that ends a workbook's zip archive."""
_HDF5 = b"\x89HDF\r\n\x1a\n"
LONGEST_HEADER = 10_000
_KNOWN_HEADERS: ContextVar[Mapping[str, str]] = ContextVar("headers", default=_HEADERS)


@contextmanager
def knowing(headers: Mapping[str, str]) -> Iterator[None]:
    """Within this, tables with these names and headers are known too. A fit declares its own."""
    token = _KNOWN_HEADERS.set({**_KNOWN_HEADERS.get(), **headers})
    try:
        yield
    finally:
        _KNOWN_HEADERS.reset(token)


def is_working_file(path: Path) -> bool:
    """Whether this only serves to resume a run, in a folder that `TaskFolder.place` named."""
    return path.name in _WORKING_FILES and bool(re.fullmatch(r".+-[0-9a-f]{6}", path.parent.name))


def is_result(path: Path) -> bool:
    """Whether this file has the very form of one that bayesgrowth writes."""
    with path.open("rb") as file:
        start = file.read(100)
    try:
        if start.startswith(_HDF5):
            return _is_fit(path.read_bytes())
        if start.startswith(b"PK"):
            return path.read_bytes().endswith(WORKBOOK_MARK)
        if path.name == "command.txt":
            return start.startswith((b"bayesgrowth fit ", b"import bayesgrowth as bg\n"))
        if start.startswith(b"<!DOCTYPE html>"):
            page = path.read_bytes()
            return b"<footer>Made by bayesgrowth " in page and page.endswith(b"</html>")
        if start.startswith(b"format_version = "):
            text = path.read_bytes().decode()
            return "\ncurve = " in text and tomli_w.dumps(tomllib.loads(text)) == text
        if start.startswith(b"{") and path.name in _KEYS:
            text = path.read_bytes().decode()
            found = json.loads(text)
            return _KEYS[path.name] <= set(found) and json.dumps(found, indent=2) + "\n" == text
        if (path.parent.name, path.name) == ("fits", "seed.txt"):
            return start.isdigit()
        return bool(_PLOT.match(start)) or _is_table(path)
    except (ValueError, csv.Error):
        return False


def _is_fit(content: bytes) -> bool:
    if checksum.is_due(content):
        return checksum.matches(content)
    return all(word in content for word in (b"bayesgrowth", b"package_version", b"resolved_model"))


def _is_table(path: Path) -> bool:
    """A spreadsheet that saves a table changes its line ends, or its first bytes."""
    found, truth = header(path), truth_beside(path)
    if truth is not None:
        known = re.fullmatch(_TRUTH, header(truth))
    else:
        # The user names the files of `predict` and `selectivity`.
        expected = _KNOWN_HEADERS.get().get(path.name, f"{PREDICTIONS}|{_SELECTIVITY}")
        known = re.fullmatch(expected, found)
    if not known:
        return False
    text = path.read_bytes().decode()
    widths = {len(row) for row in csv.reader(io.StringIO(text, newline=""))}
    return len(widths) == 1 and text.endswith("\n")


def truth_beside(path: Path) -> Path | None:
    """If this is a table of a simulated survey, the file of that survey's true values."""
    found = header(path)
    for ending, columns in _SIMULATED.items():
        if path.name.endswith(ending) and re.fullmatch(columns, found):
            return path.with_name(path.name.removesuffix(ending) + "_truth.csv")
    if re.fullmatch(_SIMULATED_FISH, found) and not found.endswith("\r"):
        return path.with_name(f"{path.stem}_truth.csv")
    return None


def header(path: Path) -> str:
    """A file's first line, or nothing if it cannot be read."""
    if os.path.isfile(path):
        with suppress(OSError), path.open("rb") as file:
            return file.readline(LONGEST_HEADER).decode(errors="replace").removesuffix("\n")
    return ""


def fit_file(fit: str | Path) -> Path:
    """The file that is read, when a fit is named by either that or its folder."""
    return Path(fit, "fit.nc") if os.path.isdir(fit) else Path(fit)
