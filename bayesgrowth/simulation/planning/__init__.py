"""Plan a survey: simulate designs from a fit, and see what each would show."""

from bayesgrowth.simulation.planning.running import plan
from bayesgrowth.simulation.planning.sampling_plan import SamplingPlan

__all__ = ["SamplingPlan", "plan"]
