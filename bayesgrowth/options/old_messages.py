"""Before format 7, advice was saved as sentences, which named options in one spelling."""

import ast
import re
from contextlib import suppress
from typing import Any

from bayesgrowth.options.spelling import SPELLING, Spelling, option, python_name

# In a sentence, a flag's value is told from the next word by its form.
_QUOTED = r"'[^']*'" + r'|(?:"[^"]*")+'
_VALUE = rf"{_QUOTED}|\w+=\w+|\d+(?:\.\d+)?|(?:bayes|mle|profile|two_stage|joint|length)\b"
_FLAG = re.compile(rf"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: ({_VALUE}))?")
_KEYWORD = re.compile(r"`([a-z_]+)=([^`]*)`")


def respell(text: str, written_for: Spelling) -> str:
    """A message that was saved for one kind of reader, with its options spelt for this one."""
    if written_for == SPELLING.get():
        return text
    if written_for == "python":
        return _KEYWORD.sub(lambda found: option(found[1], _literal(found[2])), text)
    return _FLAG.sub(
        lambda found: option(python_name(found[1].replace("-", "_")), _value(found[2])),
        text,
    )


def _value(word: str | None) -> Any:
    """Of a flag. Double quotes are those of Windows, where a path's backslashes are not escapes."""
    if word and word.startswith('"'):
        return re.sub(r'(\\+)\1(?="|\Z)', r"\1", word[1:-1].replace('""', '"'))
    return _literal(word)


def _literal(text: str | None) -> Any:
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text) if text else None
    return text
