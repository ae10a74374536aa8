# %% [markdown]
# # Warming: perch in a heated bay
#
# **Question.** Do perch grow faster in a heated bay than in the sea beside it, and since when?
#
# The Biotest basin (`BT`), on the Swedish coast, has taken the cooling water of a nuclear power
# plant since the spring of 1980. It is 5 to 10 °C warmer than its reference area at Forsmark
# (`FM`). The perch are from [Lindmark et al. (2023)](../bibliography.md#lindmark-2023), under the
# MPL 2.0. Their lengths, in mm, are back-calculated, so each fish has a row for every year of its
# life.
#
# ## One curve for each area
#
# A fish that is large at one age is large at the next, so its rows are not independent. Naming the
# `individual` allows for that. The curve is von Bertalanffy's, since growth slows from the second
# year, which leaves too few ages to show a juvenile phase.

# %%
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesgrowth as bg

perch = pd.read_csv(bg.datasets.fetch("size_at_age_BT_FM_1970-2004"), sep=";")
fish = bg.read(perch, age="age", population="area", individual="ID", unit="mm")
pooled = bg.Model("von_bertalanffy").fit(fish, seed=1)
print(pooled.check().verdict)

sizes = pooled.predict([1, 3, 5, 7]).pivot_table("estimate", "age", "population")
raw = perch.pivot_table("length", "age", "area")
sizes = pd.concat({"fit": sizes, "raw mean": raw}, axis=1).dropna()
for kind in ("fit", "raw mean"):
    sizes[kind, "% longer"] = 100 * (sizes[kind, "BT"] / sizes[kind, "FM"] - 1)
print(sizes[["fit", "raw mean"]].round().to_string())
(miss,) = (each for each in pooled.check().findings if each.code == "largest_miss")
print(textwrap.fill(miss.message, 100))

# %% [markdown]
# The fit makes the heated bay's perch 19% to 22% longer, and the raw means only 12% to 20%. The
# fish that reach an old age are not a fair sample of the young ones, and the fit allows for that
# drop-out by following each fish. Against means that are corrected in the same way, the curves miss
# by at most 4%. The cautions are that year classes differ, which is our next subject, and that the
# gear goes with size at the oldest ages.
#
# So this fit is sound, as an average over forty years. But no fish lived in the average year. Here
# is the raw mean length at age 3, by year of hatching.

# %%
perch["hatched"] = perch["birth_year"] // 5 * 5
at_three = perch.query("age == 3 and hatched >= 1970").pivot_table("length", "hatched", "area")
at_three["% longer"] = 100 * (at_three["BT"] / at_three["FM"] - 1)
print(
    at_three.round()
    .astype(int)
    .rename(lambda first: f"{first} to {min(first + 4, 2001)}")
    .to_string()
)

# %% [markdown]
# **The two areas hardly differ until the 1980 cohorts.** The gap then opens and grows, so one
# figure for all the years describes none of them.
#
# ## Growth in each year lived
#
# We now give [each year its own rate of growth](../environment.md#growth-in-each-year-lived) in
# each area. The areas share Linf and t0, so that a year's rate times an area's k is a yearly k that
# can be compared between them. The covariate `heated` asks whether growth in the bay took a step in
# 1980.
#
# Years and repeated measures together are [slow to fit](../limits.md#where-fitting-is-hard) for so
# many fish. So we take one row of each of the 12,786 fish, at random, which makes the rows
# independent. The fit is then set beside the raw means of all the rows.

# %%
one_each = perch.groupby(["area", "ID"]).sample(random_state=1)
one_each["year"] = one_each["birth_year"] + one_each["age"]
heat = pd.DataFrame(
    [(a, y, int(a == "BT" and y >= 1980)) for a in ("BT", "FM") for y in range(1960, 2005)],
    columns=["area", "year", "heated"],
)
fish = bg.read(
    one_each[["area", "year", "age", "length"]],
    population="area",
    year="year",
    unit="mm",
    environment=heat,
)
model = bg.Model("von_bertalanffy", covariates={"growth": ["heated"]}, vary="k", pooling="none")
fit = model.fit(fish, seed=1)
print(fit)

# %% [markdown]
# An area's yearly k is its `k` times the year's rate. A cohort's length is the curve at its
# effective age, the sum of the rates that it has lived through.

# %%
value = fit.summary().set_index(["parameter", "population"])["estimate"]
years = fit.years().set_index(["population", "year"])
figure, axes = plt.subplots(2, 1, figsize=(8, 7.5), sharex=True, layout="constrained")
yearly_k = {}
for area, colour in {"BT": "#d55e00", "FM": "#0072b2"}.items():
    rate = years.loc[area]
    k = yearly_k[area] = value["k", area] * rate[["estimate", "lower", "upper"]]
    axes[0].plot(k["estimate"], color=colour, label=area)
    axes[0].fill_between(k.index, k["lower"], k["upper"], color=colour, alpha=0.2, lw=0)
    for age, marker in {1: "v", 3: "o", 5: "s"}.items():
        effective_age = rate["estimate"].rolling(age).sum().shift(1 - age)
        grown = 1 - np.exp(-value["k", area] * (effective_age - value["t0", ""]))
        cohorts = perch.query("area == @area and age == @age").groupby("birth_year")["length"]
        axes[1].plot(value["Linf", ""] * grown, color=colour, lw=1)
        axes[1].plot(cohorts.mean()[cohorts.size() >= 10], marker, color=colour, ms=3.5)
for axis in axes:
    axis.axvline(1979.5, color="grey", ls="--", lw=1)
axes[0].set(xlabel="Year lived", ylabel="k (per year)", title="Growth in each year")
axes[0].tick_params(labelbottom=True)
axes[0].legend(frameon=False)
axes[1].set(xlabel="Year of hatching", ylabel="Length (mm)")
axes[1].set_title("Raw means at ages 1 (▼), 3 (●) and 5 (■), and the fit (lines)")
figure.savefig("perch_years.png")  # Yearly growth, and raw and fitted lengths, in each area

ratio = (yearly_k["BT"] / yearly_k["FM"])["estimate"].loc[1970:]
periods = ratio.groupby(ratio.index // 5 * 5).mean()
print("k in the heated bay, as a multiple of k in the reference area:")
print(periods.round(2).rename(lambda first: f"{first} to {min(first + 4, 2003)}").to_string())

# %% [markdown]
# **Growth was the same in both areas in the 1970s. In the heated bay it was then 14% faster in the
# early 1980s, about 30% faster from 1985 to 1994, and about 60% faster from 1995.** The fit was not
# told that the areas began alike. The reference area sped up too, at the end.
#
# **The gap did not come as one step.** `heated` has a probability of only 0.40. That is no evidence
# that the areas are alike: it says that a jump in 1980 explains the rates no better than a steady
# drifting apart. The water was heated from 1980, yet half of the gap opened fifteen years later, so
# the direct effect of temperature is unlikely to be the whole cause. These data do not say what the
# rest is.
#
# The lines follow the raw means, except in the bay's last cohorts. From 1997 their first-year
# lengths lie below the fit, and the 1995 cohort at age 5 lies far above it. The model speeds every
# age alike, and in those years it was the fish past their first year that gained most.
#
# ## Limits
#
# - There is one heated bay and one reference. The years before 1980 speak against a lasting
#   difference between the places, but not against another change that came to the bay alone. It was
#   also enclosed, in 1977, with a grid that kept its fish apart until 2004.
# - Back-calculated lengths are those of the fish that survived to be caught, and the second fit
#   does not correct for that. The bay's perch die younger (Lindmark et al. 2023), and the first
#   cohorts were caught only when old and the last only when young.
# - The reference area was fished with several gears over the years. A change of gear passes for a
#   change in growth.
# - Linf is held the same in both areas, so these results say nothing of whether warming changes it.
