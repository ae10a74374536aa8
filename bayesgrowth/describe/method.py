"""The options that say how a model is fitted."""

import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, FiniteFloat, model_validator

from bayesgrowth.describe.fields import Frozen
from bayesgrowth.describe.priors import Z95
from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option

MOST_GRID = 2000


def grid_values(text: str) -> list[float]:
    """The values in LOW:HIGH or LOW:HIGH:STEP, both ends included, or in a list with commas."""
    usage = InputError(
        f"Cannot read {text!r}. Write LOW:HIGH or LOW:HIGH:STEP, such as 0:20:0.5, or list the "
        f"values, as in 1,2,5. There can be up to {MOST_GRID:,}."
    )
    try:
        numbers = [float(part) for part in re.split("[:,]", text)]
        if ":" in text:
            low, high, step = numbers if len(numbers) == 3 else (*numbers, 1.0)
            count = int((high - low) / step + 1e-9) + 1 if step > 0 and high >= low else 0
            numbers = [round(low + step * i, 10) for i in range(min(count, MOST_GRID + 1))]
    except (ValueError, OverflowError):
        raise usage from None
    if not 0 < len(numbers) <= MOST_GRID or ("," in text and ":" in text):
        raise usage
    return numbers


def as_text(value: Any) -> Any:
    return (
        value
        if isinstance(value, str) or not isinstance(value, Iterable)
        else ",".join(map(str, value))
    )


def _check_grid(text: str | None) -> str | None:
    if text is not None and len(set(grid_values(text))) < 2:
        raise InputError(f"The grid {text} has only one value. Give a STEP, as in 0:1:0.01.")
    return text


class Method(BaseModel):
    """A part of every `Description`."""

    method: Literal["bayes", "mle", "profile", "two_stage"] = "bayes"
    profile: str | None = None
    grid: Annotated[str | None, BeforeValidator(as_text), AfterValidator(_check_grid)] = None
    akaike_weight: Annotated[float, Field(gt=0, lt=0.5)] | None = None
    start: Annotated[dict[str, FiniteFloat], Frozen] = {}

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.start and self.method == "bayes":
            raise InputError(
                f"{option('start')} is for the likelihood methods. The sampler finds its own "
                f"starting values: leave it out, or state what you know with {option('priors')}."
            )
        return self


def cutoff(method: Method) -> float:
    """How far above its minimum nll a profile's interval reaches.

    A value with Akaike weight w against the best is higher by ln((1 - w) / w).
    """
    return math.log(1 / method.akaike_weight - 1) if method.akaike_weight else Z95**2 / 2
