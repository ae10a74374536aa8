import numpy as np
import pytest

import bayesgrowth as bg

EQUATION = "top * (1 - exp(-k * (age - t0)))^b"
PRIORS = {"top": (300, 2000), "k": (0.02, 1), "t0": (-3, 1), "b": (0.3, 3)}
TRUTH = {"top": 700, "k": 0.2, "t0": -0.5, "b": 1.5}


def test_an_equation_is_a_curve():
    simulated = bg.simulate(equation=EQUATION, truth=TRUTH | {"cv": 1e-9}, populations=1, seed=1)
    age = simulated.fish["age"]
    np.testing.assert_allclose(
        simulated.fish["length"], 700 * (1 - np.exp(-0.2 * (age + 0.5))) ** 1.5, 1e-4
    )
    table = bg.Model(equation=EQUATION, priors=PRIORS).prior_table(bg.read(simulated.fish))
    assert [text.partition("(")[0] for text in table["prior"][:3]] == [
        "LogNormal",
        "LogNormal",
        "Normal",
    ]


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("a * age.real", "cannot hold"),
        ("open('x') * age", "no function 'open'"),
        ("a(age)", r"is a \* missing"),
        ("a * [age][0]", "cannot hold"),
        ("a *", "Cannot read"),
        ("2 * a", "does not mention age"),
        ("a * age^b", r"priors={'b': \(LOW, HIGH\)}"),
    ],
)
def test_only_arithmetic_is_allowed(equation, message):
    with pytest.raises(bg.InputError, match=message):
        bg.Model(equation=equation, priors={"a": (1, 2)})


@pytest.mark.slow
def test_it_is_fitted_saved_and_loaded_like_any_other(tmp_path):
    fish = bg.read(
        bg.simulate(equation=EQUATION, truth=TRUTH, populations=1, fish=800, seed=1).fish
    )
    fit = bg.Model(equation=EQUATION, priors=PRIORS).fit(fish, seed=1)
    assert fit.check().converged
    rows = fit.summary()[:4]
    assert (np.abs(rows["estimate"] - list(TRUTH.values())) < 3.5 * rows["sd"]).all()
    assert fit.write(tmp_path) == []
    assert bg.load(tmp_path).predict().equals(fit.predict())
