# %% [markdown]
# # Many lakes: Michigan bluegill
#
# **Question.** Which of latitude, depth, area and water clarity go with larger bluegill, and at
# what ages?
#
# These 26,940 fish from 417 lakes are from Michigan's Status and Trends surveys of 2002 to 2020, as
# published by [Grabda et al.](../bibliography.md#grabda), with no licence stated. Lengths are in
# inches. Every lake is used. The script takes about 20 CPU minutes, nearly all of it for the fit
# that corrects for the quota, and half an hour more if that fit must repeat its run.

# %%
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesgrowth as bg

fetch = bg.datasets.fetch
fish = bg.read(
    fetch("snt_blg_ages_2002_2020"),
    age="AGE",
    length="LENGTH_IN",
    population="New_Key",
    environment=[fetch(n) for n in ("IFR_lake_points", "lake_depth_2021", "snt_secchi_2002_2020")],
)


def cautions(fit):
    print(f"Converged: {fit.check().converged}")
    for finding in fit.check().findings:
        if finding.level != "note":
            print(textwrap.fill(f"{finding.code}: {finding.message}", 100, subsequent_indent="  "))


# %% [markdown]
# ## A first fit
#
# There are no maturity data, and most lakes have only a few ages, so all share one smooth
# transition: a T for each lake would have several modes in some. The other parameters differ, and
# each covariate is offered to them all. Depth and area are skewed, so their logs are used. Where a
# lake lacks a covariate, it is imputed. Neighbouring lakes are alike for many reasons, so h has a
# spatial field.

# %%
first = bg.Model(
    "lester_smooth",
    vary="h,t1,g",
    covariates=["LAT_DD", "log(MaxDepth_ft)", "log(Area_ac)", "SECCHI_FT"],
    missing_covariates="impute",
    coordinates="LAT_DD,LONG_DD",
    spatial="h",
).fit(fish, seed=1)
cautions(first)
overall = first.inclusion().query("parameter == 'any'")
print("", overall[["covariate", "probability"]].round(2).to_string(index=False), sep="\n")
latitude = first.covariate_effects().query("covariate == 'LAT_DD' and age in (1, 2, 4, 8)")
print("", latitude.round(1).to_string(index=False), sep="\n")
picture = first.plot("covariate_effects")
picture.savefig("bluegill_covariates.png")  # Each covariate's effect on length at each age

# %% [markdown]
# Latitude is the one clear result. Clear water and a large area may go with larger old fish, but
# that evidence is modest, and depth shows nothing. Before we believe any of it, the verdict has
# three cautions. The first is the most serious.
#
# ## The quota
#
# The files do not say how fish were chosen for ageing, but the counts do.

# %%
aged = pd.read_csv(fetch("snt_blg_ages_2002_2020"))
per_inch = aged.groupby(["Survey_Number", aged["LENGTH_IN"] // 1]).size()
figure, axis = plt.subplots(figsize=(7, 3), layout="constrained")
axis.hist(per_inch.clip(upper=25), np.arange(0.5, 26), rwidth=0.8)
axis.set(xlabel="Fish aged in one inch of length, in one survey (25 or more at the end)")
axis.set(ylabel="Number of such bins")
figure.savefig("bluegill_quota.png")  # The number of fish aged in a bin piles up at ten

# %% [markdown]
# Ten fish were aged from each inch of length, wherever there were ten. So common sizes are
# under-represented, and rare ones over-represented. The totals that were caught are not in the
# files, which rules out `stratified`. We fit [age given length](../sampling.md#unknown-selection)
# instead, which no choice by length can bias, whether it was made by the quota or by the nets.
#
# That is slow for so many lakes, so this model keeps only latitude, and lets only h and t1 vary. It
# is fitted without the correction too, to show what the correction alone does.

# %%
model = bg.Model("lester_smooth", vary="h,t1", covariates=["LAT_DD"], missing_covariates="mean")
uncorrected = model.fit(fish, seed=1)
corrected = model.replace(given_length=True).fit(fish, seed=1)
cautions(corrected)

# %% [markdown]
# The finding about the quota is gone. We come back to the other two below.
#
# ## Latitude and size at each age
#
# The raw effect at an age is the slope of the lakes' log mean lengths on latitude, with no model of
# growth. `lower` and `upper` are the corrected fit's 95% interval.

# %%
places = pd.read_csv(fetch("IFR_lake_points")).groupby("NEW_KEY")[["LAT_DD", "LONG_DD"]].first()
means = aged.groupby(["New_Key", "AGE"], as_index=False)["LENGTH_IN"].mean()
means = means.join(places, on="New_Key", how="inner").query("1 <= AGE <= 9")
sd = means.groupby("New_Key")["LAT_DD"].first().std()
print(f"The sd of latitude is {sd:.1f} degrees.")


def raw_effect(lakes):
    slope = np.polyfit(lakes["LAT_DD"], np.log(lakes["LENGTH_IN"]), 1)[0]
    return 100 * np.expm1(slope * sd)


by_age, ages = means.groupby("AGE"), range(1, 10)
lengths = pd.DataFrame({"raw": by_age["LENGTH_IN"].mean()})
effects = pd.DataFrame({"raw": by_age.apply(raw_effect)})
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
left.plot(lengths["raw"], "o", color="black", label="raw means of the lakes")
right.plot(effects["raw"], "o", color="black")
for label, fit in {"uncorrected": uncorrected, "corrected": corrected}.items():
    lengths[label] = fit.predict(ages, average=True).set_index("age")["estimate"]
    effect = fit.covariate_effects().set_index("age").loc[ages]
    effects[label] = effect["estimate"]
    left.plot(lengths[label], label=label)
    right.plot(effect["estimate"])
    right.fill_between(ages, effect["lower"], effect["upper"], alpha=0.25)
effects[["lower", "upper"]] = effect[["lower", "upper"]]
right.axhline(0, color="grey", lw=0.8)
left.set(xlabel="Age (years)", ylabel="Mean length (inches)")
right.set(xlabel="Age (years)", ylabel="Change in length for one sd north (%)")
left.legend(frameon=False)
figure.savefig("bluegill_latitude.png")  # Length at age and latitude's effect, raw and fitted
table = pd.concat({"length (inches)": lengths, "effect of latitude (%)": effects}, axis=1)
print(table.round(1).to_string())

# %% [markdown]
# **Northern bluegill are longer when young, and by age 4 there is no clear difference.** For each
# 1.4 degrees north they are 10% longer at age 1 (6% to 14%), 5% at age 2, and 3% at age 3. The
# quota does not explain it: correcting for it lowers the effect by about one point at each age. It
# also lowers mean length by 3% to 5% at ages 2 to 6, so there the corrected curve rightly runs
# below the raw means.
#
# The remaining cautions set the range of that claim.
#
# - **Age 0 is missed** by 16%. Those are 62 fish, and over half were caught in May or June, when
#   that year's young can hardly have been big enough to catch. Their ages are doubtful, so we
#   report nothing for age 0.
# - **The lakes differ in adult growth too**, which this model does not allow. That would explain
#   why its effect is negative at ages 7 to 9, where the raw slopes are positive, as is the effect
#   in the first fit, whose g varies. We claim nothing past age 6.
#
# One doubt is left that no check can see. Northern lakes may have been sampled in another way.

# %%
date = pd.to_datetime(aged["Collection_Date"], format="mixed")
aged = aged.assign(day=date.dt.day_of_year, method=aged["METHOD"].fillna("not stated"))
young = aged.join(places, on="New_Key", how="inner").query("AGE == 1")
young["region"] = np.where(young["LAT_DD"] > 44, "north of 44°", "south of 44°")
print(young.groupby(["method", "region"])["LENGTH_IN"].agg(["size", "mean"]).unstack().round(2))
print("Mean day of the year at capture:", young.groupby("region")["day"].mean().round().to_dict())
print("Fish of age 0, by month:", date[aged["AGE"] == 0].dt.month.value_counts().to_dict())

# %% [markdown]
# Northern yearlings are longer by every method of ageing, so the mix of methods does not make the
# effect. But its size runs from 6% with scales to 32% with spines, and the northern fish were
# caught two weeks later in the growing season. So some of the 10% may be the method or the date,
# and not the lakes.
#
# ## The map
#
# Each dot is a lake, coloured by its corrected mean length.

# %%
sizes = corrected.predict([2, 6]).join(places, on="population", how="inner")
figure, axes = plt.subplots(1, 2, figsize=(10, 4.6), sharey=True, layout="constrained")
for axis, (age, lakes) in zip(axes, sizes.groupby("age"), strict=True):
    longer = 100 * (lakes["estimate"] / lakes["estimate"].median() - 1)
    dots = axis.scatter(
        lakes["LONG_DD"], lakes["LAT_DD"], 22, longer, cmap="RdBu_r", vmin=-30, vmax=30
    )
    dots.set(edgecolor="grey", linewidth=0.3)
    axis.set(title=f"Age {age:g}", xlabel="Longitude (°)", aspect=1 / np.cos(np.radians(44)))
axes[0].set_ylabel("Latitude (°)")
figure.colorbar(dots, ax=axes, extend="both", label="Longer than in the median lake (%)")
figure.savefig("bluegill_map.png")  # A map of each lake's corrected length at ages 2 and 6

# %% [markdown]
# At age 2 the north has more of the large fish. At age 6 there is no such gradient. At both ages,
# neighbouring lakes often differ by more than north and south do.
#
# ## Limits
#
# - The corrected fit has no spatial field, so it takes neighbouring lakes as independent, and its
#   intervals are somewhat narrow. With the field, in the first fit, latitude's intervals are about
#   twice as wide, and still exclude zero at ages 1 and 2. Its estimates are higher there, since a
#   smooth field and latitude can offset each other.
# - Area and clarity were not tested with the correction. They act at old ages, where a quota
#   matters most, so take them as questions for another survey.
# - Age given length assumes that abundance falls with age alike in all lakes, apart from chance. If
#   fish live longer in the north, that could pass for a difference in growth.
# - Few fish are old, so g and Linf are extrapolations, and are not reported.
# - A lake's surveys from different years are pooled, and its Secchi depths averaged.
# - These are associations among lakes. Latitude stands for everything that changes northwards.
