import pytest

import bayesgrowth as bg
from bayesgrowth.graph.outline import outlined
from bayesgrowth.infer.settings import silent
from bayesgrowth.infer.tuned import stated
from bayesgrowth.infer.tuned.derive import Derivation
from bayesgrowth.resolve import resolve

MODELS = [
    {},
    {"pooling": "none"},
    {"fix": {"t0": -0.3}},
    {"fix": {"t0": 0}},
    {"priors": {"k": (0.05, 0.3)}},
    {"priors": {"k": "Gamma(4, 20)"}},
    {"priors": {"k": "Uniform(0.01, 1)"}, "vary": "Linf"},
    {"covariates": {"k": ["noise"]}},
    {"covariates": {"k": ["noise", "gradient"]}},
    {"covariates": {"Linf": ["noise"]}},
    {"correlate": "Linf,k"},
    {"groups": {"k": ["region"]}},
    {"error": "cv"},
]


@pytest.mark.slow
def test_models_that_share_a_key_have_the_same_density(every_design, monkeypatch):
    monkeypatch.setattr(stated, "cached", lambda key, make: key)
    densities, count = {}, 0
    for last in ("Lake 3", "Lake 9"):
        table = every_design[every_design["lake"] <= last]
        for options in MODELS:
            plan = resolve(
                bg.Model("von_bertalanffy", **options), bg.read(table, population="lake")
            )
            assert outlined(plan)
            key, density = stated.stated(plan, None, silent).model, Derivation(plan, None).key
            assert densities.setdefault(key, density) == density, options
            count += 1
    assert 10 < len(densities) < count
