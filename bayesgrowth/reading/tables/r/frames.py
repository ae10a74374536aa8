"""Find the data frames among the objects of an R file, without reading their columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

from bayesgrowth.reading.tables.r.objects import Value
from bayesgrowth.text.plain import tidy

# The parts of the list in which TropFishR holds a gill net's catches.
CATCH_BY_MESH = ("midLengths", "meshSizes", "CatchPerNet_mat")
_MERE_LISTS = {"list", "AsIs", "by", "vctrs_list_of", "vctrs_vctr"}


class Place(IntEnum):
    TOP = 0
    IN_LIST = 1
    IN_OBJECT = 2  # such as the copy that a fitted model or a plot keeps


@dataclass(frozen=True)
class Frame:
    value: Value
    place: Place

    @property
    def is_catch_by_mesh(self) -> bool:
        return "data.frame" not in self.value.classes

    @property
    def headers(self) -> list[str]:
        if self.is_catch_by_mesh:
            return ["length", "mesh", "count"]
        return [tidy(name) for name in self.value.words("names")]


def find_frames(objects: Iterable[tuple[str, Value]]) -> dict[str, Frame]:
    """By name, the outermost first. One inside a list is "survey/fish", or "survey/2"."""
    found = [each for name, value in objects for each in _within(name, value, Place.TOP)]
    frames: dict[str, Frame] = {}
    for name, frame in sorted(found, key=lambda each: (each[1].place, each[1].is_catch_by_mesh)):
        unique, copies = name, 1
        while unique in frames:  # a list may repeat a name
            copies += 1
            unique = f"{name} ({copies})"
        frames[unique] = frame
    return frames


def _within(name: str, value: Value, place: Place) -> Iterator[tuple[str, Frame]]:
    if value.kind == "S4":
        members, inner = list(value.attributes.items()), Place.IN_OBJECT
    elif value.kind != "list":
        return
    elif "data.frame" in value.classes:
        yield name, Frame(value, place)
        return
    else:
        if set(CATCH_BY_MESH) <= set(value.words("names")):
            yield name, Frame(value, place)
        members = value.members()
        # The one object of an .rds file has no name, and if a list, stands for a workspace.
        inner = Place.IN_LIST if name else Place.TOP
        if not set(value.classes) <= _MERE_LISTS:
            inner = Place.IN_OBJECT
    for number, (part, member) in enumerate(members, 1):
        path = f"{name}/{part or number}" if name else part or str(number)
        yield from _within(path, member, max(place, inner))
