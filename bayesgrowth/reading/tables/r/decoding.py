"""Decode R's strings, each of which may have an encoding of its own."""

import codecs

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.reading.tables.encoding import assumed_western
from bayesgrowth.reading.tables.table import Origin
from bayesgrowth.text.plain import quoted

_BYTES, _LATIN1, _UTF8 = 1 << 13, 1 << 14, 1 << 15


class Decoder:
    """A string's own mark comes first, then the user's encoding, then that which the file declares.

    Text that is not in the encoding so found is read as Western Windows text, with a warning.
    """

    def __init__(self, declared: str | None, origin: Origin) -> None:
        self.origin = origin
        self.warnings: list[Finding] = []
        given = origin.layout.encoding
        if given and not _codec(given):
            raise InputError(
                f"There is no encoding {given!r} for the text of {origin.name}. Usual ones are "
                "utf-8, cp1252 (Western Windows), cp1250 (Central European) and cp1251 (Cyrillic)."
            )
        # R declares ASCII when it runs without a locale, whatever its strings hold.
        if declared is None or _codec(declared) in (None, "ascii"):
            declared = "utf-8"
        self.unmarked = given or declared

    def decode(self, flags: int, data: bytes) -> str:
        if flags & _LATIN1:
            return _western(data)  # as R does
        if flags & _UTF8:
            encoding = "utf-8"
        elif flags & _BYTES:
            encoding = self.origin.layout.encoding or "utf-8"
        else:
            encoding = self.unmarked
        try:
            return data.decode(encoding)
        except UnicodeError:
            if flags & _UTF8:  # a wrong mark, as `read.csv(encoding = "UTF-8")` leaves
                return self.decode(0, data)
        text = _western(data)
        if not self.warnings:
            self.warnings.append(
                assumed_western(
                    f"{self.origin.name} has text that is not {encoding}, which was read as "
                    f"Western Windows text: {quoted(text)}."
                )
            )
        return text


def _codec(encoding: str) -> str | None:
    try:
        "a".encode(encoding)  # some codecs, such as hex, are not for text
    except (LookupError, ValueError):
        return None
    return codecs.lookup(encoding).name


def _western(data: bytes) -> str:
    try:
        return data.decode("cp1252")
    except UnicodeError:  # five bytes have no meaning in it
        return data.decode("latin-1")
