"""Several modes that were sampled in proportion."""

from collections.abc import Iterator

from bayesgrowth.check.problems import describe_modes, for_modes
from bayesgrowth.errors import listing
from bayesgrowth.findings import Finding, advise, caution_if
from bayesgrowth.posterior.result import Result

WORTH_NAMING = 0.01
# A second mode with this much mass lies inside a 95% interval.
MATERIAL = 0.025


def several_modes(result: Result) -> Iterator[Finding]:
    record = result.record
    named = [mode for mode in record.modes if mode.mass > WORTH_NAMING]
    if len(named) > 1:
        places = listing(f"{mode.place:.3g} (probability {mode.mass:.2f})" for mode in named)
        finding = Finding(
            "several_modes",
            caution_if(sorted(mode.mass for mode in named)[-2] > MATERIAL),
            f"{record.scanned} has {len(named)} separate modes, near {places}. The results weigh "
            f"them by these probabilities, so an interval may span the gap between them.",
            affects=(record.scanned,),
        )
        yield advise(finding, *for_modes(result))
    modes = record.population_modes
    if modes and result.mixing.mixed and not any(each.missed for each in modes):
        yield Finding(
            "several_modes",
            "note",
            f"{record.scanned} has several modes, which were sampled in proportion, in "
            f"{describe_modes(result, modes)}. Their intervals span gaps.",
            tuple(each.population for each in modes),
            affects=(record.scanned,),
        )
