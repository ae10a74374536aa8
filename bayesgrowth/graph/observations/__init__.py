"""The kinds of observation. To add one, write its module and list its class here."""

from bayesgrowth.curves.spread import DATE_CV, SLOPE_CV, SMALL_GROUP
from bayesgrowth.graph.observations.age_groups import AgeGroups
from bayesgrowth.graph.observations.ceiling import Ceiling
from bayesgrowth.graph.observations.effective_age import EffectiveAge
from bayesgrowth.graph.observations.fish_covariates import FishCovariates
from bayesgrowth.graph.observations.gear import Selectivity
from bayesgrowth.graph.observations.gonad import Gonad
from bayesgrowth.graph.observations.maturity import Maturity
from bayesgrowth.graph.observations.maturity_by_size import MaturityBySize
from bayesgrowth.graph.observations.maturity_groups import RESTING_SHARE, MaturityGroups
from bayesgrowth.graph.observations.observation import Observation
from bayesgrowth.graph.observations.repeated import RepeatedMeasures
from bayesgrowth.graph.observations.season import SEASON, Season
from bayesgrowth.graph.observations.selection import Selection
from bayesgrowth.graph.observations.size import Size
from bayesgrowth.graph.observations.subsample import Subsample

# A response comes before any that depends on it. Adjustments are made in this order, so one that
# restates a distribution from its mean must come before those that condition or truncate it.
OBSERVATIONS: list[type[Observation]] = [
    Size,
    AgeGroups,
    RepeatedMeasures,
    Selection,
    Selectivity,
    Subsample,
    Maturity,
    MaturityGroups,
    MaturityBySize,
    Ceiling,
    Gonad,
    EffectiveAge,
    Season,
    FishCovariates,
]

# The parameters whose part of the model is left out when they are fixed at zero.
OPTIONAL = (SMALL_GROUP, SLOPE_CV, DATE_CV, *SEASON, RESTING_SHARE)
