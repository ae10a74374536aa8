"""An option that is given and has no effect is said to have none."""

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.options.spelling import spelt_for
from bayesgrowth.resolve import resolve

SIMULATED = bg.simulate(seed=1, populations=6, fish=40)
TABLE = SIMULATED.fish.assign(
    net="gill", sex="female", region=lambda t: t["lake"] < "Lake 4", depth=lambda t: t.index // 40
)
LAKES = {"population": "lake"}
STAGED = {"maturity": "mature"}
ENVIRONMENT = LAKES | {
    "environment": pd.DataFrame({"lake": TABLE["lake"].unique(), "area": [1, 4, 2, 9, 3, 7]})
}
AREA = {"covariates": {"h": ["area"]}}
LOGISTIC = "logistic(L50=50, L95=80)"


def said_to_be_idle(read, model):
    """The options that the notes advise leaving out, since they have no effect."""
    plan = resolve(bg.Model(**model), bg.read(TABLE, **read))
    notes = [n for n in plan.findings if "no effect" in n.message or "not used" in n.message]
    assert {note.message for note in notes} <= set(plan.warnings)
    assert all((note.code, note.level) == ("model", "note") for note in notes)
    return {name for note in notes for name in note.remedies[-1].removes}


@pytest.mark.parametrize(
    ("idle", "read", "model"),
    [
        ("environment", ENVIRONMENT, {}),
        ("environment", ENVIRONMENT, {"covariates": {"h": ["depth"]}}),
        ("gear", {"gear": "net"}, {}),
        ("selectivity", {"gear": "net"}, {"selectivity": {"gill": LOGISTIC, "trap": LOGISTIC}}),
        ("sex", {"sex": "sex"}, {}),
        ("by_sex", {}, {"by_sex": []}),
        ("maturity", STAGED | {"mature": 1, "immature": 0}, {"ogive": "none"}),
        ("maturity maturity_at", STAGED, {"ogive": "none", "maturity_at": "length"}),
        ("maturity maturity_weight", STAGED, {"ogive": "none", "maturity_weight": 2}),
        ("maturity ogive_ceiling", STAGED, {"ogive": "none", "ogive_ceiling": True}),
        ("maturity_correction", STAGED, {"maturity_correction": False}),
        ("lag_years", STAGED, {"lag_years": 1, "priors": {"lag": (0.5, 2)}}),
        ("error", STAGED, {"curve": "ogive", "error": "lognormal"}),
        ("stratified", STAGED, {"curve": "ogive", "stratified": 10}),
        ("vary", {}, {"vary": ["h"]}),
        ("pooling", {}, {"pooling": "partial"}),
        ("pooling", LAKES, {"vary": [], "pooling": "none"}),
        ("groups", LAKES, {"vary": [], "groups": ["region"]}),
        ("correlate", LAKES, {"vary": ["h"], "correlate": ["h"]}),
        ("priors", {}, {"priors": {"h_sd": (0.1, 0.3)}}),
        ("prior_inclusion", LAKES, {"prior_inclusion": 0.2}),
        (
            "prior_inclusion",
            ENVIRONMENT,
            AREA | {"prior_inclusion": 0.2, "force": ["h:area"]},
        ),
        ("missing_covariates", LAKES, {"missing_covariates": "impute"}),
        ("grid", {}, {"grid": "3:8"}),
        ("akaike_weight profile", {}, {"method": "mle", "profile": "T", "akaike_weight": 0.1}),
    ],
)
def test_an_option_with_no_effect_is_said_to_have_none(idle, read, model):
    assert said_to_be_idle(read, model) == set(idle.split())


@pytest.mark.parametrize(
    ("read", "model"),
    [
        (LAKES | STAGED, {}),
        (ENVIRONMENT, AREA | {"prior_inclusion": 0.2, "missing_covariates": "mean"}),
        (ENVIRONMENT, {"covariates": ["quadratic(area)"]}),
        (LAKES, {"groups": ["region"], "pooling": "partial", "correlate": ["h", "T"]}),
        ({"gear": "net"}, {"selectivity": {"Gill": LOGISTIC}}),
        (STAGED, {"min_size": 20, "maturity_correction": False, "lag_years": 1}),
        (STAGED, {"maturity_at": "length", "maturity_weight": 2, "ogive_ceiling": True}),
        ({}, {"method": "profile", "profile": "T", "grid": "3:8", "akaike_weight": 0.1}),
    ],
)
def test_an_option_with_an_effect_is_not(read, model):
    assert said_to_be_idle(read, model) == set()


def test_a_note_names_options_only_in_its_remedies():
    model, fish = bg.Model(ogive="external", grid="3:8"), bg.read(TABLE, gear="net", **STAGED)
    python = resolve(model, fish).findings
    with spelt_for("command line"):
        typed = resolve(model, fish).findings
    assert [each.observation for each in typed] == [each.observation for each in python]
    assert all(each.remedies for each in typed)
    assert "--ogive joint" in typed[0].message
    assert "`ogive='joint'`" in python[0].message
