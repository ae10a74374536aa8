"""A plan's collapsed model, stated with no PyMC: its data, and a key to the rest of it.

That is enough to find the model's compiled density in the cache, and to give it this survey's fish.
"""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field
from functools import partial
from types import SimpleNamespace
from typing import Any, Self

import numpy as np

from bayesgrowth.curves.eager import Eager, key_of
from bayesgrowth.curves.tensors import standing_in
from bayesgrowth.describe.priors import FAMILIES
from bayesgrowth.graph.models import Collapsed, collapsed_model
from bayesgrowth.graph.plan import Plan

# Any value serves for a random variable, since nothing that is computed from one is kept.
_ANY = 0.5


@dataclass(eq=False)
class Outline:
    """It stands in both for PyMC and for one of its models."""

    data: dict[str, np.ndarray] = field(default_factory=dict)
    coords: dict[str, Sized] = field(default_factory=dict)
    named_vars: dict[str, Eager] = field(default_factory=dict)
    random: dict[str, bool] = field(default_factory=dict)
    """Each random variable, in order, and whether it is normal around zero."""
    statements: list[str] = field(default_factory=list)
    """A key to each random variable and each term of the likelihood."""
    distributions = SimpleNamespace(transforms=SimpleNamespace(logodds="log odds"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        return None

    def __getitem__(self, name: str) -> Eager:
        return self.named_vars[name]

    def __getattr__(self, family: str) -> Any:
        if family not in (*FAMILIES, "CustomDist"):
            raise AttributeError(family)
        return partial(self._add_random, family)

    def modelcontext(self, model: None) -> Self:
        return self

    def name_for(self, name: str) -> str:
        return name

    def add_coord(self, name: str, labels: Iterable[Any]) -> None:
        self.coords[name] = list(labels)

    def add_coords(self, coords: Mapping[str, Iterable[Any]]) -> None:
        for name, labels in coords.items():
            self.add_coord(name, labels)

    def Data(self, name: str, value: Any) -> Eager:
        self.data[name] = np.asarray(value)
        self.named_vars[name] = Eager.variable(name, value)
        return self[name]

    def Potential(self, name: str, terms: Eager) -> None:
        self.statements.append(key_of(name, terms))

    def _add_random(self, family: str, name: str, *given: Any, **options: Any) -> Eager:
        self.statements.append(key_of(family, name, given, options))
        mean = given[0] if given else options.get("mu", 0)
        self.random[name] = family == "Normal" and isinstance(mean, int) and mean == 0
        shape = (len(self.coords[options["dims"]]),) if "dims" in options else ()
        self.named_vars[name] = Eager.variable(name, np.full(shape, _ANY))
        return self[name]


def outlined(plan: Plan) -> tuple[Outline, Collapsed] | None:
    """None if stating the model needs more of PyMC or PyTensor than their stand-ins have."""
    try:
        with standing_in(outline := Outline()):
            return outline, collapsed_model(plan)
    except MemoryError:
        raise
    except Exception:
        # PyMC is then asked, and raises any error that is the model's own.
        return None
