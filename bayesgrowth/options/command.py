"""A whole fit, from its options: as a command, and as a program in Python.

The options are those of `read`, of `Model` and of the run, in one mapping by their Python names,
with the survey's file as `source` and the folder for the results as `out`. Only those that were
given are in it.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from bayesgrowth.options.declaration import DECLARED, options_of
from bayesgrowth.options.model import ModelFields
from bayesgrowth.options.reading import TABLES, Request
from bayesgrowth.options.running import Division, Sampling
from bayesgrowth.options.spelling import SPELLING, flag_words, shell_word
from bayesgrowth.text.plain import as_list

USUAL_FOLDER = "results"


def arguments(options: Mapping[str, Any]) -> list[str] | None:
    """The words after `bayesgrowth`; or None if a table is not in a file."""
    tables = [options.get("source"), *(options[name] for name in TABLES if name in options)]
    if any(each is None or None in as_list(each) for each in tables):
        return None
    source = options["source"]
    words = ["fit", f"./{source}" if source.startswith("-") else source]
    for name, value in _flags(options).items():
        words += flag_words(name, value)
    return [*words, *flag_words("out", options.get("out", USUAL_FOLDER))]


def command(words: Iterable[str]) -> str:
    """As it would be typed, from the words after `bayesgrowth`."""
    return " ".join(shell_word(word, "=") for word in ["bayesgrowth", *words])


def as_typed(options: Mapping[str, Any]) -> str:
    """The command; or the program, for a reader in Python or if a table is not in a file."""
    words = arguments(options) if SPELLING.get() == "command line" else None
    return program(options) if words is None else command(words)


def program(options: Mapping[str, Any]) -> str:
    """A table that is not in a file is a variable: `table`, or the name of its option."""
    of_reading = [name for name in options_of(Request) if name in options]
    reading = [_table("table", options.get("source"))]
    for name in of_reading:
        value = options[name]
        reading.append(f"{name}={_table(name, value) if name in TABLES else repr(value)}")
    of_model = [name for name in ModelFields.model_fields if name not in of_reading]
    model = f"bg.Model({', '.join(_keywords(options, of_model))})"
    run = _keywords(options, [*options_of(Sampling), *options_of(Division).keys() - {"by"}])
    if "by" in options:
        fit = f"batch = model.fit_by({', '.join(['fish', repr(options['by']), *run])})"
    else:
        fit = f"fit = model.fit({', '.join(['fish', *run])})"
    read = f"fish = bg.read({', '.join(reading)})"
    return "\n".join(["import bayesgrowth as bg", "", read, f"model = {model}", fit])


def _flags(options: Mapping[str, Any]) -> dict[str, Any]:
    """On the command line, an equation implies its curve."""
    implied = {"curve"} if "equation" in options else set()
    return {name: x for name, x in options.items() if name in DECLARED and name not in implied}


def _keywords(options: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    return [f"{name}={options[name]!r}" for name in names if name in options]


def _table(variable: str, value: Any) -> str:
    if isinstance(value, list):
        tables = (_table(f"{variable}[{place}]", each) for place, each in enumerate(value))
        return f"[{', '.join(tables)}]"
    return variable if value is None else repr(value)
