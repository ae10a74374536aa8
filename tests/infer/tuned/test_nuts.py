import numpy as np

from bayesgrowth.infer.tuned.layout import unconstrained
from bayesgrowth.infer.tuned.nuts import Effort, run_nuts
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve


def test_a_run_can_start_where_the_gradient_is_exactly_zero(cv_fit):
    """With no weight on the fish, that is so at the mean of the normal prior of t1."""
    target = Target(resolve(cv_fit.model, cv_fit.survey), typical_size=False)
    target._data["size_cell_count"] = 0 * target._data["size_cell_count"]
    target._kernel._programs.clear()
    reparam, scalars = Reparameterisation.identity(target.layout), target.layout.scalars
    start = np.array([unconstrained(each, each.prior.median) for each in scalars])
    place = target.layout.index(target.plan.terms["t1"])
    assert target.density(reparam)(start)[1][place] == 0
    effort = Effort(chains=1, tune=200, draws=1000, target_accept=0.8)
    run = run_nuts(target, reparam, start[None], effort, np.random.default_rng(1), 1, print)
    prior, drawn = scalars[place].prior.frozen, run.points.scalars[:, place]
    assert abs(drawn.mean() - prior.mean()) < 0.2 * prior.std()
    assert 0.8 < drawn.std() / prior.std() < 1.2
