"""How far pooling has moved each population's estimates."""

import pandas as pd

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.draws import LABELS
from bayesgrowth.posterior.result import Result
from bayesgrowth.present.summary import summary_table


def shrinkage_table(pooled: Result, unpooled: Result | None) -> pd.DataFrame:
    own, other = pooled.plan, unpooled.plan if unpooled else None
    names = [
        name
        for name, term in own.terms.items()
        if term.sd_prior and other and name in other.terms and other.terms[name].unpooled
    ]
    same_fish = other and own.survey.fish[["age", "size"]].equals(
        other.survey.fish[["age", "size"]]
    )
    if not (unpooled and names and same_fish):
        raise InputError(
            "Shrinkage sets a pooled fit against one of the same fish with "
            f"{option('pooling', 'none')}: pooled.shrinkage(unpooled)."
        )
    first, second = (summary_table(each).set_index(LABELS) for each in (pooled, unpooled))
    table = (
        pd.DataFrame(
            {
                "unpooled": second["estimate"],
                "pooled": first["estimate"],
                "unpooled_sd": second["sd"],
                "pooled_sd": first["sd"],
            }
        )
        .reindex(first.index)
        .reset_index()
    )
    table = table[table["parameter"].isin(names)]
    overall = table[table["population"] == ""][["parameter", "sex", "pooled"]]
    table = table[table["population"] != ""].merge(overall.rename(columns={"pooled": "overall"}))
    table.insert(
        3, "fish", table["population"].map(own.survey.fish["population"].value_counts()).astype(int)
    )
    table["shrinkage"] = (table["unpooled"] - table["pooled"]) / (
        table["unpooled"] - table["overall"]
    )
    return table
