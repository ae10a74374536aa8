"""The parameters that two sexes add to a curve's."""

from bayesgrowth.curves.curve import Parameter, Unit
from bayesgrowth.curves.links import IDENTITY, LOGIT

SEXES = ("female", "male")
# The prior sd of the difference between the sexes, in large steps: on a log link, 95% of it lies
# within a factor of 2.7.
SEX_SD = 0.5

FEMALE_SHARE = Parameter(
    "female_share",
    "probability that an unsexed fish is female",
    Unit(),
    lambda s: (0.2, 0.8),
    LOGIT,
    fixed=lambda s: 0.5,
)


def sex_difference(parameter: Parameter, step: float = 1) -> Parameter:
    """Males less females, on the link scale. `step` is a large change on that scale."""
    reach = 1.96 * SEX_SD * step
    return Parameter(
        f"{parameter.name}_sex",
        f"{parameter.link.label(parameter.name)} of males less that of females",
        Unit(),
        lambda s: (-reach, reach),
        IDENTITY,
        varies=False,
    )
