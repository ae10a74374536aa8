"""Error models: how the sizes of individual fish spread around the curve."""

from bayesgrowth.curves.curve import Parameter, Spread, Unit, around
from bayesgrowth.curves.links import IDENTITY
from bayesgrowth.curves.tensors import pt

_CV = Parameter("cv", "coefficient of variation of size at age", Unit(), lambda s: (0.025, 0.6))
_SIGMA = Parameter("sigma", "sd of size at age", Unit(size=1), lambda s: around(0.12 * s.size, 7))
_SIGMA_LOG = Parameter("sigma_log", "sd of log size at age", Unit(), lambda s: (0.025, 0.6))
_A = Parameter("sd_a", "sd of size at size zero", Unit(size=1), lambda s: around(0.04 * s.size, 10))
_B = Parameter("sd_b", "increase of sd with mean size", Unit(), lambda s: (0.005, 0.5))
_NU = Parameter("nu", "degrees of freedom of the t distribution", Unit(), lambda s: (2.5, 60))

# Normal(1, 0.5): from a constant sd, at 0, to one that grows as the square of the mean.
CV_POWER = Parameter(
    "cv_power", "power of mean size that the sd follows", Unit(), lambda s: (0.02, 1.98), IDENTITY
)
# HalfNormal(0.05) for lengths. Weights deviate three times as much.
AGE_CV = Parameter(
    "age_cv",
    "CV of age groups' mean sizes around the curve",
    Unit(),
    lambda s: (0, 0.098 * s.dimension),
    may_be_zero=True,
)
SMALL_GROUP = Parameter(
    "small_group",
    "number of fish at which an age group deviates with twice the variance of a large one",
    Unit(),
    lambda s: (3, 1000),
    may_be_zero=True,
    common=True,
)
DATE_CV = Parameter(
    "date_cv",
    "CV of an age group's mean size from one date of capture to another",
    Unit(),
    AGE_CV.prior,
    may_be_zero=True,
    common=True,
)
# HalfNormal(0.5) for lengths.
SLOPE_CV = Parameter(
    "slope_cv",
    "how much age groups differ from the curve in their growth within the year",
    Unit(),
    lambda s: (0, 0.98 * s.dimension),
    may_be_zero=True,
    common=True,
)
POPULATION_CV = Parameter(
    "population_cv", "each population's own cv", Unit(), None, centred_on=_CV.name
)

FLEXIBLE = Spread(
    "flexible",
    "normal, sd = cv * S * (mean / S)^cv_power, where S is the survey's mean size",
    "normal",
    (_CV, CV_POWER, AGE_CV),
    # A power and its two derivatives would be three slow calls, where this shares two quick ones.
    lambda relative_mean, cv, cv_power: cv * pt.exp(cv_power * pt.log(relative_mean)),
)
GROWTH_CV = Parameter(
    "growth_cv", "CV of a fish's growth while at large", Unit(), lambda s: (0.05, 1.5)
)
FRANCIS = Spread(
    "francis",
    "normal increments, sd = sqrt(sigma^2 + (growth_cv * mean increment)^2)",
    "normal",
    (
        Parameter(
            "sigma",
            "sd of an increment's measurement",
            Unit(size=1),
            lambda s: around(0.02 * s.size, 7),
        ),
        GROWTH_CV,
    ),
    lambda mean, sigma, growth_cv: sigma,
    2,
)
"""For recaptures alone."""
SPREADS = {
    spread.name: spread
    for spread in (
        FLEXIBLE,
        Spread("cv", "normal, sd = cv * mean", "normal", (_CV,), lambda mean, cv: cv * mean),
        Spread("constant", "normal, sd = sigma", "normal", (_SIGMA,), lambda mean, sigma: sigma, 2),
        Spread(
            "linear",
            "normal, sd = sd_a + sd_b * mean",
            "normal",
            (_A, _B),
            lambda mean, sd_a, sd_b: sd_a + sd_b * mean,
            1,
        ),
        Spread(
            "lognormal",
            "lognormal, sd of log size = sigma_log",
            "lognormal",
            (_SIGMA_LOG,),
            lambda mean, sigma_log: sigma_log,
        ),
        Spread(
            "student",
            "Student's t, scale = cv * mean",
            "student",
            (_CV, _NU),
            lambda mean, cv, nu: cv * mean,
        ),
    )
}
OTHER_NAMES = {
    **dict.fromkeys(("normal", "gaussian", "additive"), "constant"),
    **dict.fromkeys(("log_normal", "multiplicative"), "lognormal"),
    **dict.fromkeys(("t", "student_t", "studentt", "students_t"), "student"),
    "constant_cv": "cv",
}
"""The usual other names of error models, in lower case and with underscores."""
