from dataclasses import replace

import numpy as np
import pytensor.tensor as pt
import pytest

import bayesgrowth as bg
from bayesgrowth.graph.perform import run
from bayesgrowth.infer.tuned import blocks
from bayesgrowth.infer.tuned.layout import Layout
from bayesgrowth.infer.tuned.reparameterisation import Reparameterisation
from bayesgrowth.resolve import resolve


@pytest.mark.parametrize("seed", range(3))
def test_the_map_has_its_jacobian_and_its_inverse(layout, seed):
    rng, count, rest = np.random.default_rng(seed), 3, 6
    rows, columns = np.nonzero(np.tril(rng.random((rest, rest)) < 0.6, -1))
    reparam = replace(
        Reparameterisation.identity(layout),
        mean=np.zeros(count),
        block_sds=rng.normal(size=(2, count)),
        block_diagonal=rng.normal(0, 0.3, (3, rest)),
        block_below=rng.normal(0, 0.3, (3, len(rows))),
        block_rows=rows,
        block_columns=columns,
        block_mean=rng.normal(size=rest),
        block_shifts=rng.normal(size=(rest, count)),
    )
    position = pt.vector()
    outputs = list(blocks.forward(reparam, position))

    def mapped(x):
        return np.concatenate([x[:count], run(outputs, {position: x})[0]])

    x = rng.normal(size=count + rest)
    jacobian = [(mapped(x + step) - mapped(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]
    assert run(outputs, {position: x})[1] == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-6)
    np.testing.assert_allclose(blocks.inverse(reparam, mapped(x)), x, atol=1e-9)


@pytest.fixture(scope="module")
def layout():
    fish = bg.simulate(populations=1, fish=50, seed=1).fish
    return Layout(resolve(bg.Model(), bg.read(fish)))
