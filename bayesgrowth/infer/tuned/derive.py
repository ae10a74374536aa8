"""Have PyMC state a plan's density, in the sampler's coordinates."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
from pytensor import config
from pytensor.graph import Constant
from pytensor.graph.traversal import ancestors, graph_inputs

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.extension import Extension, initial_point, names, with_data_fixed
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.compiler.fingerprint import fingerprint
from bayesgrowth.infer.compiler.portable import Model
from bayesgrowth.infer.compiler.symbolic import prepare
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.others import Other, with_special_forms
from bayesgrowth.infer.tuned.transform import transform
from bayesgrowth.libraries import compiling
from bayesgrowth.options.spelling import option


@contextmanager
def _stating() -> Iterator[None]:
    """Graphs are many objects that all stay alive, so collecting them only takes time. And noting
    where each variable was made is a third of the cost of building one."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        with compiling(), config.change_flags(traceback__limit=0):
            yield
    finally:
        gc.set_threshold(*thresholds)


class Derivation:
    """The collapsed PyMC model, with any extension, and what follows from it."""

    @_stating()
    def __init__(self, plan: Plan, extension: Extension | None) -> None:
        self.collapsed = collapsed_model(plan)
        model = self.collapsed.model
        self.data: dict[str, Any] = {data.name: data.get_value() for data in model.data_vars}
        self.layout = Layout(plan, find_others(plan, model, extension))
        self._stated = list(transform(self.layout, self.collapsed, extension))

    @property
    def key(self) -> str:
        """From the density itself, since a user's extension may hide any code behind its names."""
        inputs = [x for x in graph_inputs(self._stated) if not isinstance(x, Constant)]
        return str([fingerprint(inputs, self._stated), *(x.name for x in inputs)])

    @_stating()
    def prepared(self) -> Model:
        return prepare(*self._stated)


def find_others(plan: Plan, model: pm.Model, extension: Extension | None) -> list[Other]:
    """Those of the plan's collapsed `model`, then those of the extension."""
    known = with_special_forms(plan)
    found = _describe(model, [v for v in model.free_RVs if v.name not in known], fix_data=False)
    if extension is None:
        return found
    if discrete := [v for v in extension.latent if v.dtype not in ("float32", "float64")]:
        raise InputError(
            f"The tuned sampler needs continuous variables, and the graph has discrete ones: "
            f"{listing(names(discrete))}. Sum them out, or use {option('sampler', 'pymc')}."
        )
    return found + _describe(extension.model, extension.latent, fix_data=True)


def _describe(model: pm.Model, variables: list[Tensor], fix_data: bool) -> list[Other]:
    point = initial_point(model) if variables else {}
    parents = set(ancestors(x for variable in variables for x in variable.owner.inputs))
    found = []
    for variable, natural in zip(variables, model.replace_rvs_by_values(variables), strict=True):
        value, shape = model.rvs_to_values[variable], np.shape(run([natural], dict(point))[0])
        is_scale = variable in parents and model.rvs_to_transforms[variable] is not None
        natural = with_data_fixed(natural) if fix_data else natural
        found.append(Other(variable.name, value, natural, point[value], shape, is_scale))
    return found
