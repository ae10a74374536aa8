"""Bayesian hierarchical growth and maturity models for fish surveys.

Examples
--------
Every other example starts from this simulated survey of ten lakes, and its fit.

>>> import bayesgrowth as bg
>>> simulated = bg.simulate(seed=1, populations=10, fish=60)
>>> fish = bg.read(simulated.fish, population="lake", maturity="mature")
>>> model = bg.Model("lester", covariates={"h": ["gradient", "noise"]})
>>> fit = model.fit(fish, seed=1)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesgrowth.errors import InputError
from bayesgrowth.libraries import imports as _imports
from bayesgrowth.version import __version__

if TYPE_CHECKING:
    from bayesgrowth import datasets
    from bayesgrowth.analysis import analyse, analyze
    from bayesgrowth.check.verdict import Check
    from bayesgrowth.comparison.comparison import Comparison
    from bayesgrowth.comparison.run import compare
    from bayesgrowth.findings import Finding
    from bayesgrowth.fit import Fit
    from bayesgrowth.infer.likelihood.meshes import fit_selectivity
    from bayesgrowth.model import Model, load
    from bayesgrowth.options.remedies import Remedy
    from bayesgrowth.present.harvest import Harvest
    from bayesgrowth.present.plots.sampling import plot_age_bias
    from bayesgrowth.simulation.planning import SamplingPlan, plan
    from bayesgrowth.simulation.study import Study, study
    from bayesgrowth.simulation.survey import Simulated, simulate
    from bayesgrowth.survey import Survey, read
    from bayesgrowth.workflow.stocks import Batch

__all__ = [
    "Batch",
    "Check",
    "Comparison",
    "Finding",
    "Fit",
    "Harvest",
    "InputError",
    "Model",
    "Remedy",
    "SamplingPlan",
    "Simulated",
    "Study",
    "Survey",
    "__version__",
    "analyse",
    "analyze",
    "compare",
    "datasets",
    "fit_selectivity",
    "load",
    "plan",
    "plot_age_bias",
    "read",
    "simulate",
    "study",
]

_imports.allow_for_unusable_folders()

# Each is imported on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "workflow.stocks": ["Batch"],
    "analysis": ["analyse", "analyze"],
    "check.verdict": ["Check"],
    "comparison.comparison": ["Comparison"],
    "comparison.run": ["compare"],
    "findings": ["Finding"],
    "fit": ["Fit"],
    "infer.likelihood.meshes": ["fit_selectivity"],
    "present.plots.sampling": ["plot_age_bias"],
    "present.harvest": ["Harvest"],
    "model": ["Model", "load"],
    "options.remedies": ["Remedy"],
    "simulation.planning": ["SamplingPlan", "plan"],
    "simulation.study": ["Study", "study"],
    "simulation.survey": ["Simulated", "simulate"],
    "survey": ["Survey", "read"],
}


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("bayesgrowth.datasets")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"bayesgrowth.{home}"), name)
    raise AttributeError(f"module 'bayesgrowth' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
