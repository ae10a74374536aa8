import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

import bayesgrowth as bg
from bayesgrowth.infer.compiler import portable
from bayesgrowth.infer.compiler.places import UnsupportedError
from bayesgrowth.infer.compiler.symbolic import prepare
from bayesgrowth.infer.tuned import kernel as kernels
from bayesgrowth.infer.tuned import target
from bayesgrowth.infer.tuned.kernel import _CALL, NEW_MODEL, Density, Kernel
from bayesgrowth.resolve import resolve
from bayesgrowth.simulation.scenario import TEN_LAKES

FIT = """
import bayesgrowth as bg
table = bg.simulate(seed=5, populations=5, fish=50, slope={"h": 0.1}).fish
model = bg.Model("gompertz", error="cv", vary="Linf", covariates={"Linf": "gradient"})
print(model.fit(bg.read(table, population="lake"), seed=1, draws=50).summary().to_csv())
"""
COMMANDS = """
import sys
from bayesgrowth.cli import main
fish, out = sys.argv[1:]
main(["fit", fish, "--population=lake", "--covariate=h:gradient", "--draws=50", "--out", out])
main(["predict", out, "--out", f"{out}/ages.csv"])
main(["contrast", out, "--of=size(5)", "--first=lake=Lake 1", "--second=lake=Lake 2"])
print("imported:", *sorted({"pymc", "pytensor"} & set(sys.modules)))
"""


def test_other_lakes_covariates_and_priors_share_a_graph(lakes_fit):
    before = len(portable._known)
    fish = bg.read(
        bg.simulate(seed=2, populations=6, **TEN_LAKES).fish, population="lake", maturity="mature"
    )
    target.Target(resolve(bg.Model(covariates={"h": ["noise"]}, priors={"T": (3, 12)}), fish))
    assert len(portable._known) == before


def test_only_a_first_fit_compiles_and_says_so_and_both_give_the_same(tmp_path):
    def fit():
        environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
        command = [sys.executable, "-c", FIT]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        return done.stdout, done.stderr.count(NEW_MODEL)

    summary, said = fit()
    assert "Linf" in summary
    assert said == 1
    assert fit() == (summary, 0)


def test_a_cached_model_needs_neither_pymc_nor_pytensor_even_for_other_fish(tmp_path):
    def imported(seed):
        fish = tmp_path / f"{seed}.csv"
        bg.simulate(seed=seed, populations=6, fish=60).fish.to_csv(fish, index=False)
        environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
        command = [sys.executable, "-c", COMMANDS, fish, tmp_path / str(seed)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
        assert (tmp_path / str(seed) / "ages.csv").exists()
        return done.stdout.splitlines()[-1]

    assert [imported(1), imported(2)] == ["imported: pymc pytensor", "imported:"]


def test_threads_can_share_a_density(lakes_fit):
    """As nutpie's chains do."""
    density = target.Target(lakes_fit._result.plan).likelihood
    call, starts = (
        _CALL(density.program.address),
        np.random.default_rng(1).normal(1, 0.2, (4, density.size)),
    )

    def repeated(x):
        gradient, logp, found = np.empty(len(x)), np.empty(1), set()
        addresses = [array.ctypes.data for array in (x, gradient, logp, density._table)]
        for _ in range(2000):
            call(len(x), *addresses)
            found.add((logp[0], gradient.sum()))
        return found

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(repeated, starts))
    assert found == [{(logp, gradient.sum())} for logp, gradient in map(density, starts)]


def test_a_density_that_is_not_finite_is_minus_infinity():
    x = pt.dvector("x")
    graph = prepare(x, pt.log(x[0]) + pt.sqrt(x[1]), x)
    density = Density(Kernel(graph, {}, 2, print), {}, 2)
    assert density(np.array([1.0, 4]))[0] == 2
    for bad in ([-1, 4], [0, 4], [1, 0], [np.inf, 1], [1, np.nan]):
        logp, gradient = density(np.array(bad, float))
        assert (logp, list(gradient)) == (-np.inf, [0, 0])


def test_numba_takes_an_operation_that_is_not_known():
    x, shift, data = (pt.dvector(name) for name in ("x", "shift", "data"))
    graph = prepare(x, pt.log(pt.gammainc(2.5, data * pt.exp(x + shift))).sum(), x)
    kernel = Kernel(graph, {"data": np.array([1.0, 3])}, 2, print)
    settings = {"shift": np.log([2.0, 1])}
    assert type(kernel.program(settings)).__name__ == "NumbaProgram"
    density, gamma, at = Density(kernel, settings, 2), stats.gamma(2.5), np.array([2, 3])
    assert density(np.zeros(2))[0] == pytest.approx(gamma.logcdf(at).sum())
    np.testing.assert_allclose(density(np.zeros(2))[1], at * gamma.pdf(at) / gamma.cdf(at))
    assert list(density.report(np.array([0.5, -1]))[1]) == [0.5, -1]


@pytest.mark.slow
def test_a_whole_fit_through_numba_agrees(cv_fit, monkeypatch):
    def refuse(*arguments):
        raise UnsupportedError("a test")

    monkeypatch.setattr(kernels, "trace", refuse)
    through_numba = cv_fit.model.fit(cv_fit.survey, seed=2)
    assert through_numba.check().converged
    ours, theirs = (
        f.summary().set_index("parameter").loc[["h", "t1", "T", "g", "cv"]]
        for f in (cv_fit, through_numba)
    )
    assert ((ours["estimate"] - theirs["estimate"]).abs() < 0.25 * ours["sd"]).all()
    # A few draws far out in its tail make the sd of h differ by a fifth from seed to seed.
    np.testing.assert_allclose(
        theirs["upper"] - theirs["lower"], ours["upper"] - ours["lower"], rtol=0.2
    )
