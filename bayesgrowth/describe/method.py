"""The options that say how a model is fitted."""

from typing import Literal

from pydantic import BaseModel


class Method(BaseModel):
    """A part of every `Description`."""

    method: Literal["bayes"] = "bayes"
