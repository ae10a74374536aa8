"""How a survey's numbers enter an expression: as a model's named data, or as they are."""

from collections.abc import Callable, Mapping

import numpy as np

from bayesgrowth.curves.tensors import Tensor, pm, pt

# Compiled code reads or writes so many numbers at once, if they are side by side or all the same.
BLOCK = 4

type Arrays = Mapping[str, np.ndarray]
"""Each quantity as draws by sexes by populations, with length 1 where it does not differ."""
type Data = Callable[[str, np.ndarray], Tensor]
"""Makes a tensor of a named array, or leaves it as it is."""


def as_it_is(name: str, array: np.ndarray) -> np.ndarray:
    return array


def named_data(name: str, array: np.ndarray) -> Tensor:
    """The current model's data of this name, which is added the first time."""
    model = pm.modelcontext(None)
    return model[name] if model.name_for(name) in model.named_vars else pm.Data(name, array)


def prefixed(prefix: str, data: Data) -> Data:
    return lambda name, array: data(f"{prefix}_{name}", array)


def sum_by(terms: Tensor, name: str, owner: np.ndarray, data: Data) -> Tensor:
    """Along the last axis, the sum of the terms of each owner. Its data is `NAME_owner`."""
    totals = data(f"{name}_totals", np.zeros(owner.max() + 1))
    zeros = pt.zeros((*tuple(terms.shape)[:-1], totals.shape[0]))
    return zeros[..., data(f"{name}_owner", owner)].inc(terms)


def log_sum_by(terms: Tensor, name: str, owner: np.ndarray, data: Data) -> Tensor:
    """The log of `sum_by` of their exponentials, which cannot underflow. The owners are in order,
    and each has a term."""
    count = np.bincount(owner)
    own = np.arange(whole_blocks(count).max()) % count[:, None] + (count.cumsum() - count)[:, None]
    # The sum does not depend on what is taken out, and a whole number has no gradient to compute.
    top = pt.floor(terms[..., data(f"{name}_own", own)].max(axis=-1))
    rest = pt.exp(terms - top[..., data(f"{name}_top", owner)])
    return top + pt.log(sum_by(rest, name, owner, data))


def whole_blocks(count: np.ndarray) -> np.ndarray:
    """Rounded up. A sum is quickest if each owner has so many terms, even if some are zero."""
    return count + -count % BLOCK
