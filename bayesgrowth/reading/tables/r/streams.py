"""The numbers and text of an R file, in its binary forms and in its text form."""

import struct
from dataclasses import dataclass
from typing import Protocol

import numpy as np

INTEGER_NA = -(2**31)


@dataclass(frozen=True)
class Strings:
    """Element i is `distinct[codes[i]]`: its flags and its bytes, or None for NA."""

    distinct: list[tuple[int, bytes] | None]
    codes: list[int]


class Stream(Protocol):
    def integer(self) -> int: ...
    def integers(self, count: int) -> np.ndarray: ...
    def doubles(self, count: int) -> np.ndarray: ...
    def text(self, length: int) -> bytes: ...
    def strings(self, count: int) -> Strings: ...
    def skip_bytes(self, count: int) -> None: ...
    def has_ended(self) -> bool: ...


class Binary:
    """`order` is that of the bytes in a number, as `struct` writes it."""

    def __init__(self, data: bytes, position: int, order: str) -> None:
        self.data, self.position, self.order = data, position, order

    def integer(self) -> int:
        return struct.unpack(self.order + "i", self.text(4))[0]

    def integers(self, count: int) -> np.ndarray:
        return np.frombuffer(self.text(4 * count), self.order + "i4")

    def doubles(self, count: int) -> np.ndarray:
        return np.frombuffer(self.text(8 * count), self.order + "f8").astype(float)

    def text(self, length: int) -> bytes:
        start, self.position = self.position, self.position + length
        if not start <= self.position <= len(self.data):
            raise EOFError
        return self.data[start : self.position]

    def strings(self, count: int) -> Strings:
        """Most of the time for a large table goes here, so no object is made for each string."""
        data, position = self.data, self.position
        flags_and_length = struct.Struct(self.order + "ii").unpack_from
        seen: dict[bytes, int] = {}
        codes = []
        for _ in range(count):
            length = flags_and_length(data, position)[1]
            end = position + 8 + length if length > 0 else position + 8
            codes.append(seen.setdefault(data[position:end], len(seen)))
            position = end
        self.skip_bytes(position - self.position)
        distinct = []
        for record in seen:
            flags, length = flags_and_length(record)
            distinct.append((flags, record[8:]) if length >= 0 else None)
        return Strings(distinct, codes)

    def skip_bytes(self, count: int) -> None:
        self.text(count)

    def has_ended(self) -> bool:
        return self.position == len(self.data)


class Text:
    """A line for each number, byte or string. Any unusual character is escaped, as in C."""

    def __init__(self, data: bytes) -> None:
        if not data.endswith(b"\n"):
            raise EOFError
        self.lines = iter(data.splitlines())

    def _line(self) -> bytes:
        if (line := next(self.lines, None)) is None:
            raise EOFError
        return line

    def integer(self) -> int:
        return INTEGER_NA if (line := self._line()) == b"NA" else int(line)

    def integers(self, count: int) -> np.ndarray:
        return np.array([self.integer() for _ in range(count)], np.int32)

    def doubles(self, count: int) -> np.ndarray:
        return np.array([_double(self._line().decode()) for _ in range(count)], float)

    def text(self, length: int) -> bytes:
        text = self._line().replace(rb"\\", rb"\134").replace(rb"\?", b"?")
        text = text.decode("unicode_escape").encode("latin-1")
        if len(text) != length:
            raise ValueError("a string is not of its stated length")
        return text

    def strings(self, count: int) -> Strings:
        seen: dict[tuple[int, bytes] | None, int] = {}
        codes = []
        for _ in range(count):
            flags, length = self.integer(), self.integer()
            string = (flags, self.text(length)) if length >= 0 else None
            codes.append(seen.setdefault(string, len(seen)))
        return Strings(list(seen), codes)

    def skip_bytes(self, count: int) -> None:
        for _ in range(count):
            int(self._line(), 16)

    def has_ended(self) -> bool:
        return next(self.lines, None) is None


def _double(line: str) -> float:
    """R writes hexadecimal numbers under `ascii = NA`."""
    return np.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)
