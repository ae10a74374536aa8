"""The parts of a likelihood in which each fish's true age is summed out."""

# These modules and the observations import each other, which works only in this order.
import bayesgrowth.graph.observations  # noqa: F401
