"""Length limits: which fish may be kept."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import NamedTuple

from bayesgrowth.errors import InputError
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.quantities.units import known_unit, size_of, size_unit
from bayesgrowth.text.plain import as_list

type Size = float | str
type Sizes = Size | Sequence[Size] | None
type Slots = str | Sequence[Size] | Sequence[str | Sequence[Size]] | None

# As shares of the longest fish. A length in cm or inches for a survey in mm lies below the first,
# and one in mm for a survey in cm or inches lies above the second.
SHORTEST, LONGEST = 1 / 8, 1.5


class Rule(NamedTuple):
    name: str
    kept: tuple[tuple[float, float], ...]
    """The lengths that may be kept: from each first one, up to but not including its second."""


def read_rules(
    plan: Plan, limit: Sizes, maximum: Sizes, slot: Slots, protected: Slots
) -> list[Rule]:
    """The minimum limits, the maximum ones, the slots and the protected slots, in turn."""
    found = []
    for given in as_list(limit):
        size = length_of(plan, given, "limit")
        found.append(
            Rule(f"minimum {_as_given(given)}" if size else "no limit", ((size, math.inf),))
        )
    for given in as_list(maximum):
        if not (size := length_of(plan, given, "maximum")):
            raise InputError(f"With {option('maximum', 0)}, no fish could be kept. Make it longer.")
        found.append(Rule(f"maximum {_as_given(given)}", ((0, size),)))
    for name, low, high in _slots(plan, slot, "slot"):
        found.append(Rule(name, ((low, high),)))
    for name, low, high in _slots(plan, protected, "protected"):
        found.append(Rule(name, ((0, low), (high, math.inf))))
    if not found:
        usual = float(f"{plan.survey.fish['size'].median():.2g}")
        raise InputError(
            f"Give one or more rules, such as {option('limit', usual)} for a minimum length, or "
            f"{option('limit', 0)} for none. The others are {option('maximum')}, {option('slot')} "
            f"and {option('protected')}."
        )
    return list({rule.kept: rule for rule in found}.values())


def _as_given(size: Size) -> str:
    """With any unit that it was typed in."""
    return "".join(size.split()) if isinstance(size, str) else f"{size:g}"


def length_of(plan: Plan, given: Size, name: str, is_upper_end: bool = False) -> float:
    """In the survey's unit. One that is far from all the fish must be in another."""
    size, sizes = size_of(plan, given, name), plan.survey.fish["size"]
    has_unit = isinstance(given, str) and given.strip()[-1].isalpha()
    is_short = 0 < size < SHORTEST * sizes.quantile(0.999) and not has_unit
    if is_short or (size > LONGEST * sizes.max() and not is_upper_end):
        can_convert = known_unit("length", plan.survey.size_unit) and not has_unit
        example = f"{size:g}in or {size:g}mm"
        raise InputError(
            f"{option(name)} has a length of {size:g}, which is so "
            f"{'short' if is_short else 'long'} that it seems to be in another unit: the survey's "
            f"fish run from {sizes.min():g} to {sizes.max():g} {size_unit(plan)}. "
            + (f"Write its unit, as in {example}." if can_convert else "Give it in that unit.")
        )
    return size


def _slots(plan: Plan, given: Slots, name: str) -> Iterator[tuple[str, float, float]]:
    """Each one's name and ends."""
    several = as_list(given)
    is_pair = len(several) == 2 and all(
        isinstance(end, Real) or (isinstance(end, str) and ".." not in end) for end in several
    )
    for each in [several] if is_pair else several:
        ends = each.split("..") if isinstance(each, str) else as_list(each)
        if len(ends) != 2:
            raise InputError(
                f"Write {option(name)} as in {option(name, '300..400')}, not {each!r}."
            )
        # A unit may be written once, after both.
        unit = str(ends[1]).lstrip("0123456789. ") if str(ends[0]).strip()[-1:].isdigit() else ""
        low = length_of(plan, f"{ends[0]}{unit}", name)
        high = length_of(plan, ends[1], name, is_upper_end=True)
        if low >= high:
            raise InputError(
                f"{option(name)} runs from {low:g} to {high:g}, which is upside down or empty. Put "
                "the shorter length first."
            )
        yield f"{name} {_as_given(ends[0])}..{_as_given(ends[1])}", low, high
