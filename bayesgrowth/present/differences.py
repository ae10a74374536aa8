"""The difference in size between populations that a covariate names, in words.

Their parameters can each be uncertain while their sizes plainly differ, so this is always said too.
"""

from bayesgrowth.posterior.differences import differences
from bayesgrowth.posterior.result import Result
from bayesgrowth.present import trusted
from bayesgrowth.present.terminal import caveat, with_interval


def size_differences(result: Result) -> list[str]:
    """For each sex, at the age of the table that is nearest to the fish's median."""
    plan, found = result.plan, []
    for each in differences(plan) if plan.models_size else ():
        table = trusted.covariate_effects(result)
        rows = table[table["covariate"] == f"{each.covariate}={each.level}"]
        rows = rows[rows["trust"] != "unreliable"]
        if rows.empty:
            continue
        gap = (rows["age"] - plan.survey.fish["age"].median()).abs()
        for row in rows[rows["age"] == rows["age"][gap.idxmin()]].to_dict("records"):
            change, interval = with_interval(row["estimate"], row["lower"], row["upper"])
            of_sex = f" of {row['sex']}s" if plan.sexed else ""
            found.append(
                f"By {each.covariate}, the mean {plan.survey.response}{of_sex} at age "
                f"{row['age']:.3g} differs by {change}% ({interval}) in {each.level} against "
                f"{each.reference}.{caveat(row['trust'])}"
            )
    return found
