"""A model's log likelihood with every parameter fixed, by each route, with no compilation."""

from typing import Any

import bayesgrowth as bg
from bayesgrowth.graph.models import collapsed_model
from bayesgrowth.graph.perform import run
from bayesgrowth.posterior.draws import derive, untied
from bayesgrowth.posterior.pointwise import all_individuals, pointwise
from bayesgrowth.resolve import resolve


def log_likelihoods(fish: bg.Survey, fix: dict[str, float], **options: Any) -> list[float]:
    """Per fish, collapsed, and pointwise, with every parameter fixed."""
    model = bg.Model(fix=fix, **{"error": "cv"} | options)
    plan = resolve(model, fish)
    graphs = (model.build(fish), collapsed_model(plan).model)
    found = [float(run([graph.logp()], {})[0]) for graph in graphs]
    each = all_individuals(plan)
    (part,) = pointwise(plan, derive(plan, untied(plan, {}, {})), each, additive=True)
    return [*found, sum(part.log_density.values())[0] @ each.cells.count[each.firsts]]
