"""The flags that steer the sampler, and those that say where many fits run."""

from bayesgrowth.cli.flags import flags_of
from bayesgrowth.options.running import Division, Sampling, Workers


@flags_of(Sampling)
class SamplerOptions(Sampling):
    pass


@flags_of(Division)
class DivisionOptions(Division):
    pass


@flags_of(Workers)
class WorkerOptions(Workers):
    pass
