"""Put finished work on disk, so that no failure, refusal or Ctrl-C costs it or an earlier one."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING

from bayesgrowth.errors import InputError
from bayesgrowth.files import BlockedError, write_together
from bayesgrowth.files.ownership import reason_to_keep
from bayesgrowth.process import interrupts, memory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESCUED, INTERRUPTED = "rescued", "interrupted"


@dataclass(frozen=True)
class Made:
    """The contents of some files, by name, and a sentence for each that could not be made."""

    files: dict[str, bytes]
    failures: list[str] = field(default_factory=list)
    interrupted: bool = False

    def including(self, files: Mapping[str, bytes]) -> "Made":
        return Made({**files, **self.files}, self.failures, self.interrupted)


@dataclass(frozen=True)
class Delivered:
    """The folder that the files went to, and what the user must be told of them."""

    folder: Path
    notes: list[str]


def as_far_as_possible(makers: Mapping[str, Callable[[], bytes]]) -> Made:
    """Files that can be made again from a fit, so that a failure or Ctrl-C costs nothing else."""
    files: dict[str, bytes] = {}
    failures: list[str] = []
    for number, (name, make) in enumerate(makers.items()):
        try:
            with interrupts.watching():
                content = make()
            files[name] = content
        except KeyboardInterrupt:
            left = not_made(list(makers)[number:])
            return Made(files, [*failures, *left.failures], interrupted=True)
        except Exception as error:
            cause = "out of memory" if memory.ran_out(error) else f"{type(error).__name__}: {error}"
            failures.append(f"{name} could not be made ({cause}).")
    return Made(files, failures)


def not_made(names: Iterable[str]) -> Made:
    return Made({}, [f"Interrupted before making {', '.join(names)}."], interrupted=True)


def deliver(
    folder: Path,
    make: Callable[[], Made],
    names: Iterable[str] = (),
    cut_short: bool = False,
    rescue: Callable[[], str] | None = None,
) -> Delivered:
    """Make files and write them, removing an earlier result's that have other of these `names`.

    After Ctrl-C, or for work that it has `cut_short`, they go beside any earlier result. If they
    cannot be written, `rescue` saves what it can, and says where.
    """
    place, notes = None, []
    try:
        with interrupts.watching():
            made = make()
            files = {**dict.fromkeys(names), **made.files}
            with interrupts.postponed():
                place = _write(folder, files, cut_short or made.interrupted or interrupts.pressed())
                notes = [*made.failures, *_where(folder, place)]
            if made.interrupted:
                raise KeyboardInterrupt
    except BaseException as error:
        if place == folder:
            notes.append(f"The results are in {folder}.")
        elif place is None and rescue:
            notes.append(rescue())
        if isinstance(error, InputError):
            raise type(error)(" ".join([str(error), *notes])) from None
        for note in notes:
            error.add_note(note)
        raise
    return Delivered(place, notes)


def deliver_with_plot(
    folder: str | Path, texts: Mapping[str, str], plot_name: str, plot: Callable[[], "Figure"]
) -> list[str]:
    """Write texts by name, and a plot if it can be made. Returns what the user must be told."""
    from bayesgrowth.present.plots.style import png

    files = {name: text.encode() for name, text in texts.items()}
    drawn = {plot_name: lambda: png(plot())}
    names = [*texts, plot_name]
    return deliver(Path(folder), lambda: as_far_as_possible(drawn).including(files), names).notes


def _write(folder: Path, files: Mapping[str, bytes | None], interrupted: bool) -> Path:
    def write_in(place: Path) -> Path:
        write_together({place / name: content for name, content in files.items()})
        return place

    if interrupted and any(_is_earlier_result(folder / name) for name in files):
        return write_in(vacant(folder / INTERRUPTED))
    try:
        return write_in(folder)
    except BlockedError as error:
        if len(files) > 1:
            with suppress(InputError):
                place = write_in(vacant(folder / RESCUED))
                error.args = (f"{error} All the new results are in {place}.",)
        raise


def _is_earlier_result(path: Path) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0 and not reason_to_keep(path)


def _where(folder: Path, place: Path) -> list[str]:
    if place == folder:
        return []
    return [f"The earlier results in {folder} are unchanged. The interrupted ones are in {place}."]


def vacant(path: Path) -> Path:
    """This path, or else the first numbered one that is not taken."""
    numbered = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(2))
    return next(each for each in chain([path], numbered) if not os.path.lexists(each))
