"""Tasks, their outcomes, and the folder that keeps those that are finished."""

import hashlib
import json
import os
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.files import BlockedError, check_folder, write_together, write_whole
from bayesgrowth.files.ownership import remove_if_empty
from bayesgrowth.findings import with_notes
from bayesgrowth.options.running import checked_seed
from bayesgrowth.options.spelling import SPELLING, Spelling, option, spelt_for
from bayesgrowth.present.results import file_names
from bayesgrowth.process import interrupts, memory
from bayesgrowth.survey import Survey
from bayesgrowth.version import __version__
from bayesgrowth.workflow.earlier import fingerprint

RECEIPT = "task.json"
OUT_OF_MEMORY = "It ran out of memory (MemoryError). Run it again, with fewer workers if need be."
# The fields of a survey that say how it was read, and those whose messages name options.
_NOT_IN_DIGEST = ("sources", "reading", "options", "notes", "warnings", "findings")
# PyTensor's compiler is not safe in threads, and a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Task:
    """`function(*arguments, **keywords)` gives the contents of some files, by name."""

    name: str
    function: Callable[..., Mapping[str, bytes]]
    arguments: tuple[Any, ...]
    spelling: Spelling = field(default_factory=SPELLING.get)
    """How messages name options, which a worker process cannot know by itself."""

    keywords: Mapping[str, Any] = field(default_factory=dict)
    """More arguments, which change no fit. A kept outcome is reused even if they differ."""

    @property
    def digest(self) -> str:
        """Of all that the outcome depends on."""
        found = hashlib.sha256(f"{__version__} {self.function.__name__}".encode())
        for argument in self.arguments:
            for part in _parts_of(argument) if isinstance(argument, Survey) else [argument]:
                found.update(repr(part).encode())
            if earlier := getattr(argument, "prior_from", None):
                found.update(fingerprint(earlier).encode())
        return found.hexdigest()


def _parts_of(survey: Survey) -> Iterator[object]:
    """Values whose reprs hold all of a survey that a fit can depend on, however it was read.

    So Python can resume what the command line began, and the file may have moved meanwhile.
    """
    yield [
        (finding.code, finding.level, finding.observation, finding.populations)
        for finding in with_notes(survey.findings, survey.warnings, "survey")
    ]
    for name in (each.name for each in fields(survey) if each.name not in _NOT_IN_DIGEST):
        value = getattr(survey, name)
        if not isinstance(value, pd.DataFrame):
            yield name, value
        elif value.size:
            rows = pd.util.hash_pandas_object(value).to_numpy()
            yield name, list(value.columns), hashlib.sha256(rows.tobytes()).hexdigest()


@dataclass(frozen=True, eq=False)
class Outcome:
    """A task's files, in memory or on disk, or why it failed."""

    files: Mapping[str, bytes | Path]
    error: str = ""
    lasting: bool = False
    """Whether the error is the fault of the data or the model, so that it would only recur."""

    def read(self, name: str) -> bytes:
        file = self.files[name]
        return file.read_bytes() if isinstance(file, Path) else file


def attempt(task: Task) -> Outcome:
    """Run a task here. Its failure is an outcome like any other."""
    try:
        with _ONE_AT_A_TIME, spelt_for(task.spelling), interrupts.watching():
            return Outcome(task.function(*task.arguments, **task.keywords))
    except InputError as error:
        return Outcome({}, str(error), lasting=True)
    except Exception as error:
        if memory.ran_out(error):
            return Outcome({}, OUT_OF_MEMORY)
        return Outcome({}, f"{type(error).__name__}: {error}")


@contextmanager
def resumable() -> Iterator[None]:
    """For writing that follows kept fits, so that a file in the way is not thought to cost them."""
    try:
        yield
    except BlockedError as error:
        raise type(error)(
            f"{error} The finished fits are kept, and a run without {option('restart', True)} "
            "will use them."
        ) from None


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

    def _settled(self, task: Task) -> dict[str, Any] | None:
        """The receipt, unless it is for a failure that may not recur, or that does not say."""
        receipt = self.receipt(task)
        return receipt if receipt and (not receipt["error"] or receipt.get("lasting")) else None

    def is_stale(self, task: Task) -> bool:
        receipt = self._settled(task)
        return receipt is not None and receipt["digest"] != task.digest

    def get(self, task: Task) -> Outcome | None:
        receipt = self._settled(task)
        if receipt is None or receipt["digest"] != task.digest:
            return None
        files = {name: self.place(task.name) / name for name in receipt["files"]}
        return Outcome(files, receipt["error"], lasting=bool(receipt["error"]))

    def put(self, task: Task, outcome: Outcome) -> Outcome:
        """Returns the same outcome, no longer held in memory."""
        place = self.place(task.name)
        receipt = {
            "name": task.name,
            "digest": task.digest,
            "error": outcome.error,
            "lasting": outcome.lasting,
            "files": list(outcome.files),
        }
        contents: dict[Path, bytes | None] = dict.fromkeys(self._files(task))
        contents |= {place / name: outcome.read(name) for name in outcome.files}
        contents[place / RECEIPT] = json.dumps(receipt).encode()
        write_together(contents)
        return replace(outcome, files={name: place / name for name in outcome.files})

    def _files(self, task: Task) -> list[Path]:
        names = (self.receipt(task) or {"files": []})["files"]
        return [self.place(task.name) / Path(name).name for name in names]

    def check(self, tasks: Sequence[Task]) -> None:
        """Refuse now if a file in one of their folders would be in the way."""
        for task in tasks:
            place = self.place(task.name)
            if os.path.lexists(place):
                check_folder(place, {*file_names(), *(path.name for path in self._files(task))})

    def forget(self, tasks: Sequence[Task]) -> None:
        """They will be run again, even if this run is stopped. Their files stay until then."""
        for task in tasks:
            if receipt := self.receipt(task):
                void = json.dumps(receipt | {"digest": ""}).encode()
                write_whole(self.place(task.name) / RECEIPT, void)

    @property
    def waiting(self) -> "TaskFolder":
        """For outcomes whose own folders had a file in the way."""
        return TaskFolder(self.folder / "waiting")

    def admit_waiting(self, tasks: Sequence[Task]) -> dict[str, Outcome]:
        """Move those outcomes to their own folders."""
        moved = {}
        for task in tasks if self.waiting.folder.is_dir() else ():
            if outcome := self.waiting.get(task):
                moved[task.name] = self.put(task, outcome)
            if not self.waiting.is_stale(task):
                self.waiting.remove(task)
        remove_if_empty(self.waiting.folder)
        return moved

    def remove(self, task: Task) -> None:
        """Its own files, and its folder unless the user has put something there."""
        place = self.place(task.name)
        write_together(dict.fromkeys([*self._files(task), place / RECEIPT]))
        remove_if_empty(place)

    def seed(self, given: int | None) -> int:
        """Without one, a run keeps the seed that it was started with, so that it can resume."""
        path = self.folder / "seed.txt"
        if given is None and path.is_file() and (kept := path.read_bytes().strip()).isdigit():
            return int(kept)
        seed = checked_seed(given)
        write_whole(path, str(seed).encode())
        return seed
