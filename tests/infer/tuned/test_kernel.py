import os
import subprocess
import sys

import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile.ops import wrap_py

import bayesgrowth as bg
from bayesgrowth.infer.tuned import kernel
from bayesgrowth.infer.tuned.target import Target
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation.scenario import TEN_LAKES

IN_ANOTHER_PROCESS = """
import bayesgrowth as bg
from bayesgrowth.resolve import resolve
from bayesgrowth.infer.tuned import kernel
from bayesgrowth.infer.tuned.target import Target

kernel._differentiate = exit
Target(resolve(bg.Model(), bg.read(bg.simulate(seed=5, populations=1).fish)))
print([function.cache_hits for function in kernel._compiled.values()])
"""


def test_other_lakes_covariates_and_priors_need_no_new_code(lakes_fit):
    before = len(kernel._compiled)
    fish = bg.read(
        bg.simulate(seed=2, populations=6, **TEN_LAKES).fish, population="lake", maturity="mature"
    )
    Target(resolve(bg.Model(covariates={"h": ["noise"]}, priors={"T": (3, 12)}), fish))
    assert len(kernel._compiled) == before


def test_nor_does_another_process(single_fit):
    assert subprocess.check_output([sys.executable, "-c", IN_ANOTHER_PROCESS]).strip() == b"[1]"


def test_graphs_that_differ_only_deep_inside_do_not_share_a_kernel():
    x = pt.dmatrix("x")

    def discounted(rate):
        def total(row):
            step = lambda value, sum_: rate * sum_ + value  # noqa: E731
            return pytensor.scan(step, row, pt.zeros(()), return_updates=False)[-1]

        return kernel.fingerprint([x], [pt.vectorize(total, "(n)->()")(x)])

    assert discounted(0.5) == discounted(0.5) != discounted(0.9)
    own = wrap_py([pt.dmatrix], [pt.dmatrix])(lambda value: value)(x)
    assert kernel.fingerprint([x], [own]) != kernel.fingerprint([x], [own])


@pytest.mark.slow
def test_a_seed_gives_the_same_fit_from_new_code_and_from_the_cache(tmp_path):
    code = (
        "import bayesgrowth as bg; fish = bg.read(bg.simulate(seed=5, populations=1).fish); "
        "print(bg.Model().fit(fish, seed=1, draws=100).summary().to_csv())"
    )
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
    new, cached = (
        subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in range(2)
    )
    assert new == cached
