"""The quantities that can be asked of a fit by name, such as "size(5)" or "age_at(254)".

To add one, list it in `FUNCTIONS`. Draws, contrasts and plans of sampling take it from there.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayesgrowth.check import trust
from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.findings import MATURE, READY, SIZE, WEIGHT, YEARS, trust_of
from bayesgrowth.graph import expect
from bayesgrowth.graph.plan import AVERAGE_RATE, Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.result import Result
from bayesgrowth.quantities import life_history
from bayesgrowth.quantities.conditions import Where
from bayesgrowth.quantities.populations import only
from bayesgrowth.quantities.predictions import numbers
from bayesgrowth.quantities.subjects import Subject, Subjects
from bayesgrowth.quantities.supplied import Supplied
from bayesgrowth.quantities.units import size_of, size_unit, weight_unit

# In oldest ages of the survey: those at which a size is first sought. A curve that has not reached
# it by the last is taken never to.
SOUGHT = np.concatenate([np.linspace(0, 1, 9), [1.5, 2.5, 5, 20]])
# Each pass splits the step in which the size was reached into so many.
PASSES, SPLITS = 3, 5


@dataclass(frozen=True)
class Function:
    """A kind of quantity."""

    name: str
    argument: str
    """ "age", "size", or "" if it takes none."""
    compute: Callable[[Subject, np.ndarray], np.ndarray]
    """For a subject of no more than one year: draws by members by sexes by the arguments."""
    unit: Callable[[Plan], str]
    rests_on: tuple[str, ...]
    """What a finding must affect to cast doubt on it."""
    lacks: Callable[[Plan], str] = lambda plan: ""
    """Why a fit cannot give it, with the mend; or nothing."""
    by_age: str = "size"
    """The function of age that a plot of it shows."""


def _lacks_sizes(plan: Plan) -> str:
    return "" if plan.models_size else f"It is an ogive alone. Fit a growth {option('curve')}."


def _lacks_weights(plan: Plan) -> str:
    mend = f"It has no weights. Fit with both {option('length')} and {option('weight')}."
    return _lacks_sizes(plan) or ("" if Supplied().has_weights(plan) else mend)


def _lacks_maturity(plan: Plan) -> str:
    return "" if plan.models_maturity else f"It has no ogive. Fit with {option('maturity')}."


def _at_age(name: str) -> Callable[[Subject, np.ndarray], np.ndarray]:
    return lambda subject, ages: subject.shaped(getattr(subject.at_age(ages), name))


def _age_at(subject: Subject, sizes: np.ndarray) -> np.ndarray:
    """When the mean size first reaches each of these, with growth even through the year. It is
    infinite in a draw in which that never happens."""
    plan, plain = subject.plan, replace(subject.without_season(), years=())
    lived = np.concatenate([_effective_age_at(plain, size) for size in sizes], axis=-1)
    if not subject.years:
        return plan.year * lived / subject.own(subject.values.get(AVERAGE_RATE, np.ones((1, 1, 1))))
    (year,), ages = subject.years, np.arange(np.ceil(3 * plan.scales.oldest) + 2)
    sums = np.stack([year.effective_ages(place, ages) for place in subject.places], axis=1)
    sums = np.broadcast_to(sums[:, :, None], (*lived.shape[:3], len(ages)))
    found = [crossing(ages, sums, each[..., None])[2] for each in np.moveaxis(lived, -1, 0)]
    return plan.year * np.concatenate(found, axis=-1)


def _effective_age_at(subject: Subject, size: float) -> np.ndarray:
    """In average years."""
    plan = subject.plan

    def sizes_at(years: np.ndarray) -> np.ndarray:
        # A fish that is one year old, and grew so many times as fast, has that effective age.
        cells = subject.cells(np.full(years.shape[-1], plan.year))
        values = {**subject.values, AVERAGE_RATE: years.reshape(len(years), -1)}
        return subject.shaped(expect.sizes(plan, values, cells).mean)

    shape = subject.draw_count, len(subject.places), len(subject.sexes), len(SOUGHT)
    years = np.broadcast_to(SOUGHT * plan.scales.oldest, shape)
    low, high, found = crossing(years, sizes_at(years), size)
    is_reached = np.isfinite(found)
    for _ in range(PASSES):
        years = low + (high - low) * np.linspace(0, 1, SPLITS + 1)
        low, high, found = crossing(years, sizes_at(years), size)
    return np.where(is_reached, np.minimum(found, high), np.inf)


def crossing(
    x: np.ndarray, y: np.ndarray, level: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Along the last axis, which is kept: the two x between which y first reaches this level, and
    the x at which a straight line between them does, which is infinite if y never does."""
    x, reached = np.broadcast_to(x, y.shape), y >= level
    after = reached.argmax(axis=-1, keepdims=True)
    x0, x1, y0, y1 = (
        np.take_along_axis(array, place, -1)
        for array in (x, y)
        for place in ((after - 1).clip(0), after)
    )
    with np.errstate(all="ignore"):
        share = np.where(y1 > y0, (level - y0) / (y1 - y0), 0)
    return x0, x1, np.where(reached.any(axis=-1, keepdims=True), x0 + share * (x1 - x0), np.inf)


FUNCTIONS = {
    each.name: each
    for each in (
        Function("size", "age", _at_age("size"), size_unit, (SIZE,), _lacks_sizes),
        Function(
            "weight",
            "age",
            _at_age("weight"),
            weight_unit,
            (SIZE, WEIGHT),
            _lacks_weights,
            "weight",
        ),
        Function(
            "mature", "age", _at_age("mature"), lambda _: "", (MATURE,), _lacks_maturity, "mature"
        ),
        Function(
            "age_at",
            "size",
            _age_at,
            lambda plan: str(plan.description.age_unit),
            (SIZE,),
            _lacks_sizes,
        ),
    )
}


def _parameter(plan: Plan, name: str) -> Function:
    """A parameter, or a trait of life history."""

    def compute(subject: Subject, _: np.ndarray) -> np.ndarray:
        if subject.years:
            raise InputError(
                f"{name} is the same in all years and cohorts. Ask for a size, such as 'size(3)'."
            )
        if name in plan.terms:
            return subject.own(subject.values[name])
        own = only(subject.values, subject.indices.tolist())
        members = replace(subject, places=tuple(range(len(subject.places))))
        return members.own(life_history.trait_draws(plan, own, name))

    of_maturity = name in ("A50", "A95", "L50", "L95") or not plan.models_size
    return Function(
        name,
        "",
        compute,
        lambda plan: life_history.trait_unit(plan, name),
        (name,),
        by_age="mature" if of_maturity else "size",
    )


@dataclass(frozen=True, eq=False)
class Quantity:
    function: Function
    arguments: np.ndarray
    """The ages or sizes; for a parameter, one that means nothing."""

    @staticmethod
    def read(plan: Plan, text: str) -> "Quantity":
        parameters = dict.fromkeys([*plan.terms, *life_history.trait_names(plan)])
        if (text := str(text).strip()) in parameters:
            return Quantity(_parameter(plan, text), np.zeros(1))
        found = re.fullmatch(r"(\w+)\s*\((.*)\)", text)
        name = found[1].casefold() if found else text
        name = "size" if name == plan.survey.response == "length" else name
        if not found or name not in FUNCTIONS:
            forms = [f"{each.name}({each.argument.upper()})" for each in FUNCTIONS.values()]
            raise unknown("quantity", text, [*forms, *parameters], "in this fit")
        function = FUNCTIONS[name]
        if lack := function.lacks(plan):
            raise InputError(f"This fit cannot give {text}. {lack}")
        if function.argument == "size" and ":" not in found[2]:
            arguments = np.array([size_of(plan, size, "of") for size in found[2].split(",")])
        else:
            arguments = numbers(found[2], f"{function.argument}s")
        is_age = function.argument == "age" and plan.curve.needless != "age"
        if is_age and arguments.max() > SOUGHT[-1] * (oldest := plan.survey.fish["age"].max()):
            raise InputError(
                f"{name} takes an age, and the oldest fish is {oldest:g}, far short of "
                f"{arguments.max():g}. For the age at a size, ask for age_at(SIZE)."
            )
        return Quantity(function, arguments)

    @property
    def labels(self) -> list[str]:
        name = self.function.name
        return [f"{name}({x:g})" for x in self.arguments] if self.function.argument else [name]

    def curve_at(self, ages: np.ndarray) -> "Quantity":
        """The function of age that lies behind it."""
        return Quantity(FUNCTIONS[self.function.by_age], ages)

    def of_each(self, subject: Subject) -> np.ndarray:
        """Draws by members by sexes by the arguments, averaged over any years."""
        work = max(len(self.arguments), len(SOUGHT)) * subject.plan.curve.work
        parts = [
            np.mean([self.function.compute(one, self.arguments) for one in some.in_each_year()], 0)
            for some in subject.in_parts(work)
        ]
        return np.concatenate(parts, axis=1)

    def of(self, subject: Subject) -> np.ndarray:
        """The same, averaged over the members."""
        totals = (self.of_each(some).sum(axis=1) for some in subject.in_parts(len(self.arguments)))
        return sum(totals, np.zeros(1)) / len(subject.places)

    def age_in(self, place: int, draws: np.ndarray) -> float | None:
        """The age that these draws, for the argument in this place, are about."""
        if self.function.argument == "age":
            return float(self.arguments[place])
        return float(np.median(draws)) if self.function.argument else None

    def trust_at(self, subject: Subject, ages: np.ndarray) -> list[str]:
        """For a value at each of these ages. That of a parameter is the same at any."""
        result, names = subject.result, subject.names * len(ages)
        levels = [READY] * len(names)
        for name in (*self.function.rests_on, *([YEARS] if subject.years else [])):
            if name == SIZE:
                own = trust.of_sizes(
                    result, names, np.repeat(ages.clip(max=1e6), len(subject.places))
                )
            else:
                own = trust.of_quantities(result, [name] * len(names), names)
            levels = trust.worse_of(levels, own)
        assumed = subject.covariates_trust
        by_age = np.reshape(levels, (len(ages), -1))
        return [trust_of([trust.of_average(own), assumed]) for own in by_age]


def labelled_draws(result: Result, text: str, where: Where) -> xr.DataArray:
    """As `Fit.draws` documents them."""
    plan, draws = result.plan, result.draws
    is_own = text in plan.terms or text in life_history.trait_names(plan)
    if where is None and text in draws and not is_own:
        return draws[text].copy()
    quantity, subject = Quantity.read(plan, text), Subjects(result).of(where)
    function = quantity.function
    values = quantity.of_each(subject) if where is None else quantity.of(subject)[:, None]
    coords = {
        "chain": draws["chain"].to_numpy(),
        "draw": draws["draw"].to_numpy(),
        "population": np.array(subject.names if where is None else [""], object),
        "sex": np.array(subject.sexes, object),
        function.argument or "none": quantity.arguments,
    }
    found = xr.DataArray(values.reshape([len(x) for x in coords.values()]), coords, name=text)
    for dim in list(coords)[2:]:
        if found.sizes[dim] == 1:
            found = found.squeeze(dim, drop=dim in ("population", "none") or not coords[dim][0])
    if function.argument == "size":
        found.coords["never_reached"] = (
            (found == np.inf).mean(("chain", "draw")).reset_coords(drop=True)
        )
    is_each = where is None and len(subject.places) > 1
    scope = "each sampled population" if is_each else subject.scope
    return found.assign_attrs(unit=function.unit(plan), scope=scope)


def one_quantity(plan: Plan, text: str) -> Quantity:
    """Where only one number will do."""
    found = Quantity.read(plan, text)
    if len(found.arguments) > 1:
        raise InputError(f"Ask for one of {listing(found.labels, 3)} at a time.")
    return found
