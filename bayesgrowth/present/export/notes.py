"""What goes beside every export, since an assessment's files have no room for trust."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesgrowth.check.verdict import check
from bayesgrowth.findings import READY, trust_of
from bayesgrowth.options.spelling import option
from bayesgrowth.quantities.contrasts import summarised
from bayesgrowth.quantities.registry import FUNCTIONS, Quantity
from bayesgrowth.quantities.stock import Stock
from bayesgrowth.text.plain import spans

TABLE, NOTES = "exported.csv", "exported.txt"


def title(stock: Stock) -> str:
    """One line of plain ASCII, as those programs need it."""
    subject, survey = stock.subject, stock.plan.survey
    named = f" ({subject.conditions})" if subject.conditions.values else ""
    text = f"{survey.source}, {subject.scope}{named}, from bayesgrowth"
    return " ".join(text.encode("ascii", "replace").decode().split())


def numbers_text(values: np.ndarray) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def exported_table(stock: Stock, ages: np.ndarray, years: dict[int | None, Stock]) -> pd.DataFrame:
    """The length, weight and maturity at the start of each age, with their intervals and trust."""
    plan, tables = stock.plan, []
    has = {"length": plan.survey.response == "length" and bool(stock.units["length"])}
    has |= {"weight": stock.has_weights, "mature": stock.has_maturity}
    for year, own in years.items():
        subject = own.subject
        for name, unit in (("length", "cm"), ("weight", "kg"), ("mature", "")):
            if not has[name]:
                continue
            is_supplied = {"weight": stock.supplied.line, "mature": stock.supplied.ogive}.get(name)
            rests_on = Quantity(
                FUNCTIONS["size" if is_supplied or name == "length" else name], ages
            )
            draws = getattr(own, name)(ages)
            labels: dict[str, object] = {"year": year, "sex": np.repeat(subject.sexes, len(ages))}
            labels |= {"age": np.tile(ages, len(subject.sexes)).astype(int), "quantity": name}
            figures = summarised(subject.result, draws.reshape(len(draws), -1))
            beyond = [subject.extrapolates(age) for age in ages * plan.year]
            levels = rests_on.trust_at(subject, ages * plan.year)
            about = {
                "extrapolated": beyond * len(subject.sexes),
                "trust": levels * len(subject.sexes),
            }
            tables.append(pd.DataFrame(labels | figures | {"unit": unit} | about))
    return pd.concat(tables, ignore_index=True).astype({"year": "Int64"})


def notes_on(stock: Stock, table: pd.DataFrame) -> Iterator[str]:
    plan = stock.plan
    yield (
        f"The files are of {stock.subject.scope}. {TABLE} has each value's 95% interval and trust, "
        "with no year for the average one."
    )
    if not (plan.survey.fish["age"] % plan.year).any():
        yield (
            "The survey's ages are whole, so its fish are taken to have been caught on their "
            "birthday, when the assessment's year begins. If they were caught later in the year, "
            f"every size here is too large: fit with {option('part_year')} or "
            f"{option('capture_date')}."
        )
    by_age = table.groupby("age")["extrapolated"].all()
    if by_age.any():
        where = " in half or more of the populations" if len(stock.subject.places) > 1 else ""
        ages = spans(by_age.index[by_age])
        yield f"These ages lie beyond the fish that were sampled{where}: {ages}."
    if trust_of(table["trust"]) != READY:
        doubted = (table["trust"] != READY).mean()
        yield f"{doubted:.0%} of the values are not ready. {check(stock.subject.result).verdict}"
