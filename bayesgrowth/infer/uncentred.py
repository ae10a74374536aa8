"""Non-centred coordinates for `pm.sample`, in which a small sd makes no funnel."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pymc.model.transform.conditioning import change_value_transforms
from pytensor.tensor.random.basic import NormalRV

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.graph.effects.groups import groups_of
from bayesgrowth.graph.plan import Plan


class Standardised(Transform):
    """Of a normal variable, whose last two inputs are its mean and its sd."""

    name = "standardised"

    def forward(self, value: Tensor, *inputs: Any) -> Tensor:
        return (value - inputs[-2]) / inputs[-1]

    def backward(self, value: Tensor, *inputs: Any) -> Tensor:
        return inputs[-2] + inputs[-1] * value

    def log_jac_det(self, value: Tensor, *inputs: Any) -> Tensor:
        return pt.log(inputs[-1]) + pt.zeros_like(value)


def uncentred(plan: Plan, model: pm.Model) -> pm.Model:
    """A copy with the same variables and density.

    The curve's scale stays centred, since each population's fish fix it closely.
    """
    pooled = [term for term in plan.named("varying") if not term.unpooled]
    names = {f"{term.name}_link" for term in pooled if term.name != plan.curve.scale}
    names |= {group.contrasts for term in pooled for group in groups_of(term)}
    normal = [x for x in model.free_RVs if x.name in names and isinstance(x.owner.op, NormalRV)]
    return (
        change_value_transforms(model, dict.fromkeys(normal, Standardised())) if normal else model
    )
