"""The components of the likelihood. To add one, write its file or folder and list its class."""

from bayesgrowth.graph.components.aged_fish import AgedFish
from bayesgrowth.graph.components.component import Component
from bayesgrowth.graph.components.tags import Tags
from bayesgrowth.graph.components.uncertain_ages import UncertainAges
from bayesgrowth.graph.components.weights import Weights
from bayesgrowth.graph.components.whole_catch import WholeCatch

# The order of their parameters and of their terms in the density, on which a seed's draws depend.
COMPONENTS: list[type[Component]] = [UncertainAges, Tags, AgedFish, WholeCatch, Weights]
