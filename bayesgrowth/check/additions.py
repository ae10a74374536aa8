"""What a fit cannot know of a user's additions to the graph, or did not do with `pm.sample`."""

from collections.abc import Iterator

from bayesgrowth.check.remedies import default_sampler
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise
from bayesgrowth.posterior.record import Additions
from bayesgrowth.posterior.result import Result

# A variable with more elements than this for each population would swamp the summary.
MOST_SUMMARISED = 100


def what_was_added(additions: Additions) -> str:
    kinds = {
        "latent": additions.latent,
        "derived": additions.deterministic,
        "observed": additions.observed,
        "potential": additions.potentials,
    }
    return "; ".join(f"{kind}: {listing(names)}" for kind, names in kinds.items() if names)


def summarised(result: Result) -> list[str]:
    """The added variables that have rows in the summary."""
    first = result.draws.isel(chain=0, draw=0, population=0, missing_dims="ignore")
    names = result.additions.variables if result.additions else ()
    return [name for name in names if first[name].size <= MOST_SUMMARISED]


def extension_warnings(result: Result) -> list[str]:
    """Which checks and predictions know nothing of the additions."""
    if (additions := result.additions) is None:
        return []
    found = []
    if additions.changes_density:
        found.append(
            f"The graph was extended ({what_was_added(additions)}). The estimates, the inclusion "
            "probabilities and the convergence checks take the extension into account. "
            "Predictions, life history, residuals, predictive checks and comparisons use those "
            "estimates with the model's own curve and error model, so they know nothing of added "
            "data or variables, or of a potential that changes a fish's likelihood. The checks "
            "and plots of priors know only the model's own."
        )
    if additions.latent:
        found.append(
            "No search was made for several modes in the added variables. If they can have them, "
            "as a mixture's do, chains that all stay in one can look converged."
        )
    scanned = result.plan.terms.get(result.record.scanned)
    if additions.on_populations and scanned and scanned.role == "varying":
        found.append(
            "The extension depends on the populations' values, so each population's "
            f"{scanned.name} was not scanned for modes that the chains may have missed."
        )
    found += additions.omitted
    if large := [name for name in additions.variables if name not in summarised(result)]:
        found.append(
            f"The summary leaves out {listing(large)}, which would take too many rows. The draws "
            "are in the posterior, and their convergence was checked."
        )
    return found


def extended_graph(result: Result) -> list[Finding]:
    return [Finding("extended_graph", "note", text) for text in extension_warnings(result)]


def modes_not_sought(result: Result) -> Iterator[Finding]:
    plan = result.plan
    term = plan.terms.get(plan.curve.scanned or "")
    if result.record.sampler != "pymc" or term is None or term.role == "fixed":
        return
    text = (
        f"pm.sample does not search for modes. {term.name} may have several, and chains that all "
        "stay in one can look converged."
    )
    remedy = default_sampler(result, "have the default sampler find and weigh them")
    yield advise(Finding("modes_not_sought", "note", text), remedy)
