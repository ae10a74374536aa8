"""Whether weight follows one power of length, and the standard weight is in the survey's units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.findings import RELATIVE_WEIGHT, WEIGHT, Finding, advise
from bayesgrowth.graph import expect
from bayesgrowth.graph.cells import UNSEXED, Cells
from bayesgrowth.graph.components.weights import all_weighed, weights_of
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.posterior.result import Result, once
from bayesgrowth.survey.samples.weights import relative_weights

# The shares of the fish that part their lengths into classes. A bend shows most at the ends.
CLASSES = (0, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1)
# A class's mean miss in log weight matters if it is this large, beyond so many standard errors.
MATERIAL, CLEAR = 0.08, 3.0
# No population's mean relative weight lies outside these.
PLAUSIBLE = (55, 160)
DRAWS = 100


def weight_findings(result: Result) -> Iterator[Finding]:
    if weights_of(result.plan) is None:
        return
    fish = fitted_weights(result)
    classes = pd.qcut(fish["size"].rank(method="min"), CLASSES, duplicates="drop")
    misses = np.log(fish["weight"] / fish["fitted"])
    table = misses.groupby(classes, observed=True).agg(["mean", "size"])
    beyond = table["mean"].abs() - CLEAR * misses.std() / np.sqrt(table["size"])
    if len(table) and beyond.max() > MATERIAL:
        sizes, miss = fish["size"][classes == beyond.idxmax()], table["mean"][beyond.idxmax()]
        text = (
            f"Weight does not follow one power of length: fish of {sizes.min():g} to "
            f"{sizes.max():g} weigh {abs(np.expm1(miss)):.0%} {'more' if miss > 0 else 'less'} "
            "than the line says. Small fish may have been weighed too coarsely, or ripe ones be "
            "heavy."
        )
        remedy = Remedy(
            "leave out such weights", needs="a column without the weights that are in doubt"
        )
        yield advise(Finding("weight_misfit", "caution", text, affects=(WEIGHT,)), remedy)
    standard = result.plan.description.standard_weight
    usual = relative_weights(fish, *standard).median() if standard else 100
    if not PLAUSIBLE[0] < usual < PLAUSIBLE[1]:
        text = (
            f"Relative weight comes to {usual:.3g}, where about 100 is usual. The standard "
            "may be for other units, or for another species."
        )
        finding = Finding("standard_weight", "caution", text, affects=(RELATIVE_WEIGHT,))
        needs = "the standard's intercept and slope in the survey's units"
        yield advise(finding, Remedy("restate it", needs=needs))


@once
def fitted_weights(result: Result) -> pd.DataFrame:
    """The weighed fish, coded, each with the median weight of its population at its length."""
    plan, weights = result.plan, weights_of(result.plan)
    assert weights is not None
    fish = plan.code(all_weighed(plan.survey))
    values = expect.parameter_arrays(plan, result.draws, 1 if result.optimum else DRAWS)
    middle = {name: np.median(x, axis=0, keepdims=True) for name, x in values.items()}
    own = expect.own_values(middle, Cells.of(fish.assign(sex=fish["sex"] % UNSEXED)))
    return fish.assign(fitted=np.exp(weights.log_median(own, np.log(fish["size"].to_numpy())))[0])
