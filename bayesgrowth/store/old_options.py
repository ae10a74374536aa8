"""Up to format 6, the options of reading and of the run were saved only as text."""

import ast
import shlex
from itertools import pairwise
from pathlib import PureWindowsPath
from typing import Any

from bayesgrowth.options.spelling import flag

_TABLES = ("source", "environment", "bin_totals", "tags")
_FRAMES = ("the DataFrame", "a DataFrame")


def of_reading(reading: str, command: str) -> dict[str, Any]:
    """`Survey.options`, from the arguments of `read` as Python would print them.

    It is empty if one of them is not a plain value, since the rest would read other fish.
    """
    try:
        call = ast.parse(f"read({reading})", mode="eval").body
        assert isinstance(call, ast.Call)
        (source,) = call.args
        given = {"source": source} | {str(each.arg): each.value for each in call.keywords}
        options = {name: _plain(ast.literal_eval(node)) for name, node in given.items()}
    except (SyntaxError, ValueError):
        return {}
    words = _words(command)
    return options | {name: _located(options[name], words) for name in _TABLES if name in options}


def of_run(command: str) -> dict[str, Any]:
    """`Result.typed`, from the command."""
    words, typed = _words(command), dict[str, Any]()
    for word, value in pairwise(words):
        if word == flag("out"):
            typed["out"] = value
        elif word == flag("cores"):
            typed["cores"] = int(value)
    return typed


def _plain(value: Any) -> Any:
    """As it would be after a passage through JSON."""
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple | set) else value


def _located(name: str | list[str], words: list[str]) -> Any:
    """A file was saved by its name alone, but a command has its path."""
    if isinstance(name, list):
        return [_located(each, words) for each in name]
    if name in _FRAMES:
        return None
    # A Windows path is split at either kind of slash.
    paths = {word for word in words if PureWindowsPath(word).name == name}
    return paths.pop() if len(paths) == 1 else name


def _words(command: str) -> list[str]:
    """As any system's shell would split it, with each flag apart from its value."""
    # On Windows a backslash is part of a path. Elsewhere one was written only to quote a quote.
    lexer = shlex.shlex(command.replace(r"'\''", "'\"'\"'"), posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    words = []
    for word in lexer:
        words += word.split("=", 1) if word.startswith("--") else [word]
    return words
