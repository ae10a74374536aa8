"""Remedies that several checks offer."""

from collections.abc import Iterable

from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.options.spelling import HIGH, LOW
from bayesgrowth.posterior.result import Result


def maturity_data(purpose: str) -> Remedy:
    return Remedy(purpose, sets={"maturity": None}, needs="the column of maturity")


def known_ranges(purpose: str, names: Iterable[str]) -> Remedy:
    """A prior for each of these parameters, from what the user knows."""
    priors = dict.fromkeys(names, (LOW, HIGH))
    return Remedy(purpose, sets={"priors": priors}, needs=f"a range for {', '.join(priors)}")


def also_varying(plan: Plan, names: Iterable[str]) -> list[str]:
    """The value of the option `vary` that adds these parameters to those that vary already."""
    return [*plan.chosen_to_vary, *names]


def default_sampler(result: Result, purpose: str) -> Remedy:
    """For a fit by `pm.sample`. The default sampler takes no discrete variables."""
    added = result.additions.latent if result.additions else ()
    if any(result.draws[name].dtype.kind != "f" for name in added):
        return Remedy(
            "sum out the graph's discrete variables, so that the default sampler can take it",
            needs="a graph with no discrete variables",
        )
    return Remedy(purpose, removes={"sampler": None})
