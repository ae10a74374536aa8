"""Refuse options that cannot be combined.

Most conflicts follow from the options alone, and are declared with them. One that depends on the
survey or on the curve is found by the part of the model that has it, as a `Conflict`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from bayesgrowth.errors import InputError
from bayesgrowth.options.declaration import DECLARED, Excludes, Needs
from bayesgrowth.options.spelling import option


class Conflict(NamedTuple):
    """Two options that cannot be combined, as a message names them."""

    applies: object
    first: str
    second: str
    reason: str


def refuse(conflicts: Iterable[Conflict]) -> None:
    """Raise an error at the first that applies."""
    for applies, first, second, reason in conflicts:
        if applies:
            raise InputError(f"{first} cannot be combined with {second}: {reason}. Leave one out.")


def broken_rules(given: Mapping[str, Any]) -> Iterator[tuple[str, Excludes | Needs]]:
    """Each declared rule that these options break, after the option that it is declared with."""
    for name, declared in DECLARED.items():
        for rule in declared.rules if name in given else ():
            if isinstance(rule, Needs):
                broken = rule.other not in given and rule.unless not in given
            else:
                broken = _has(given, name, rule.when) and _has(given, rule.other, rule.values)
            if broken:
                yield name, rule


def refuse_broken_rules(
    given: Mapping[str, Any],
    among: Collection[str] = DECLARED,
    kinds: tuple[type, ...] = (Excludes, Needs),
) -> None:
    """Raise an error at the first of these `kinds`. Only options `among` these can be given yet."""
    for name, rule in broken_rules(given):
        if rule.other not in among or not isinstance(rule, kinds):
            continue
        if isinstance(rule, Needs):
            other = option(rule.other, DECLARED[rule.other].example)
            raise InputError(
                f"{_named(given, name)} needs {rule.what}. Add {other}, or leave it out."
            )
        first, second = _named(given, name, rule.when), _named(given, rule.other, rule.values)
        refuse([Conflict(True, first, second, rule.reason)])


def _has(given: Mapping[str, Any], name: str, values: tuple[str, ...]) -> bool:
    return name in given and (not values or given[name] in values)


def _named(given: Mapping[str, Any], name: str, values: tuple[str, ...] = ()) -> str:
    """With its value, if that matters."""
    return option(name, given[name] if values or given[name] is True else None)
