"""All that a release made public is still there, and is called and spelt in the same way.

Each JSON file beside this one records a release, as the functions below describe it. The files are
never changed: a later release adds its own. Anything may be added to the interface.
"""

import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

import bayesgrowth as bg
from bayesgrowth.cli import app
from bayesgrowth.curves import CURVES
from bayesgrowth.present.plots import KINDS
from bayesgrowth.simulation.scenario import Scenario

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*.json"))
}
STUDY = """
replicates = 1
[survey]
populations = 1
maturity = false
[methods.mle]
method = "mle"
"""
DESIGNS = {
    "sexes, groups and correlations": (
        {"population": "lake", "sex": "sex", "maturity": "mature"},
        {"groups": {"h": ["region"]}, "correlate": "h,T", "covariates": {"h": ["noise"]}},
    ),
    "repeated measures": ({"population": "lake", "individual": "id"}, {"error": "linear"}),
    "selection and maturity at length": (
        {"maturity": "mature"},
        {"min_size": 20, "maturity_at": "length", "maturity_weight": 0.5, "error": "lognormal"},
    ),
    "gonads": ({"weight": "length", "gonad": "length"}, {"curve": "q_vb", "error": "student"}),
}


def arguments(function):
    """Each argument's default, and the place of one that can be given by position."""
    found = {}
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        empty = "any keywords" if p.kind is p.VAR_KEYWORD else "required"
        found[p.name] = {"default": empty if p.default is p.empty else repr(p.default)}
        found[p.name] |= {"position": place} if p.kind is p.POSITIONAL_OR_KEYWORD else {}
    return found


def members(cls):
    names = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}
    if cls is bg.Model:
        names = {*vars(cls), "replace"} - {"model_config"}
    return {
        name: arguments(member) if callable(member := getattr(cls, name, None)) else {}
        for name in sorted(names)
        if not name.startswith("_") and not hasattr(ValueError, name)
    }


def python_names():
    public = {name: getattr(bg, name) for name in bg.__all__}
    public |= {f"datasets.{name}": getattr(bg.datasets, name) for name in bg.datasets.__all__}
    found = {name: {} for name in public}
    found |= {name: arguments(x) for name, x in public.items() if inspect.isfunction(x)}
    found |= {name: members(x) for name, x in public.items() if inspect.isclass(x)}
    for name, fields in (("Model", bg.Model.model_fields), ("simulate", Scenario.model_fields)):
        found[f"options of {name}"] = {
            option: repr(field.get_default(call_default_factory=True))
            for option, field in fields.items()
        }
    found["plots"] = {kind: list(arguments(draw))[1:] for kind, draw in KINDS.items()}
    found["curves"] = {
        name: [*curve.names, *(trait.name for trait in (*curve.traits, *curve.life_history))]
        for name, curve in CURVES.items()
    }
    return found


def flags():
    return {
        command: sorted(
            name
            for argument in app[command].assemble_argument_collection()
            for name in argument.names
            if name.startswith("--") and argument.show
        )
        for command in app
        if not command.startswith("-")
    }


def variables(tree):
    return {
        group: {str(name): " ".join(value.dims) for name, value in node.data_vars.items()}
        for group, node in tree.children.items()
    }


def files(folder):
    """The columns of each table in a folder, and the keys of each JSON file."""
    readers = {
        ".csv": lambda path: list(pd.read_csv(path, nrows=0)),
        ".json": lambda path: list(json.loads(path.read_text(encoding="utf-8"))),
    }
    return {
        path.name: readers[path.suffix](path) if path.suffix in readers else []
        for path in sorted(folder.iterdir())
        if path.is_file()
    }


def outputs(lakes, lakes_fit, folder):
    table = lakes.fish.query("lake == 'Lake 3'").reset_index(drop=True)
    fish = bg.read(table.assign(length=table["length"].mask(table.index == 0)))
    profile = bg.Model(method="profile", grid="5:10").fit(fish, seed=1)
    (folder / "study.toml").write_text(STUDY)
    results = {
        "fit": lakes_fit,
        "profile": profile,
        "comparison by LOO": bg.compare([lakes_fit, lakes_fit]),
        "comparison by AICc": bg.compare([profile, profile]),
        "study": bg.study(folder / "study.toml", workers=1, progress=False),
    }
    for name, result in results.items():
        result.write(folder / name)
    bg.Model(method="mle").fit_by(fish, "lake", seed=1, workers=1, out=folder / "batch")
    tables = {
        "Fit.summary": lakes_fit.summary()["parameter"].unique(),
        "Fit.life_history": lakes_fit.life_history()["parameter"].unique(),
        "Check.p_values": lakes_fit.check().p_values,
        "Check.prior_influence": lakes_fit.check().prior_influence,
        "Model.prior_table": lakes_fit.model.prior_table(lakes_fit.survey),
        "Survey.fish": lakes_fit.survey.fish,
        "Survey.account": lakes_fit.survey.account(),
        "Simulated.fish": lakes.fish,
        "Simulated.truth": lakes.truth,
    }
    return {
        "files": {name: files(folder / name) for name in (*results, "batch")},
        "tables": {name: list(table) for name, table in tables.items()},
        "Fit.idata": variables(lakes_fit.idata),
        "Fit.posterior_predictive": variables(lakes_fit.posterior_predictive(2)),
    }


def designs(table):
    """The PyMC model's variables, and the draws' names, which the prior and posterior share."""
    found = {}
    for name, (reading, options) in DESIGNS.items():
        model, fish = bg.Model(**options), bg.read(table, **reading)
        graph = model.build(fish)
        named = [*graph.basic_RVs, *graph.deterministics, *graph.potentials]
        found[name] = variables(model.prior_predictive(fish, draws=2, seed=1))
        found[name]["graph"] = {
            variable.name: " ".join(graph.named_vars_to_dims.get(variable.name, ()))
            for variable in named
        }
    return found


def broken(released, now, path=""):
    """A line for each thing that was released and is now missing or different."""
    if isinstance(released, list):
        return [f"{path}/{item} is gone" for item in released if item not in now]
    if not isinstance(released, dict):
        return [] if released == now else [f"{path} was {released}, and is {now}"]
    found = [f"{path}/{key} is gone" for key in released if key not in now]
    found += [
        f"{path}/{key} is new and required"
        for key, value in now.items()
        if key not in released and isinstance(value, dict) and value.get("default") == "required"
    ]
    for key in released.keys() & now.keys():
        found += broken(released[key], now[key], f"{path}/{key}")
    return found


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def test_python_names_and_arguments(release):
    assert broken(release["python"], python_names()) == []


def test_commands_and_flags(release):
    assert broken(release["flags"], flags()) == []


def test_files_columns_and_posterior_variables(release, lakes, lakes_fit, tmp_path, monkeypatch):
    monkeypatch.setattr("bayesgrowth.present.plots.style.png", lambda figure: b"")
    assert broken(release["outputs"], outputs(lakes, lakes_fit, tmp_path)) == []


def test_the_variables_of_each_design(release, every_design):
    assert broken(release["designs"], designs(every_design)) == []


def test_a_break_is_noticed():
    released = {"f": arguments(lambda a, b=1, *, c=2: None), "columns": ["x", "y"]}
    now = {"f": arguments(lambda a, new, b=3: None), "columns": ["x", "z"]}
    assert sorted(broken(released, now)) == [
        "/columns/y is gone",
        "/f/b/default was 1, and is 3",
        "/f/b/position was 1, and is 2",
        "/f/c is gone",
        "/f/new is new and required",
    ]
