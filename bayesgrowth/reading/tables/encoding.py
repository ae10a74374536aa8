"""Decode a text file."""

import codecs
import re

from bayesgrowth.errors import InputError
from bayesgrowth.findings import Finding
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.tables.table import Origin
from bayesgrowth.reading.warning import warning
from bayesgrowth.text.plain import quoted

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def to_utf8(data: bytes, origin: Origin) -> tuple[bytes, list[Finding]]:
    """The file in UTF-8 without a byte-order mark, and a warning if its code page was assumed."""
    warnings: list[Finding] = []
    encoding = origin.layout.encoding or _marked(data)
    if encoding:
        data = _recode(data, encoding, origin)
    if (nul := data.rstrip(b"\0").find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise InputError(
            f"{origin.name}, line {line}: there is a zero byte, so this is damaged text or an "
            "unknown format. Save it as CSV, xlsx, Parquet or rds, or name its encoding, as in "
            f"{origin.option('encoding', 'utf-16')}."
        )
    if not _is_utf8(data):
        data, warnings = _assume_western(data, origin)
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    return data.rstrip(b"\0\x1a"), warnings


def assumed_western(observation: str) -> Finding:
    """For text that was read as Western Windows text, for want of a stated encoding."""
    return warning(
        observation,
        Remedy("confirm that", {"encoding": "cp1252"}),
        Remedy("name another encoding", {"encoding": None}, needs="the file's encoding"),
    )


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16: digits and delimiters have a zero in every other byte.
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 20:
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _recode(data: bytes, encoding: str, origin: Origin, first_line: int = 1) -> bytes:
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(
            f"There is no encoding {encoding!r}. Usual ones are utf-8, utf-16, cp1252 (Western "
            "Windows), cp1250 (Central European), cp1251 (Cyrillic) and mac-roman."
        ) from None
    except UnicodeError as error:
        line = first_line + data.count(b"\n", 0, getattr(error, "start", 0))
        raise InputError(
            f"{origin.name}, line {line}: the text is not in {encoding}. Save the file as UTF-8, "
            f"or name its encoding, as in {origin.option('encoding', 'cp1250')}."
        ) from None


def _assume_western(data: bytes, origin: Origin) -> tuple[bytes, list[Finding]]:
    """Word by word, since files pasted together mix UTF-8 with a code page."""
    lines, warnings = data.splitlines(keepends=True), list[Finding]()
    for i, line in enumerate(lines):
        if _is_utf8(line):
            continue
        words = re.split(rb'([,;\t"| ])', line)
        for j, word in enumerate(words):
            if not _is_utf8(word):
                words[j] = _recode(word, "cp1252", origin, i + 1)
                if not warnings:
                    text = (
                        f"{origin.name} is not UTF-8, so it was read as Western Windows text: line "
                        f"{i + 1} has {quoted(words[j].decode())}."
                    )
                    warnings.append(assumed_western(text))
        lines[i] = b"".join(words)
    return b"".join(lines), warnings
