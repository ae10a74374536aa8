"""Tasks, their outcomes, and the folder that keeps those that are finished."""

import hashlib
import json
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.files import write_together, write_whole
from bayesgrowth.options import SPELLING, Spelling, respell, spelt_for
from bayesgrowth.settings import checked_seed
from bayesgrowth.survey import Survey
from bayesgrowth.version import __version__

RECEIPT = "task.json"
# PyTensor's compiler is not safe in threads, and a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Task:
    """`function(*arguments)` gives the contents of some files, by name."""

    name: str
    function: Callable[..., Mapping[str, bytes]]
    arguments: tuple[Any, ...]
    spelling: Spelling = field(default_factory=SPELLING.get)
    """How messages name options, which a worker process cannot know by itself."""

    @property
    def digest(self) -> str:
        """Of all that the outcome depends on."""
        found = hashlib.sha256(f"{__version__} {self.function.__name__}".encode())
        for argument in self.arguments:
            if isinstance(argument, Survey):
                for table in (
                    argument.fish,
                    argument.dropped,
                    argument.covariates,
                    argument.measured,
                    argument.unaged,
                    argument.groupings,
                ):
                    if table is not None and table.size:
                        found.update(pd.util.hash_pandas_object(table).to_numpy().tobytes())
                # In one spelling, so that Python can resume what the command line began.
                with spelt_for("command line"):
                    warnings = [respell(text, self.spelling) for text in argument.warnings]
                argument = (argument.columns, warnings, argument.age_unit, argument.source)
            found.update(repr(argument).encode())
        return found.hexdigest()


@dataclass(frozen=True, eq=False)
class Outcome:
    """A task's files, in memory or on disk, or why it failed."""

    files: Mapping[str, bytes | Path]
    error: str = ""

    def read(self, name: str) -> bytes:
        file = self.files[name]
        return file.read_bytes() if isinstance(file, Path) else file


def attempt(task: Task) -> Outcome:
    """Run a task here. Its failure is an outcome like any other."""
    try:
        with _ONE_AT_A_TIME, spelt_for(task.spelling):
            return Outcome(task.function(*task.arguments))
    except InputError as error:
        return Outcome({}, str(error))
    except Exception as error:
        return Outcome({}, f"{type(error).__name__}: {error}")


class TaskFolder:
    """A folder for each finished task. Its receipt, written last, says which task it was."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def place(self, name: str) -> Path:
        """Readable, and distinct even where file names ignore case."""
        slug = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:60]
        return self.folder / f"{slug or 'fit'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"

    def receipt(self, task: Task) -> dict[str, Any] | None:
        try:
            found = json.loads((self.place(task.name) / RECEIPT).read_bytes())
            whole = all((self.place(task.name) / name).is_file() for name in found["files"])
            return found if whole and {"digest", "error"} <= set(found) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def is_stale(self, task: Task) -> bool:
        receipt = self.receipt(task)
        return receipt is not None and receipt["digest"] != task.digest

    def get(self, task: Task) -> Outcome | None:
        receipt = self.receipt(task)
        if receipt is None or receipt["digest"] != task.digest:
            return None
        return Outcome({n: self.place(task.name) / n for n in receipt["files"]}, receipt["error"])

    def put(self, task: Task, outcome: Outcome) -> Outcome:
        """Returns the same outcome, no longer held in memory."""
        place, earlier = self.place(task.name), self.receipt(task) or {"files": []}
        receipt = {"name": task.name, "digest": task.digest, "error": outcome.error}
        contents: dict[Path, bytes | None] = {place / Path(n).name: None for n in earlier["files"]}
        contents |= {place / name: outcome.read(name) for name in outcome.files}
        contents[place / RECEIPT] = json.dumps(receipt | {"files": list(outcome.files)}).encode()
        write_together(contents)
        return Outcome({name: place / name for name in outcome.files}, outcome.error)

    def seed(self, given: int | None) -> int:
        """Without one, a run keeps the seed that it was started with, so that it can resume."""
        path = self.folder / "seed.txt"
        if given is None and path.is_file() and (kept := path.read_bytes().strip()).isdigit():
            return int(kept)
        write_whole(path, str(seed := checked_seed(given)).encode())
        return seed
