"""Whatever else the tables record, as explanations to set against a covariate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesgrowth.check.survival.linear import Columns
from bayesgrowth.graph.covariates import Regression
from bayesgrowth.graph.effects.groups import MOST_LEVELS, groups_of
from bayesgrowth.graph.effects.spatial import Spatial
from bayesgrowth.graph.plan import Plan, Term
from bayesgrowth.options.remedies import Remedy
from bayesgrowth.reading.columns.names import matching, words_of
from bayesgrowth.reading.values.unasked import DAY_OF_YEAR, YEAR, is_season
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.fish import age_classes
from bayesgrowth.survey.covariates.other_columns import SHARE
from bayesgrowth.survey.samples.kinds import aged

# Of the slab: the sds at which a rival of many levels is tried, since none is known beforehand.
SCALES = (1, 0.4, 0.15)
# Of the greatest distance between two populations: those at which they may cease to be alike.
RANGES = (0.1, 0.3)
MOST_COMPONENTS, MOST_PLACED = 30, 1500
# A column must be known in this share of the units, and have no more labels than this for each.
LEAST_KNOWN, MOST_LABELS = 2 / 3, 0.6
# With so many labels, a column is a group and not a covariate.
FEWEST_IN_A_GROUP = 4
SKEWED = 1.0


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    """As a sentence names it."""
    forms: list[Columns]
    """The ways in which it might act."""
    remedy: Remedy
    column: str = ""
    values: np.ndarray | None = None
    """Its numbers, if it is like a covariate in having one for each population or year."""
    is_spatial: bool = False


type Recorded = dict[str, pd.DataFrame]
"""By column, its `number` and `label` in each of some units."""


def table_of(survey: Survey, among: str, units: list[str]) -> Recorded:
    if survey.other_columns is None:
        return {}
    rows = survey.other_columns[survey.other_columns["among"] == among]
    return {str(name): own.set_index("unit").reindex(units) for name, own in rows.groupby("column")}


def of_populations(
    table: Recorded, plan: Plan, term: Term, regression: Regression
) -> Iterator[Rival]:
    allowed_for = [*regression.sources, *(group.name for group in groups_of(term))]
    allowed_for += [x for each in plan.description.fish_covariates.values() for x in each]
    # A column of a covariate's errors says how well it is known, and no more.
    allowed_for += [x for x in plan.description.covariate_error.values() if isinstance(x, str)]
    for column, recorded in table.items():
        plain = column.partition(SHARE)[0]
        if any(matching([plain], name.partition("@")[0]) for name in allowed_for):
            continue
        for values, form in _numbers(recorded["number"], column):
            remedy = _offer(column, term.name, form)
            if recorded["number"].isna().any() and remedy.sets and not remedy.needs:
                # Otherwise the populations that lack it would be dropped.
                remedy = replace(remedy, sets={**remedy.sets, "missing_covariates": "mean"})
            yield Rival(
                _named(column, form), [regression.slab * values[:, None]], remedy, column, values
            )
        if (member := _members(recorded)) is not None:
            is_group = FEWEST_IN_A_GROUP <= member.shape[1] <= MOST_LEVELS
            sets: dict[str, object] = {
                "groups" if is_group else "covariates": {term.name: [column]}
            }
            if not is_group and recorded["number"].notna().any():
                sets["categorical"] = [column]
            whole = recorded["label"].fillna("").ne("").all()
            needs = None if whole else f"a value of {column} for every population"
            scales = SCALES if is_group else SCALES[:1]
            forms = [regression.slab * scale * member for scale in scales]
            yield Rival(
                _named(column), forms, Remedy(f"allow for {column}", sets, needs=needs), column
            )
    if not any(isinstance(effect, Spatial) for effect in term.effects):
        yield from _nearness(table, term, regression.slab)


def of_samples(survey: Survey, slab: float) -> Iterator[Rival]:
    """What each population's own sample shows of how it was taken. Growth alone changes neither the
    ages that are caught nor the relative spread of the sizes at an age. Gear, ageing and the
    pooling of unlike fish change both, and bias the growth too."""
    fish = aged(survey.fish).dropna(subset=["age", "size"])
    if fish.empty:
        return
    log, owner = np.log(fish["size"]), fish["population"]
    within = log.groupby([owner, age_classes(fish["age"])], observed=True)
    count = within.transform("size")
    squares = ((log - within.transform("mean")) ** 2 * count / (count - 1)).where(count > 1)
    described = {
        "the mean age of each catch": fish["age"].groupby(owner, observed=False).mean(),
        "the spread of the sizes at an age": squares.groupby(owner, observed=False).mean() ** 0.5,
    }
    needs = "how the gear, the ageing or the fish differ among the populations"
    for name, own in described.items():
        for values, _ in list(_numbers(own, name))[:1]:
            yield Rival(name, [slab * values[:, None]], Remedy("find out why", needs=needs), name)


def of_years(
    table: Recorded,
    calendar: np.ndarray,
    lived: np.ndarray,
    regression: Regression,
    plan: Plan,
    of: str,
) -> Iterator[Rival]:
    """The other yearly columns, and a steady trend."""
    trend = pd.DataFrame({"number": calendar.astype(float)})
    year = str(plan.description.year)
    for column, recorded in (table | {year: trend}).items():
        if not any(
            matching([column, "year"] if column == year else [column], x)
            for x in regression.sources
        ):
            for values, form in _numbers(recorded["number"], column):
                name = "a steady trend" if column == year else _named(column, form)
                forms = [regression.slab * lived @ values[:, None]]
                yield Rival(name, forms, _offer(column, of, form), column, values)


def of_capture_years(
    table: Recorded, shapes: np.ndarray, regression: Regression
) -> Iterator[Rival]:
    """Columns that are about constant in each year's catch, and so may have changed its sizes."""
    for column, recorded in table.items():
        if column.endswith(YEAR) or any(matching([column], name) for name in regression.sources):
            continue
        designs = [values[:, None] for values, _ in _numbers(recorded["number"], column)][:1]
        member = _members(recorded.loc[~recorded.index.duplicated()])
        if member is not None:
            designs.append(member[pd.factorize(recorded.index)[0]])
        forms = [
            regression.slab * scale * np.hstack([design * shape[:, None] for shape in shapes.T])
            for design in designs
            for scale in SCALES[1:]
        ]
        sets = {"fish_covariates": None}
        remedy = Remedy(f"allow for {column}", sets, needs="the parameter that it moves")
        if forms:
            yield Rival(
                _named(column), forms, _of_season() if is_season(column) else remedy, column
            )


def largest_components(covariance: np.ndarray) -> Columns:
    """Columns whose standard normal coefficients give about this covariance."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0)))[:, -MOST_COMPONENTS:]


def _numbers(values: pd.Series, column: str) -> Iterator[tuple[np.ndarray, str]]:
    """Standardised, with gaps at the mean: as they are, and as logs if they are skewed."""
    if values.notna().mean() < LEAST_KNOWN or values.nunique() < 2:
        return
    forms = {column: values}
    if values.min() > 0 and values.skew() > SKEWED and values.nunique() > 2:
        forms[f"log({column})"] = np.log(values)
    for form, own in forms.items():
        yield ((own - own.mean()) / own.std()).fillna(0).to_numpy(), form


def _members(recorded: pd.DataFrame) -> np.ndarray | None:
    """Units by labels, centred, with a total variance of 1. None if the labels make no groups."""
    labels = recorded["label"].replace("", np.nan)
    count = labels.nunique()
    # Two numbers have been tried already, and many are measurements and not codes.
    if recorded["number"].notna().any() and not 2 < count <= len(labels) / 3:
        return None
    if labels.notna().mean() < LEAST_KNOWN or not 2 <= count <= MOST_LABELS * len(labels):
        return None
    member = pd.get_dummies(labels).to_numpy(float)
    member = member - member.mean(axis=0)
    return member / np.sqrt(member.var(axis=0, ddof=1).sum())


def _named(column: str, form: str = "") -> str:
    if column.endswith(DAY_OF_YEAR):
        return f"the time of year in column {column.removesuffix(DAY_OF_YEAR)!r}"
    if column.endswith(YEAR):
        return f"the year in column {column.removesuffix(YEAR)!r}"
    if SHARE in column:
        name, _, label = column.removesuffix(")").partition(SHARE)
        return f"the share of {label!r} in column {name!r}"
    return f"column {column!r}" if form in ("", column) else f"the log of column {column!r}"


def _offer(column: str, parameter: str, form: str) -> Remedy:
    if is_season(column):
        return _of_season()
    if column.endswith(YEAR):
        return Remedy("allow for the year", {"covariates": None}, needs="a column of years")
    if SHARE in column:
        needs = "whether it is the sex, or else the parameter that it moves"
        return Remedy(f"allow for each fish's {column.partition(SHARE)[0]}", needs=needs)
    return Remedy(f"weigh {column} too", {"covariates": {parameter: [form]}})


def _of_season() -> Remedy:
    sets = {"capture_date": None, "growing_season": None}
    needs = "the column of dates, and the growing season"
    return Remedy("count each fish's growth up to its capture", sets, needs=needs)


def _nearness(table: Recorded, term: Term, slab: float) -> Iterator[Rival]:
    """A spatial field, where there are coordinates."""

    def column_of(*names: str) -> str | None:
        found = (c for c, x in table.items() if x["number"].notna().mean() >= LEAST_KNOWN)
        return next((c for c in found if set(words_of(c)) & set(names)), None)

    north, east = column_of("lat", "latitude"), column_of("lon", "long", "lng", "longitude")
    in_degrees = bool(north and east)
    if not in_degrees:
        north, east = column_of("northing", "y"), column_of("easting", "x")
    if not (north and east) or len(table[north]) > MOST_PLACED:
        return
    y, x = (table[name]["number"].to_numpy() for name in (north, east))
    if in_degrees:
        x = x * np.cos(np.radians(np.nanmean(y)))
    distance = np.hypot(np.subtract.outer(x, x), np.subtract.outer(y, y))
    if not np.nanmax(distance) > 0:
        return
    forms = []
    for share in RANGES:
        # Matern's correlation, as in the model's own field. An unplaced population is like none.
        scaled = np.sqrt(3) * distance / (share * np.nanmax(distance))
        field = largest_components(np.nan_to_num((1 + scaled) * np.exp(-scaled)))
        forms += [slab * scale * field for scale in SCALES]
    sets = {"spatial": [term.name], "coordinates": f"{north},{east}" if in_degrees else None}
    needs = None if in_degrees else "the latitudes and longitudes"
    remedy = Remedy("let neighbours be alike", sets, needs=needs)
    yield Rival(f"nearness by columns {north!r} and {east!r}", forms, remedy, is_spatial=True)
