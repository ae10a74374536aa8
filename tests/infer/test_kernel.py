import subprocess
import sys

import bayesgrowth as bg
from bayesgrowth.describe.resolve import resolve
from bayesgrowth.infer import kernel
from bayesgrowth.infer.target import Target
from bayesgrowth.simulation import simulate_lakes

IN_ANOTHER_PROCESS = """
import bayesgrowth as bg
from bayesgrowth.describe.resolve import resolve
from bayesgrowth.infer import kernel
from bayesgrowth.infer.target import Target
from bayesgrowth.simulation import simulate_lakes

kernel._differentiate = exit
Target(resolve(bg.Model(), bg.read(simulate_lakes(5, 1).fish)))
print([function.cache_hits for function in kernel._compiled.values()])
"""


def test_other_lakes_covariates_and_priors_need_no_new_code(lakes_fit):
    before = len(kernel._compiled)
    fish = bg.read(simulate_lakes(2, lakes=4).fish, population="lake", maturity="mature")
    Target(resolve(bg.Model(covariates={"h": ["noise"]}, priors={"T": (3, 12)}), fish))
    assert len(kernel._compiled) == before


def test_nor_does_another_process(single_fit):
    assert subprocess.check_output([sys.executable, "-c", IN_ANOTHER_PROCESS]).strip() == b"[1]"
