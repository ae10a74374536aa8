import catalogue
import numpy as np
import pytest

import bayesgrowth as bg
from bayesgrowth.curves import CURVES

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", CURVES)
def test_every_curve_recovers_simulated_truth(name):
    converged, miss = catalogue.recovery(name)
    assert converged
    assert miss < 3.5


@pytest.mark.parametrize(
    ("name", "response", "parameter"),
    [
        ("cost_of_reproduction", "length", "alpha"),
        ("von_bertalanffy", "weight", "Winf"),
        ("ogive", "length", "A50"),
    ],
)
def test_many_populations_with_a_covariate(name, response, parameter):
    example = (CURVES[name].weight_form if response == "weight" else CURVES[name]).example[
        parameter
    ]
    differences = {"sd": {parameter: 0.04 * example}, "slope": {parameter: 0.006 * example}}
    simulated = bg.simulate(name, response=response, ages="1:16:3", fish=150, seed=1, **differences)
    fish = bg.read(
        simulated.fish, population="lake", maturity="mature" if catalogue.has_ogive(name) else None
    )
    fit = bg.Model(name, vary=parameter, covariates={parameter: "gradient"}).fit(fish, seed=1)
    assert fit.check().converged
    assert fit.inclusion()["probability"].item() > 0.9
    rows = fit.summary().query("parameter == @parameter and population != ''")
    assert (
        np.abs(rows["estimate"] - simulated.truth[parameter].to_numpy()) < 3.5 * rows["sd"]
    ).all()
