"""The reparameterised density with its gradient, derived once for each structure of model."""

import gc
import hashlib
from functools import cache
from pathlib import Path
from typing import Any

import pymc
import pytensor
from pytensor.graph import Constant
from pytensor.graph.traversal import graph_inputs

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.graph.extension import Extension
from bayesgrowth.graph.models import Collapsed
from bayesgrowth.graph.values import scale_power
from bayesgrowth.infer.compiler.fingerprint import fingerprint
from bayesgrowth.infer.compiler.gradient import Differentiated, cached, differentiate
from bayesgrowth.infer.settings import Progress
from bayesgrowth.infer.tuned.kernel import NEW_MODEL
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.transform import transform
from bayesgrowth.libraries import disk_cache

# The folders whose code states a density.
SOURCES = ("curves", "graph", "infer")


def derived(
    layout: Layout, collapsed: Collapsed, extension: Extension | None, progress: Progress
) -> Differentiated:
    """The key is taken from the PyMC model itself, so that a later fit need not derive anything.

    A user's extension may hide any code behind its variables, so its key is from the density.
    """

    def derive() -> Differentiated:
        progress(NEW_MODEL, 0)
        return differentiate(*(stated or transform(layout, collapsed, None)))

    # Graphs are many objects that all stay alive, so collecting them only takes time.
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        stated = transform(layout, collapsed, extension) if extension else None
        own = [*collapsed.model.free_RVs, *collapsed.model.potentials]
        own += [] if collapsed.log_unit_size is None else [collapsed.log_unit_size]
        key = _structure(list(stated) if stated else own), _choices(layout)
        return cached(disk_cache.key(*key, _code()), derive)
    finally:
        gc.set_threshold(*thresholds)


def _structure(outputs: list[Tensor]) -> str:
    inputs = [variable for variable in graph_inputs(outputs) if not isinstance(variable, Constant)]
    return str([fingerprint(inputs, outputs), *(variable.name for variable in inputs + outputs)])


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
    return f"{digest.hexdigest()} {pytensor.__version__} {pymc.__version__}"
