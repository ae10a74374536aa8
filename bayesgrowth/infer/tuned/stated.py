"""A plan's density and its data. The density is derived once for each structure of model."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from bayesgrowth.curves.eager import key_of
from bayesgrowth.graph.models import Collapsed
from bayesgrowth.graph.outline import outlined
from bayesgrowth.graph.plan import Plan
from bayesgrowth.graph.values import scale_power
from bayesgrowth.infer.compiler.portable import Model, cached
from bayesgrowth.infer.settings import Progress
from bayesgrowth.infer.tuned.kernel import NEW_MODEL
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.others import outlined_others
from bayesgrowth.libraries import disk_cache

if TYPE_CHECKING:
    from bayesgrowth.graph.extension import Extension
    from bayesgrowth.infer.tuned.derive import Derivation

# The folders whose code states a density.
SOURCES = ("curves", "graph", "infer")


class Stated(NamedTuple):
    model: Model
    layout: Layout
    collapsed: Collapsed
    data: dict[str, Any]


def stated(plan: Plan, extension: "Extension | None", progress: Progress) -> Stated:
    """PyMC is imported only if the cache lacks the model, or an outline cannot stand for it."""

    @cache
    def derivation() -> "Derivation":
        from bayesgrowth.infer.tuned.derive import Derivation

        return Derivation(plan, extension)

    def derive() -> Model:
        progress(NEW_MODEL, 0)
        return derivation().prepared()

    found = None if extension else outlined(plan)
    if found and (others := outlined_others(plan, found[0])) is not None:
        (outline, collapsed), layout = found, Layout(plan, others)
        key, data = key_of(outline.statements, collapsed.log_unit_size), outline.data
    else:
        own = derivation()
        key, data, collapsed, layout = own.key, own.data, own.collapsed, own.layout
    lengths = {name: len(labels) for name, labels in collapsed.model.coords.items()}
    model = cached(disk_cache.key(key, _choices(layout), _code()), derive)
    return Stated(model, layout, collapsed, data | lengths)


def _choices(layout: Layout) -> str:
    """All that `transform` reads of a layout."""
    plan = layout.plan
    named: list[Any] = [*layout.scalars, *layout.varying, *layout.others]
    return str(
        [
            [each.name for each in named],
            [(term.name, type(effect).__name__) for term, effect in plan.effects],
            plan.models_size and plan.curve.scale and (plan.curve.scale, scale_power(plan)),
            layout.scanned and layout.scanned.name,
            *(layout.scans_global, layout.shared_scale, layout.scale_varies, layout.funnels),
            *(layout.follows_ridge, layout.has_blocks, layout.near_zero),
            *(list(layout.slopes), list(layout.contrasts)),
        ]
    )


@cache
def _code() -> str:
    digest, package = hashlib.sha256(), Path(__file__).parents[2]
    for file in sorted(file for name in SOURCES for file in (package / name).rglob("*.py")):
        digest.update(file.read_bytes())
    return f"{digest.hexdigest()} {version('pytensor')} {version('pymc')}"
