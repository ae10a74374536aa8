"""Check values are the sizes at ages 2, 8 and 20 that the published equations give."""

import numpy as np
import pytensor.tensor as pt
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import bayesgrowth as bg
from bayesgrowth.curves import CURVES, irreversible, q_vb
from bayesgrowth.describe.description import spread_of
from bayesgrowth.graph.evaluate import evaluate
from bayesgrowth.graph.perform import run

AGES = np.array([2.0, 8, 20])
FINE = np.linspace(0.5, 25, 50)
GROWTH = [name for name, curve in CURVES.items() if curve.size]
OGIVE = {"A50": 12.868, "ogive_width": 20.198 - 12.868}
VB = {"Linf": 800, "t0": -0.2}
QUINCE = {"L0": 31.56, "beta": 0.8, "c": 5.63, "r": 0.27, "q": 1, "b": 0.00551, "d": 3.107, **OGIVE}
COST = {"L0": 1, "alpha": 36.5, "theta": 0, "r": 1.30305e-7, **OGIVE}


def size(name, ages=AGES, weight=False, **values):
    curve = CURVES[name].weight_form if weight else CURVES[name]
    values = {name: {**curve.example, **values}[name] for name in curve.names}
    return evaluate(lambda v: {"": curve.size(**v)}, values | {"age": ages})[""]


def vb(Linf, k, t0, ages=FINE):
    return Linf * (1 - np.exp(-k * (ages - t0)))


def integrate(slope, start, ages=FINE):
    return solve_ivp(slope, (0, ages[-1]), [start], t_eval=ages, rtol=1e-10, method="LSODA").y[0]


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("lester", {"h": 50, "t1": -0.2, "T": 6, "g": 0.2}, [110, 363.281, 571.741]),
        ("lester_smooth", {"h": 50, "t1": -0.2, "T": 6, "g": 0.2}, [109.999, 363.109, 571.741]),
        ("vb_damped", VB | {"k1": 0.08, "k2": 0.3, "lam": 0.5}, [368.945, 583.736, 718.097]),
        (
            "vb_allocation",
            VB | {"k": 0.15, "v": 0.6, "lam": 1.2, "tm": 6},
            [224.533, 518.233, 663.740],
        ),
        ("vb_log_k", VB | {"k1": 0.2, "k2": 0.08, "al": 5, "b": 1.5}, [284.180, 572.028, 712.768]),
        ("quince_boukal", QUINCE, [77.260, 284.039, 584.533]),
        ("cost_of_reproduction", COST, [74.000, 292.502, 598.306]),
        ("q_vb", {"Lhat": 100, "tau": 5, "r": 1.2, "q": 0.4, "t0": 0}, [207.234, 685.994, 689.865]),
        ("q_vb", {"Lhat": 200, "tau": 2, "r": 1.2, "q": 1.6, "t0": 0}, [220.873, 388.725, 438.039]),
    ],
)
def test_check_values(name, values, expected):
    # The one curve that is integrated numerically is right to five digits.
    np.testing.assert_allclose(
        size(name, **values), expected, atol=6e-4, rtol=2e-5 * (values is COST)
    )


def test_generalized_vb_s_check_values_and_special_cases():
    mass = size("generalized_vb", weight=True, m_max=1000, m0=5, exponent=0.75, q=0.6)
    np.testing.assert_allclose(mass, [43.304, 368.063, 861.629], atol=6e-4)
    length = size("generalized_vb", FINE, m_max=600**3, m0=60**3, exponent=2 / 3, q=0.6)
    np.testing.assert_allclose(length, 600 - 540 * np.exp(-0.2 * FINE))
    gompertz = size("generalized_vb", FINE, True, m_max=1000, m0=5, exponent=1 - 1e-9, q=0.3e9)
    np.testing.assert_allclose(gompertz, 1000 * (5 / 1000) ** np.exp(-0.3 * FINE), rtol=1e-6)


def test_irreversible_vb_s_mean_and_cv():
    v = {"Linf": 250, "L0": 50, "mu": 0.05, "p": 0.5, "a0": 0, "tau": 1, "cv0": 0}
    steps = np.array([10.0, 40, 120])
    found = evaluate(
        lambda v: {f.__name__: f(steps, **v) for f in (irreversible.mean, irreversible.sd)}, v
    )
    np.testing.assert_allclose(found["mean"], [93.752, 175.499, 239.662], atol=6e-4)
    np.testing.assert_allclose(found["sd"] / found["mean"], [0.13191, 0.06752, 0.01203], atol=6e-6)


def test_the_seasonal_form_is_the_paper_s_recursion():
    v = dict(CURVES["irreversible_vb_seasonal"].example)
    tau, start, end = v["tau"], v["U"], v["U"] + v["season"]
    gap = v["Linf"] - v["L0"]
    moments, path = np.array([gap, gap**2 + (v["cv0"] * v["L0"]) ** 2]), []
    for step in range(150):
        day = (v["a0"] + step * tau) % 1
        p = np.interp(
            day,
            [start, start + tau, end, end + tau],
            [v["p_winter"], v["p"], v["p"], v["p_winter"]],
        )
        path.append(moments := moments * (1 + p * np.expm1(-np.array([1, 2]) * v["mu"] * tau)))
    first, second = np.transpose(path)
    ages = v["a0"] + tau * np.arange(1, 151)
    found = evaluate(
        lambda v: {f.__name__: f(ages, **v) for f in (irreversible.mean, irreversible.sd)}, v
    )
    # The closed form averages the logs of the two factors in the step that a ramp falls in.
    np.testing.assert_allclose(found["mean"], v["Linf"] - first, rtol=5e-4)
    np.testing.assert_allclose(found["sd"], np.sqrt(second - first**2), rtol=1e-2)


@given(st.floats(10, 200), st.floats(-3, 0.4), st.floats(0.5, 12), st.floats(0.02, 0.98))
def test_lester_is_the_published_two_pieces(h, t1, T, share):
    g = share * 3 / (T - t1)
    found = size("lester", FINE, h=h, t1=t1, T=T, g=g)
    np.testing.assert_allclose(found, reference.length(FINE, h, t1, T, g), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("von_bertalanffy", {"k": 0.2}),
        ("seasonal_vb", {"k": 0.2, "C": 0}),
        ("hoese", {"k": 0.2, "b": 0}),
        ("vb_hyper_linf", {"k": 0.2, "h": 0}),
        ("vb_hyper_k", {"k": 0.2, "h": 0}),
        ("vb_damped", {"k1": 0.2, "k2": 0}),
        ("vb_allocation", {"k": 0.2, "v": 0}),
        ("vb_log_k", {"k1": 0.2, "k2": 0.2}),
        ("vb_log_linf", {"k": 0.2, "Linf1": 800, "Linf2": 800}),
        ("vb_vb", {"k": 0.2, "k2": 0.2, "Linf2": 800}),
        ("vb_vb_k_smooth", {"k": 0.2, "k2": 0.2}),
        ("vb_vb_linf", {"k": 0.2, "Linf2": 800}),
        ("q_vb", {"Lhat": 160, "tau": 5, "r": 1, "q": 1}),
        ("richards", {"k": 0.2, "v": 1, "L1": vb(800, 0.2, -0.2, 1), "L2": vb(800, 0.2, -0.2, 20)}),
    ],
)
def test_special_cases_that_are_von_bertalanffy(name, values):
    np.testing.assert_allclose(size(name, FINE, **VB | values), vb(800, 0.2, -0.2))


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("gompertz", lambda a, Linf, k, ti: Linf * np.exp(-np.exp(-k * (a - ti)))),
        ("logistic", lambda a, Linf, k, ti: Linf / (1 + np.exp(-k * (a - ti)))),
        ("hoese", lambda a, Linf, k, t0, b: vb(Linf + b * a, k, t0)),
        (
            "vb_hyper_linf",
            lambda a, Linf, k, t0, h, th: vb(Linf * (1 - h / ((a - th) ** 2 + 1)), k, t0),
        ),
        (
            "vb_hyper_k",
            lambda a, Linf, k, t0, h, th: vb(Linf, k * (1 - h / ((a - th) ** 2 + 1)), t0),
        ),
        (
            "vb_log_linf",
            lambda a, Linf1, Linf2, k, t0, A50, ogive_width: vb(
                Linf1 + (Linf2 - Linf1) * reference.mature(a, A50, ogive_width), k, t0
            ),
        ),
        (
            "richards",
            lambda a, L1, L2, k, v, a1, a2: (
                (L1**v + (L2**v - L1**v) * vb(1, k, a1) / vb(1, k, a1, a2)) ** (1 / v)
            ),
        ),
        (
            "seasonal_vb",
            lambda a, Linf, k, t0, C, ts: (
                Linf
                * (
                    1
                    - np.exp(
                        -k * (a - t0)
                        - C
                        * k
                        / (2 * np.pi)
                        * (np.sin(2 * np.pi * (a - ts)) - np.sin(2 * np.pi * (t0 - ts)))
                    )
                )
            ),
        ),
        (
            "linear_linear",
            lambda a, h, t1, T, h2: np.where(a < T, h * (a - t1), h * (T - t1) + h2 * (a - T)),
        ),
        (
            "vb_linear",
            lambda a, Linf, k, t0, T, h2: np.where(
                a < T, vb(Linf, k, t0), vb(Linf, k, t0, T) + h2 * (a - T)
            ),
        ),
        (
            "gompertz_linear",
            lambda a, Linf, k, ti, T, h2: (
                Linf * np.exp(-np.exp(-k * (np.minimum(a, T) - ti))) + h2 * np.maximum(a - T, 0)
            ),
        ),
        (
            "exponential_vb",
            lambda a, L0, r, T, Linf, k: np.where(
                a < T, L0 * np.exp(r * a), Linf - (Linf - L0 * np.exp(r * T)) * np.exp(-k * (a - T))
            ),
        ),
        (
            "power_vb",
            lambda a, h, t1, b, T, Linf, k: np.where(
                a < T, h * (a - t1) ** b, Linf - (Linf - h * (T - t1) ** b) * np.exp(-k * (a - T))
            ),
        ),
    ],
)
def test_equations_as_they_are_written(name, formula):
    np.testing.assert_allclose(size(name, FINE), formula(FINE, **CURVES[name].example))


@pytest.mark.parametrize(("v", "name"), [(0, "gompertz"), (-1, "logistic")])
def test_richards_limits(v, name):
    first, last = size(name, np.array([1.0, 20]))
    found = size("richards", FINE, L1=first, L2=last, k=CURVES[name].example["k"], v=v)
    np.testing.assert_allclose(found, size(name, FINE))


@pytest.mark.parametrize("name", [name for name in CURVES if name.endswith("_smooth")])
def test_a_narrow_transition_is_the_sharp_curve(name):
    np.testing.assert_allclose(
        size(name, FINE, w=1e-7), size(name.removesuffix("_smooth"), FINE), 1e-6
    )


def test_a_steep_allocation_is_a_step_in_k():
    found = size("vb_allocation", FINE, **VB, k=0.2, v=0.6, lam=1e7, tm=6.1)
    np.testing.assert_allclose(found, size("vb_vb_k", FINE, **VB, k=0.2, k2=0.08, T=6.1))


def test_quince_boukal_with_a_step_is_lester():
    ages, step = np.arange(21.0), {"A50": 6.5, "ogive_width": 1e-3}
    found = size("quince_boukal", ages, L0=10, beta=2 / 3, c=150, r=0.2, b=1, **step)
    np.testing.assert_allclose(found, reference.length(ages, 50, -0.2, 6, 0.2))


def test_quince_boukal_at_beta_1_and_roff_are_their_recursions():
    log_weight, length, ages = [np.log(40.0**3)], [30.0], np.arange(21.0)
    for mature in reference.mature(ages[1:], 7, 2):
        log_weight.append(log_weight[-1] + 0.5 - 0.45 * mature)
        length.append((length[-1] + 50) / (1 + 0.075 * mature))
    found = size("quince_boukal", ages, beta=1, c=0.5, r=0.45, b=1)
    np.testing.assert_allclose(found, np.exp(np.array(log_weight) / 3))
    np.testing.assert_allclose(size("roff", ages), length)


@given(st.floats(0.05, 1), st.floats(0.05, 2), st.floats(0.01, 30), st.floats(0.1, 8))
def test_quince_boukal_never_shrinks(beta, c, r, width):
    found = size("quince_boukal", FINE, beta=beta, c=c, r=r, ogive_width=width)
    assert np.isfinite(found).all()
    assert (np.diff(found) >= -1e-9 * found[1:]).all()


@pytest.mark.parametrize(("ages", "tolerance"), [(FINE, 2e-4), (4 * FINE, 3e-3)])
def test_cost_of_reproduction_solves_its_equation_even_for_old_fish(ages, tolerance):
    exact = integrate(
        lambda a, x: 60 - 0.04 * x - 1.3e-7 * reference.mature(a, 7, 2) * x**3, 30, ages
    )
    np.testing.assert_allclose(
        size("cost_of_reproduction", ages, alpha=60, theta=0.04, r=1.3e-7), exact, rtol=tolerance
    )


def test_gompertz_delayed_and_charnov_solve_theirs():
    weight = integrate(lambda a, w: 1.3 * w * np.exp(-0.28 * (a + np.expm1(-0.6 * a) / 0.6)), 70**3)
    np.testing.assert_allclose(size("gompertz_delayed", FINE), np.cbrt(weight), rtol=1e-6)
    mass = integrate(lambda a, w: 3.6 * w**0.75 - (0.3 + 0.22 * (a > 5.5)) * w, 1)
    np.testing.assert_allclose(size("charnov", FINE, weight=True), mass, rtol=1e-6)


@pytest.mark.parametrize("q", [0.5, 1, 1.7])
def test_in_q_vb_what_is_not_grown_is_reproduced(q):
    v = {"What": 5, "tau": 6, "r": 3, "q": q, "t0": 0}
    w = size("q_vb", FINE, weight=True, **v)
    surplus = w * 3 * (w / 5) ** (-1 / 3)
    growth = (size("q_vb", FINE + 1e-6, True, **v) - size("q_vb", FINE - 1e-6, True, **v)) / 2e-6
    found = evaluate(lambda v: {"": q_vb.reproduction(FINE, **v)}, v)[""]
    np.testing.assert_allclose(found, surplus - growth, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "edge"),
    [
        *((name, {}) for name in GROWTH),
        ("q_vb", {"q": 1}),
        # Determinate growth ends exactly at age 8, and has ended by 20.
        ("q_vb", {"q": 0.5, "tau": 4, "t0": 0}),
        ("q_vb", {"t0": 2}),
        ("quince_boukal", {"beta": 1}),
        ("quince_boukal", {"r": 50}),
        ("generalized_vb", {"exponent": 0}),
        ("generalized_vb", {"exponent": 1}),
        ("richards", {"v": 0}),
        ("lester", {"T": 8}),
    ],
    ids=str,
)
def test_gradients_are_finite_and_right(name, edge):
    # Off any corner, unless the edge is one.
    curve, at = CURVES[name], AGES + 0.01 * (not edge)
    values = {key: float({**curve.example, **edge}[key]) for key in curve.names}
    v = {key: pt.dscalar(key) for key in values}
    sizes = curve.size(pt.as_tensor(at), **v)
    slopes = pt.grad(sizes.sum(), list(v.values()), disconnected_inputs="ignore")
    in_graph, *slopes = run([sizes, *slopes], {v[key]: np.array(values[key]) for key in v})
    # The graph, which is sampled, is the curve that NumPy's stand-in for it predicts with.
    np.testing.assert_allclose(in_graph, size(name, at, **values), rtol=1e-12)
    found = dict(zip(v, slopes, strict=True))
    assert np.isfinite(list(found.values())).all()
    if not edge or "beta" in edge or edge == {"q": 1}:
        steps = np.array([1e-6 * abs(value) or 1e-8 for value in values.values()])
        moves = np.concatenate([np.diag(steps), -np.diag(steps)])
        moved = {key: value + moves[:, [i]] for i, (key, value) in enumerate(values.items())}
        up, down = size(name, at, **moved).sum(axis=1).reshape(2, -1)
        np.testing.assert_allclose(
            np.array(list(found.values())) * steps, (up - down) / 2, 1e-4, 1e-8
        )


@pytest.mark.parametrize("name", [name for name in GROWTH if CURVES[name].weight_form])
def test_weights_are_lengths_cubed_or_the_same_equation(name):
    curve = CURVES[name]
    if "^3" in curve.weight_form.equation[:8] or "length cubed" in curve.equation:
        np.testing.assert_allclose(size(name, weight=True), (size(name) / 50) ** 3)
    else:
        same = dict(zip(curve.weight_form.names, map(curve.example.get, curve.names), strict=True))
        np.testing.assert_allclose(size(name, weight=True, **same), size(name))


@pytest.mark.parametrize("name", CURVES)
def test_default_priors_follow_the_units(lakes, name):
    """Fish drawn from the prior are the same fish in inches and days as in mm and years."""
    table = lakes.fish.iloc[::25]
    other = table.assign(length=table["length"] / 25.4, age=table["age"] * 365)
    # A curve below zero is held at a tiny size, which has no unit. A power near 0 would show that.
    flexible = spread_of(bg.Model(name)).name == "flexible"
    model = bg.Model(name, priors={"cv_power": (0.8, 1.2)} if flexible else {})
    drawn = [
        model.prior_predictive(bg.read(each, maturity="mature"), draws=4, seed=1)
        for each in (table, other)
    ]
    first, second = (each.prior_predictive for each in drawn)
    np.testing.assert_array_equal(first["mature"], second["mature"])
    if CURVES[name].size:
        np.testing.assert_allclose(first["length"], second["length"] * 25.4, rtol=1e-6, atol=1e-6)
