"""One fit, from a model and a survey to a `Fit` or a results folder.

The slow libraries are imported once the options have been checked and progress is on show.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesgrowth.describe.description import Description
from bayesgrowth.graph.plan import Plan
from bayesgrowth.infer.settings import Settings
from bayesgrowth.options.presenting import Presentation
from bayesgrowth.options.running import checked_seed
from bayesgrowth.present.progress import progress_bar
from bayesgrowth.present.specification import specification
from bayesgrowth.process.progress import Progress, Report, following
from bayesgrowth.survey import Survey
from bayesgrowth.workflow.earlier import plan_for

if TYPE_CHECKING:
    from bayesgrowth.fit import Fit
    from bayesgrowth.posterior.result import Result


@dataclass(frozen=True)
class Written:
    """A fit, the folder that its results went to, and what the user must be told of them."""

    fit: "Fit"
    folder: Path
    notes: list[str]
    """Of files that could not be made, or that went to another folder than was asked for."""
    strangers: list[str]
    """Of files that were left in the folder, and might pass for this fit's."""
    interrupted: bool


def fit(
    model: Description,
    fish: Survey,
    settings: Settings,
    seed: int | None,
    progress: Progress | bool,
    graph: object = None,
) -> "Fit":
    """If it is cancelled, the fit has the draws that were finished, and is marked as interrupted.

    With none to keep, KeyboardInterrupt is raised.
    """
    if settings.sampler == "pymc" and seed is None:
        options = dict(settings.options)
        seed = options.pop("random_seed", None)
        settings = replace(settings, options=options)
    seed, plan = checked_seed(seed), plan_for(model, fish)
    if progress is True and settings.options.get("progressbar"):
        # PyMC's bar and ours would draw over each other.
        progress = False
    with following(progress, progress_bar) as report:
        from bayesgrowth.fit import Fit

        return Fit(plan.stated, _infer(plan, replace(settings, progress=report), seed, graph))


def fit_and_write(
    model: Description,
    fish: Survey,
    settings: Settings,
    seed: int,
    progress: Progress | bool,
    out: Path,
    *,
    command: str = "",
    presentation: Presentation = Presentation(),
    announce: Callable[[str], None] | None = None,
) -> Written:
    """Check the folder, fit, and write the results there.

    `command` is what the user typed. Before the fit begins, `announce` is given the model as text.
    """
    from bayesgrowth.present import results

    plan = plan_for(model, fish)
    results.check_place(plan, out, presentation=presentation)
    if announce:
        announce(specification(plan))
    labels: dict[str, Any] = {
        "command": command,
        "typed": typed_options(out, settings),
        "presentation": presentation,
    }
    with following(progress, progress_bar) as report:
        result = replace(_infer(plan, replace(settings, progress=report), seed), **labels)
        return written(result, out, report)


def typed_options(out: Path, settings: Settings) -> dict[str, object]:
    """As `Result.typed` has them."""
    return {"out": str(out)} | ({} if settings.cores is None else {"cores": settings.cores})


def written(
    result: "Result", out: Path, report: Report, more: Mapping[str, bytes] | None = None
) -> Written:
    from bayesgrowth.fit import Fit
    from bayesgrowth.present import results

    report("Writing the results", 0)
    delivered = results.write(result, out, more)
    strangers = results.strangers(result, delivered.folder)
    stopped = result.record.interrupted or bool(result.analysis and result.analysis.stopped)
    return Written(
        Fit(result.plan.stated, result), delivered.folder, delivered.notes, strangers, stopped
    )


def _infer(plan: Plan, settings: Settings, seed: int, graph: object = None) -> "Result":
    from bayesgrowth import store
    from bayesgrowth.infer.run import infer

    store.rehearse()
    return infer(plan, settings, seed, graph)
