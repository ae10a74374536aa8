"""Make flags of the declared options, and read what was typed for them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from cyclopts import Group, Parameter

from bayesgrowth.errors import InputError
from bayesgrowth.options.declaration import SECTIONS, Option, options_of
from bayesgrowth.options.help import command_line_help
from bayesgrowth.options.spelling import flag
from bayesgrowth.options.syntax import UnreadableError

REPEATED = Parameter(negative=(), show_default=False, json_list=False)
GROUPS = {section: Group(section, sort_key=order) for order, section in enumerate(SECTIONS)}
_OPTIONS: dict[type, dict[str, Option]] = {}
"""For each class of flags, the option that each of its fields stands for."""


def flags_of[T](
    kind: type, only: tuple[str, ...] = (), lists: tuple[str, ...] = ()
) -> Callable[[type[T]], type[T]]:
    """A decorator that makes a dataclass with a flag for each option of `kind`, or `only` for some.

    The options in `lists` may be repeated, though a model takes only one of each.
    """

    def decorate(cls: type[T]) -> type[T]:
        annotations, declared = dict(cls.__annotations__), _OPTIONS.setdefault(cls, {})
        for each in options_of(kind).values():
            if each.section and (not only or each.name in only):
                name, repeated = each.singular or each.name, each.name in lists
                declared[name] = each
                annotations[name], default = _flag(each, each.syntax.repeatable or repeated)
                # A class that extends the declared one takes its defaults, and is used as it is.
                setattr(cls, name, each.default if issubclass(cls, kind) else default)
        cls.__annotations__ = annotations
        return Parameter(name="*")(dataclass(frozen=True, kw_only=True)(cls))

    return decorate


def typed_options(flags: Any) -> dict[str, Any]:
    """The declared options that were given, by their Python names and in Python's form."""
    found = {}
    for field in fields(flags):
        declared, typed = _OPTIONS[type(flags)].get(field.name), getattr(flags, field.name)
        if declared is None or typed == field.default:
            continue
        name = declared.name
        try:
            found[name] = declared.syntax.read(flag(name), typed)
        except UnreadableError as error:
            example = f", as in {flag(name, declared.example)}" if declared.example else ""
            usage = f"Write {flag(name)} as {declared.metavar}{example}"
            raise InputError(f"{usage}, not {str(error)!r}.") from None
    return found


def _flag(declared: Option, repeatable: bool) -> tuple[Any, Any]:
    """Its annotation for Cyclopts, and what it is when it is not typed."""
    assert declared.section
    about = Parameter(
        group=GROUPS[declared.section],
        help=command_line_help(declared),
        metavar=declared.metavar or None,
        show_default=False,
    )
    if repeatable:
        return Annotated[tuple[str, ...], about, REPEATED], ()
    kinds = list(_alternatives(declared.type))
    # Text is passed on as it is, wherever Python takes text too.
    kind = str if str in kinds or len(kinds) > 1 else kinds[0]
    # Only a switch that is neither on nor off by default has a flag that turns it off.
    negative = Parameter(negative=()) if declared.default is False else Parameter()
    return Annotated[kind | None, about, negative], None


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types that a value may have."""
    origin = get_origin(annotation)
    if origin in (Union, UnionType):
        for each in get_args(annotation):
            yield from _alternatives(each)
    elif origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif annotation is not NoneType:
        yield annotation if origin is Literal or annotation in (bool, int, float) else str
