"""A parsed R object, seen as R shows it. Nothing is expanded or decoded until it is asked for."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bayesgrowth.reading.tables.r import parser
from bayesgrowth.reading.tables.r.decoding import Decoder
from bayesgrowth.reading.tables.r.parser import COMPACT, Node

_KINDS = {
    parser.LOGICAL: "logical",
    parser.INTEGER: "integer",
    parser.DOUBLE: "double",
    parser.CHARACTER: "character",
    parser.COMPLEX: "complex",
    parser.LIST: "list",
    parser.S4: "S4",
    "compact_intseq": "integer",
    "compact_realseq": "double",
    "deferred_string": "character",
}


class Value:
    """`kind` is R's `typeof`, or "other" for what cannot be part of a table."""

    def __init__(self, parsed: Node, decoder: Decoder) -> None:
        self.decoder, self._attributes = decoder, parsed.attributes
        while _form(parsed).startswith("wrap_"):
            parsed = parsed.value[1].value[0]
        self._form = _form(parsed)
        self._content = parsed.value[1] if self._form else parsed
        self.kind = _KINDS.get(self._form or parsed.type, "other")

    @cached_property
    def attributes(self) -> dict[str, "Value"]:
        return dict(tagged(self._attributes, self.decoder))

    def words(self, attribute: str) -> list[str]:
        """The text of an attribute, such as "names"; nothing if it is absent or is not text."""
        value = self.attributes.get(attribute)
        if value is None or value.kind != "character":
            return []
        distinct, codes = value.texts()
        return [distinct[code] for code in codes]

    @cached_property
    def classes(self) -> list[str]:
        return self.words("class") + self.words(".S3Class")

    @property
    def size(self) -> int:
        content = self._content.value
        if self._form.startswith("compact_"):
            return int(content[0])
        if self._form == "deferred_string":
            return Value(content[0], self.decoder).size
        if self.kind in ("other", "S4"):
            return 0
        return len(content.codes if self.kind == "character" else content)

    @property
    def shape(self) -> tuple[int, ...]:
        dim = self.attributes.get("dim")
        return (self.size,) if dim is None else tuple(map(int, dim.numbers()))

    def numbers(self) -> np.ndarray:
        """Of a logical, integer or double vector, with NaN for NA."""
        content = self._content.value
        if self._form.startswith("compact_"):
            count, first, step = content
            return first + step * np.arange(count)
        return np.where(np.isnan(content), np.nan, content)  # NumPy warns at sums with R's own NA

    def integers64(self) -> np.ndarray:
        """bit64 keeps its integers in the bits of a double vector."""
        return self._content.value.view(np.int64)

    def texts(self) -> tuple[list[str], np.ndarray]:
        """Of a character vector: its strings, with "" for NA, and which one each element is."""
        content = self._content.value
        if self._form == "deferred_string":
            source, penalty = Value(content[0], self.decoder), int(content[1].value[0])
            numbers, codes = np.unique(source.numbers(), return_inverse=True)
            whole = source.kind == "integer"
            return [_as_character(x, math.inf if whole else penalty) for x in numbers], codes
        texts = [self.decoder.decode(*string) if string else "" for string in content.distinct]
        return texts, np.array(content.codes, int)

    def members(self) -> list[tuple[str, "Value"]]:
        """Of a list: each name, or "", with its value."""
        names = iter(self.words("names"))
        return [(next(names, ""), Value(item, self.decoder)) for item in self._content.value]


def tagged(pairs: Node | None, decoder: Decoder) -> Iterator[tuple[str, Value]]:
    """The names and values of a pairlist, which holds attributes or the objects of a workspace."""
    while pairs is not None and pairs.type == parser.PAIRLIST:
        tag, (head, pairs) = pairs.tag, pairs.value
        if tag is not None:
            yield decoder.decode(*tag.value), Value(head, decoder)


def _form(parsed: Node) -> str:
    """The name of the way in which a compact vector is stored; "" for any other object."""
    return parsed.value[0].value[0].value[1].decode() if parsed.type == COMPACT else ""


def _as_character(number: float, penalty: float) -> str:
    """As R writes it: 15 digits, and an exponent if that saves more than `scipen` characters."""
    if not math.isfinite(number):
        return "" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    number = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(number, trim="-")
    scientific = np.format_float_scientific(number, trim="-")
    return fixed if len(fixed) <= len(scientific) + penalty else scientific
