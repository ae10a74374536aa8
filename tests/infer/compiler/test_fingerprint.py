import pytensor
import pytensor.tensor as pt
from pytensor.compile.ops import wrap_py

from bayesgrowth.infer.compiler.fingerprint import fingerprint


def test_graphs_that_differ_only_deep_inside_do_not_share_a_kernel():
    x = pt.dmatrix("x")

    def discounted(rate):
        def total(row):
            step = lambda value, sum_: rate * sum_ + value  # noqa: E731
            return pytensor.scan(step, row, pt.zeros(()), return_updates=False)[-1]

        return fingerprint([x], [pt.vectorize(total, "(n)->()")(x)])

    assert discounted(0.5) == discounted(0.5) != discounted(0.9)
    own = wrap_py([pt.dmatrix], [pt.dmatrix])(lambda value: value)(x)
    assert fingerprint([x], [own]) != fingerprint([x], [own])
