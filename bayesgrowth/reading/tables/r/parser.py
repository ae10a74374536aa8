"""rdata's parser, made quick on text and able to pass over every kind of object in a workspace.

The format is in "R Internals", section 1.8. These classes extend private ones of rdata, which is
why its version is bounded tightly.
"""

import io
import re
import struct
import sys
from typing import Any

import numpy as np
from rdata.missing import R_INT_NA
from rdata.parser import RData, RObject, RObjectInfo
from rdata.parser import RObjectType as Type
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import Parser
from rdata.parser._xdr import ParserXDR

from bayesgrowth.reading.tables.r.objects import Strings

_START = re.compile(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n")
# Types that rdata has no name for.
_PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 247, 248, 250, 252
_STRINGS, _RAW, _WEAK_REFERENCE = Type.STR.value, Type.RAW.value, Type.WEAKREF.value
_OWN = {_STRINGS, _RAW, _WEAK_REFERENCE, _PERSISTENT, _PACKAGE, _BASE_NAMESPACE, _UNBOUND}
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_NIL, _REFERENCE = Type.NILVALUE.value, Type.REF.value
_CODE, _SHARED, _SHARED_AGAIN = Type.BCODE.value, Type.BCREPDEF.value, Type.BCREPREF.value
_PAIRS_WITH_ATTRIBUTES = {Type.ATTRLANG.value, Type.ATTRLIST.value}
_PAIRS = {Type.LANG.value, Type.LIST.value, *_PAIRS_WITH_ATTRIBUTES}
# Parsing goes deeper with each object of a workspace, and each term of a formula.
_DEEPEST = 100_000

_INFO = {kind.value: RObjectInfo(kind, False, False, False, 0, 0) for kind in Type}
_NULL = RObject(_INFO[_NIL], None, None)


def parse(data: bytes) -> RData:
    """The objects in an uncompressed file. Compact vectors (ALTREP) are left compact."""
    start = _START.match(data)
    if start is None:
        raise ValueError("its format is not named")
    form = _XDR if start[1] == b"X" else _Native if start[1] == b"B" else _ASCII
    parser = form(data[start.end() :])
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST))
    try:
        parsed = parser.parse_all()
    except struct.error:
        raise ValueError("it ends too soon") from None
    finally:
        sys.setrecursionlimit(limit)
    if parser.file.read(1):
        raise ValueError("more follows its last object")
    return parsed


class _Complete(Parser):
    """What is the same in the binary formats and the text one."""

    file: Any

    def __init__(self, data: bytes) -> None:
        super().__init__(data, expand_altrep=False, altrep_constructor_dict={})  # type: ignore[misc, arg-type]
        self.data = data
        self.references: list[RObject] = []
        self.put_back: list[int] = []

    def next_int(self) -> int:
        raise NotImplementedError

    def parse_strings(self, count: int) -> Strings:
        raise NotImplementedError

    def skip_bytes(self, count: int) -> None:
        raise NotImplementedError

    def parse_int(self) -> int:
        return self.put_back.pop() if self.put_back else self.next_int()

    def parse_R_object(self, *_: Any, **__: Any) -> RObject:
        flags = self.next_int()
        kind = flags & 0xFF
        # These three are most of the million objects in a saved plot, and are slow in rdata.
        if kind == _NIL:
            return _NULL
        if kind == _REFERENCE:
            return self.references[(flags >> 8 or self.next_int()) - 1]
        if kind in _PAIRS:
            attributes = self.parse_R_object() if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object() if flags & _HAS_TAG else None
            head_and_rest = (self.parse_R_object(), self.parse_R_object())
            return RObject(_INFO[kind], head_and_rest, attributes, tag)
        if kind in _OWN:
            return self._parse_own(kind, flags)
        self.put_back.append(flags)
        return super().parse_R_object(self.references)

    def _parse_own(self, kind: int, flags: int) -> RObject:
        """Text, and the types that rdata lacks, of which nothing is kept."""
        found = RObject(_INFO.get(kind, _NULL.info), None, None)
        if kind == _STRINGS:
            found.value = self.parse_strings(self.next_int())
        elif kind == _RAW:
            self.skip_bytes(self.next_int())
        elif kind in (_PERSISTENT, _PACKAGE):
            self.next_int()  # always 0
            self.parse_strings(self.next_int())
        if kind in (_PERSISTENT, _PACKAGE, _WEAK_REFERENCE):
            self.references.append(found)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self.parse_R_object()
        return found

    def _parse_bytecode(self, *_: Any) -> Any:
        """Pass over a compiled function: rdata loses its place in some."""
        self.next_int()  # how many calls are shared
        self._skip_code()

    def _skip_code(self) -> None:
        self.parse_R_object()  # the instructions
        for _ in range(self.next_int()):
            self._skip_constant()

    def _skip_constant(self) -> None:
        kind = self.next_int()
        if kind == _SHARED:
            self.next_int()  # the number under which it is shared
            kind = self.next_int()
        if kind == _CODE:
            self._skip_code()
        elif kind == _SHARED_AGAIN:
            self.next_int()
        elif kind in _PAIRS:
            if kind in _PAIRS_WITH_ATTRIBUTES:
                self.parse_R_object()
            self.parse_R_object()  # the tag, then the head and the rest
            self._skip_constant()
            self._skip_constant()
        else:
            self.parse_R_object()


class _Binary(_Complete):
    file: io.BytesIO
    byteorder: Any = ">"

    def next_int(self) -> int:
        return struct.unpack(self.byteorder + "i", self.file.read(4))[0]

    def skip_bytes(self, count: int) -> None:
        self.file.read(count)

    def parse_strings(self, count: int) -> Strings:
        """Most of the time for a large table goes here, so no object is made for each string."""
        data, position = self.data, self.file.tell()
        flags_and_length = struct.Struct(self.byteorder + "ii").unpack_from
        seen: dict[bytes, int] = {}
        codes = []
        for _ in range(count):
            length = flags_and_length(data, position)[1]
            end = position + 8 + length if length > 0 else position + 8
            codes.append(seen.setdefault(data[position:end], len(seen)))
            position = end
        self.file.seek(position)
        distinct = []
        for record in seen:
            flags, length = flags_and_length(record)
            distinct.append((flags, record[8:]) if length >= 0 else None)
        return Strings(distinct, codes)


class _XDR(_Binary, ParserXDR):
    pass


class _Native(_Binary, ParserBinary):
    pass


class _ASCII(_Complete, ParserASCII):
    def next_int(self) -> int:
        return int(self._readline())

    def skip_bytes(self, count: int) -> None:
        for _ in range(count):
            int(self._readline(), 16)

    def parse_strings(self, count: int) -> Strings:
        seen: dict[tuple[int, bytes] | None, int] = {}
        codes = []
        for _ in range(count):
            flags, length = self.next_int(), self.next_int()
            string = (flags, self.parse_string(length)) if length >= 0 else None
            codes.append(seen.setdefault(string, len(seen)))
        return Strings(list(seen), codes)

    def _parse_array_values(self, dtype: Any, length: int) -> np.ndarray:
        """Also reads the hexadecimal numbers of `ascii = NA`."""
        lines = (self._readline() for _ in range(length * (2 if dtype is np.complex128 else 1)))
        if dtype is np.int32:
            return np.array([R_INT_NA if line == "NA" else int(line) for line in lines], dtype)
        return np.array([_real(line) for line in lines], float).view(dtype)


def _real(line: str) -> float:
    return np.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)
