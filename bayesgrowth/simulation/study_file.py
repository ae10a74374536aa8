"""Study files: scenarios by methods by replicates, in TOML."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bayesgrowth import store
from bayesgrowth.describe import model_file
from bayesgrowth.errors import InputError, unknown
from bayesgrowth.model import Model
from bayesgrowth.options.running import whole
from bayesgrowth.simulation.like_fit import like_fit
from bayesgrowth.simulation.scenario import Scenario
from bayesgrowth.simulation.survey import draw_survey

KEYS = ("seed", "replicates", "survey", "scenarios", "methods")
MOST_FITS = 1_000_000


@dataclass(frozen=True, eq=False)
class StudyFile:
    """What a study file states."""

    path: Path
    seed: int
    replicates: int
    scenarios: dict[str, Scenario]
    methods: dict[str, Model]


def read_study(name_or_path: str | Path, replicates: int | None = None) -> StudyFile:
    """The study in a file, or the ready-made one of this name."""
    path = model_file.locate(name_or_path, "study", "studies")
    version, content = model_file.parse(path)
    content |= {} if replicates is None else {"replicates": replicates}
    try:
        return _study(path, content, version)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _study(path: Path, content: dict[str, Any], version: int) -> StudyFile:
    for key in content:
        if key not in KEYS:
            raise unknown("study option", key, KEYS)
    common, scenarios, methods = _table(content, "survey"), {}, {}
    opened = cache(lambda fit: store.read(path.parent / fit)[1])
    for name, options in (_tables(content, "scenarios") or {"survey": {}}).items():
        # A scenario's values are added to the common ones, not put in their place.
        merged = {
            key: common[key] | value
            for key, value in options.items()
            if isinstance(value, dict) and isinstance(common.get(key), dict)
        }
        try:
            stated = common | options | merged
            if "fit" in stated:
                stated = like_fit(opened(str(stated.pop("fit"))), stated)
            scenarios[name] = Scenario(**stated)
            draw_survey(scenarios[name].model_copy(update={"fish": (1, 1)}), 0)
        except InputError as error:
            raise InputError(f"scenario {name}: {error}") from None
    for name, options in _tables(content, "methods").items():
        try:
            methods[name] = Model(**model_file.migrated(options, version))
        except InputError as error:
            raise InputError(f"method {name}: {error}") from None
    if not methods:
        raise InputError('There is no method to fit. Add [methods.bayes], with curve = "lester".')
    most = MOST_FITS // (len(scenarios) * len(methods))
    replicates = whole("replicates", content.get("replicates", 100), 1, most)
    return StudyFile(path, whole("seed", content.get("seed", 1), 0), replicates, scenarios, methods)


def _table(content: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(found := content.get(key, {}), dict):
        raise InputError(f"{key} must be a table of options, not {found!r}.")
    return found


def _tables(content: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    for name, value in _table(content, key).items():
        if not isinstance(value, dict):
            raise InputError(f"Put {name} in a named table, such as [{key}.first].")
    return _table(content, key)
