"""The options that say how a model is fitted."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from bayesgrowth.model import Model

_METHOD = Parameter(group=Group("Method"), show_default=False)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class MethodOptions:
    """The arguments of `bayesgrowth.Model` that choose the method.

    Parameters
    ----------
    method
        How to fit; bayes by default.
    """

    method: Annotated[Literal["bayes"] | None, _METHOD] = None

    def apply(self, model: "Model") -> "Model":
        return model.replace(**{k: v for k, v in asdict(self).items() if v is not None})
