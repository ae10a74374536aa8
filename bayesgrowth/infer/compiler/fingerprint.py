"""Tell graphs apart, so that what was made from one can be kept and found again."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from pymc.distributions.distribution import SymbolicRandomVariable
from pytensor.compile.ops import FromFunctionOp
from pytensor.graph import Constant
from pytensor.graph.traversal import toposort

from bayesgrowth.curves.tensors import Tensor


def fingerprint(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> str:
    """A hash of a graph, which does not depend on its inputs' names or values."""
    digest = hashlib.sha256()
    labels = {variable: f"{i}:{_type(variable)}" for i, variable in enumerate(inputs)}
    for index, node in enumerate(toposort(outputs)):
        for variable in node.inputs:
            if variable not in labels:
                labels[variable] = (
                    f"{_type(variable)}={np.asarray(cast(Constant, variable).data).tolist()!r}"
                )
        arguments = [labels[variable] for variable in node.inputs]
        digest.update(f"{_identity(node.op)} {arguments}".encode())
        labels |= {output: f"node {index}.{i}" for i, output in enumerate(node.outputs)}
    digest.update(str([labels.get(output) for output in outputs]).encode())
    return digest.hexdigest()


def _type(variable: Tensor) -> str:
    """Some types print as their address, which differs from one process to the next."""
    return repr(variable.type).partition(" at 0x")[0]


def _identity(op: Any) -> str:
    """What sets an operation apart, with any operation or graph inside it.

    The code behind a user's own cannot be seen, so each use of one is compiled afresh.
    """
    built_in = type(op).__module__.startswith(("pytensor.", "pymc."))
    if type(op) is FromFunctionOp or not (built_in or isinstance(op, SymbolicRandomVariable)):
        return secrets.token_hex(16)
    # A loop's `info` says which of its inputs are sequences, and which earlier steps it reads.
    names = (*(getattr(op, "__props__", None) or ()), "info")
    parts = [type(op).__name__, str(op), *(str(getattr(op, name, "")) for name in names)]
    if core := getattr(op, "scalar_op", getattr(op, "core_op", None)):
        parts.append(_identity(core))
    if inner := getattr(op, "fgraph", None):
        parts.append(fingerprint(inner.inputs, inner.outputs))
    return str(parts)
