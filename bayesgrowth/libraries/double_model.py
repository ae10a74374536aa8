"""A PyMC model that stays in double precision, in a process whose other models may not be."""

from contextlib import AbstractContextManager
from typing import Any, Self

import pymc as pm

from bayesgrowth.libraries import double_precision

# One for each `with` that is under way. They are not kept on the model, which may be pickled.
_entered: list[AbstractContextManager[None]] = []


class DoubleModel(pm.Model):
    """Whatever is added or sampled inside `with model:` is in double precision too."""

    def __enter__(self) -> Self:
        precision = double_precision()
        precision.__enter__()
        _entered.append(precision)
        super().__enter__()
        return self

    def __exit__(self, *error: Any) -> None:
        super().__exit__(*error)
        _entered.pop().__exit__(None, None, None)
