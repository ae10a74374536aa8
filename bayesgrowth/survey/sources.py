"""The tables that a survey was read from, kept so that more of their columns can be asked for."""

from dataclasses import dataclass, field

from bayesgrowth.options.reading import Request
from bayesgrowth.reading.tables.table import Table
from bayesgrowth.reading.values.missing import Missing


@dataclass(frozen=True, eq=False)
class Environment:
    """A table, and its rows for each population that has any."""

    table: Table
    rows: dict[str, list[int]]
    key_names: list[str]
    keys: dict[str, list[str]]
    """Each population's value in each of the population columns, `key_names`."""
    unjoined: str = ""
    """For a table of years that names no population, why it cannot tell them apart."""


@dataclass(frozen=True, eq=False)
class Sources:
    """The tables behind a survey. A column is interpreted only when it is asked for."""

    fish: Table
    environments: tuple[Environment, ...] = ()
    missing: Missing = field(default_factory=Missing)
    request: Request = field(default_factory=Request)
    original: tuple[Table, Request] | None = None
    """`fish` and `request` before an agency's format restated them, for other options to start
    from."""
