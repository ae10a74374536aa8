"""Add to a fit's options, and take from them."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from bayesgrowth.options.declaration import DECLARED
from bayesgrowth.options.syntax import ColumnsByParameter, Commas
from bayesgrowth.text.plain import as_list

OF_EFFECT = re.compile(r"_(sd(:.*)?|rho:.*|range_km)$")
"""What the name of an effect's sd, autocorrelation or range adds to that of its parameter."""


def added(options: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """With `more`, each joining the earlier value or replacing it, as its syntax has it."""
    earlier = removed(options, overridden(options, more))
    return earlier | {
        name: DECLARED[name].syntax.merged(earlier.get(name), value) if name in DECLARED else value
        for name, value in more.items()
    }


def overridden(options: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    """The entries that give way to `more`: a parameter has a prior or a value, and not both."""
    found = {}
    for name, rival in (("fix", "priors"), ("priors", "fix")):
        entries = {key: x for key, x in options.get(name, {}).items() if key in more.get(rival, ())}
        if entries:
            found[name] = entries
    return found


def removed(options: Mapping[str, Any], removes: Mapping[str, Any]) -> dict[str, Any]:
    """Less each option of `removes`: all of it if that has None, and otherwise those entries."""
    found = dict(options)
    for name, going in removes.items():
        if name in found and going is not None:
            found[name] = _less(name, found[name], going)
        if going is None or not found.get(name):
            found.pop(name, None)
    return found


def on_parameters(options: Mapping[str, Any], parameters: Collection[str]) -> dict[str, Any]:
    """The entries that name one of these parameters, in the form that `removed` takes."""
    found = {}
    for name, value in options.items():
        if not (name in DECLARED and DECLARED[name].of_parameters) or isinstance(value, float):
            continue
        if isinstance(value, Mapping):
            entries: Any = {k: x for k, x in value.items() if parameter_of(k) in parameters}
        else:
            entries = [item for item in _items(name, value) if parameter_of(item) in parameters]
        if entries:
            found[name] = entries
    return found


def parameter_of(entry: str) -> str:
    """That of an entry such as "h", "h_sd" or "h:depth"."""
    return OF_EFFECT.sub("", entry).partition(":")[0]


def _less(name: str, value: Any, going: Any) -> Any:
    if not isinstance(value, Mapping):
        return [item for item in _items(name, value) if item not in as_list(going)]
    if not isinstance(DECLARED[name].syntax, ColumnsByParameter):
        return {key: each for key, each in value.items() if key not in going}
    left = {key: [x for x in each if x not in going.get(key, ())] for key, each in value.items()}
    return {key: columns for key, columns in left.items() if columns or key not in going}


def _items(name: str, value: Any) -> list[str]:
    if isinstance(value, str) and isinstance(DECLARED[name].syntax, Commas):
        return [item.strip() for item in value.split(",")]
    return as_list(value)
