"""More flaws that the checks were built for, most of them in how the fish were recorded."""

import numpy as np
import pandas as pd
import reference
from known_flaws import (
    CV,
    GROWTH,
    Generator,
    Trial,
    caught,
    lakes,
    many_lakes,
    one_lake,
    staged,
    standard,
)
from scipy.special import expit

# Surveys of one lake.


def hatchery_head_start(rng: Generator) -> Trial:
    """Stocking began four years ago, with clipped yearlings as long as wild fish a year older.
    The growth of wild fish is wanted."""
    fish = caught(rng, 700)
    stocked = (fish["age"] <= 5) & (rng.random(len(fish)) < 0.5)
    mean = reference.length(fish["age"] + 1, **GROWTH)
    fish["length"] = np.where(stocked, rng.normal(mean, CV * mean).round(), fish["length"])
    return one_lake(fish.assign(fin_clip=np.where(stocked, "AD", "NC")))


def resting_adults_called_immature(rng: Generator) -> Trial:
    """Over half of the fish were caught in July, when resting gonads look immature, above all
    those of young adults. The fish of October are staged rightly."""
    fish = staged(rng, caught(rng, 750))
    july = rng.random(len(fish)) < 0.6
    missed = july & (rng.random(len(fish)) < 0.9 * expit(0.8 * (9 - fish["age"])))
    fish.loc[missed, "mature"] = 0
    start = pd.to_datetime(np.where(july, "2021-07-12", "2021-10-04"))
    dates = start + pd.to_timedelta(rng.integers(0, 5, len(fish)), "D")
    return one_lake(fish.assign(date=dates.strftime("%Y-%m-%d")))


def ages_slipped_a_row(rng: Generator) -> Trial:
    """One otolith was lost when the ages were pasted in, so the last eighth of the fish each
    have the age of the next one."""
    fish = caught(rng, 640)
    fish.loc[560:, "age"] = fish["age"].shift(-1).loc[560:]
    fish["fish_id"] = np.arange(len(fish)) + 1
    fish["net_set"] = np.arange(len(fish)) // 32 + 1
    fish["weight"] = (1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, len(fish))).round(1)
    return one_lake(fish.dropna())


def creel_fish_pooled(rng: Generator) -> Trial:
    """A small netting sample is pooled with the catch of anglers, who may keep only fish from
    330 to 420 mm long."""
    kept = caught(rng, 6000).query("330 <= length <= 420").head(550)
    parts = [caught(rng, 200).assign(source="netting"), kept.assign(source="creel")]
    return one_lake(pd.concat(parts, ignore_index=True))


def back_calculated_by_proportion(rng: Generator) -> Trial:
    """Each fish has a row for each annulus, with a length in proportion to the scale's radius.
    Scales form only at 35 mm, so the early lengths are too small."""
    fish = caught(rng, 400, mortality=0.3).add_prefix("capture_")
    fish["fish_id"] = np.arange(len(fish)) + 1
    rows = fish.loc[fish.index.repeat(fish["capture_age"].astype(int))].reset_index(drop=True)
    age, last = rows.groupby("fish_id").cumcount() + 1.0, rows["capture_length"]
    share = reference.length(age, **GROWTH) / reference.length(rows["capture_age"], **GROWTH)
    true = last * share * rng.normal(1, 0.04, len(rows))
    length = np.where(age < rows["capture_age"], last * (true - 35) / (last - 35), last)
    return one_lake(rows.assign(age=age, length=length.clip(5).round()))


# Surveys of many lakes.


def ages_from_a_regional_key(rng: Generator) -> Trial:
    """In four lakes of twelve no otoliths were read. Each fish was given the age of a fish of
    like length from the other lakes, which hides how those four differ."""
    log_h = np.append(rng.normal(0, 0.08, 8), [-0.25, -0.15, 0.1, 0.2])
    fish, truth = lakes(rng, log_h, 90)
    keyed = fish["lake"].isin(list(truth)[8:])
    key = fish[~keyed]
    for row in fish.index[keyed]:
        nearest = (key["length"] - fish.at[row, "length"]).abs().nsmallest(15).index
        fish.at[row, "age"] = key.at[rng.choice(nearest), "age"]
    return many_lakes(fish.assign(age_method=np.where(keyed, "key", "otolith")), truth)


def fork_length_in_farm_country(rng: Generator) -> Trial:
    """The agency whose lakes have more farmland measures fork length, 0.88 of the total length
    that is wanted. The file does not say so, but its fish are heavy for their length."""
    agency = np.repeat(["state", "province"], 10)
    farmland = (20 + 30 * (agency == "province") + rng.normal(0, 7, 20)).clip(0).round()
    fish, truth = lakes(rng, np.zeros(20), 70, agency=agency, farmland=farmland)
    fish["weight"] = (1e-5 * fish["length"] ** 3 * rng.lognormal(0, 0.1, len(fish))).round(1)
    fish["length"] = (fish["length"] * np.where(fish["agency"] == "province", 0.88, 1)).round()
    return many_lakes(fish, truth, ["farmland"])


def cisco_in_clear_lakes(rng: Generator) -> Trial:
    """Fish grow faster where they have cisco to eat, which the file notes and the model omits.
    Water clarity only goes with cisco."""
    clarity = standard(rng, 18)
    cisco = clarity + rng.normal(0, 0.3, 18) > 0
    columns = {"secchi": (4.5 + 1.2 * clarity).round(1), "cisco": np.where(cisco, "yes", "no")}
    return many_lakes(*lakes(rng, 0.26 * (cisco - 0.5), 70, **columns), ["secchi"])


def unmeasured_entered_as_zero(rng: Generator) -> Trial:
    """No water was sampled in six remote lakes, where fish are crowded and grow slowly, and
    their alkalinity was entered as 0. In truth it is like that of the others."""
    remote = rng.permutation(18) < 6
    alkalinity = np.where(remote, 0, rng.lognormal(np.log(80), 0.25, 18)).round()
    return many_lakes(*lakes(rng, -0.18 * remote, 70, alkalinity=alkalinity), ["alkalinity"])


def more_males_in_shallow_lakes(rng: Generator) -> Trial:
    """Nets in shallow lakes stand on spawning shoals and take mostly males, which are a quarter
    shorter than females. Growth at an even sex ratio is wanted, and depth does not change it."""
    depth = standard(rng, 20)
    fish, truth = lakes(rng, np.zeros(20), 80, depth=(12 * np.exp(0.35 * depth)).round(1))
    males = dict(zip(truth, expit(0.4 - 2 * depth + rng.normal(0, 0.4, 20)), strict=True))
    male = rng.random(len(fish)) < fish["lake"].map(males)
    fish["length"] = (fish["length"] * np.where(male, 0.86, 1.14)).round()

    def of_sex(sex: str, own: dict[str, float]) -> dict[str, float]:
        return own | {"h": own["h"] * (0.86 if sex == "male" else 1.14)}

    return many_lakes(fish.assign(sex=np.where(male, "M", "F")), truth, ["depth"], of_sex=of_sex)


RECORDED = [
    hatchery_head_start,
    resting_adults_called_immature,
    ages_slipped_a_row,
    creel_fish_pooled,
    back_calculated_by_proportion,
    ages_from_a_regional_key,
    fork_length_in_farm_country,
    cisco_in_clear_lakes,
    unmeasured_entered_as_zero,
    more_males_in_shallow_lakes,
]
