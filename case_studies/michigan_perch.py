# %% [markdown]
# # Temperature and maturation: Lake Michigan yellow perch
#
# **Questions.** Do these perch grow faster in warm summers? Has the size at which they mature
# changed? And if so, is that more than a change in growth would bring?
#
# The 6,115 females were caught in southern Lake Michigan in the summers of 1984 to 2016. They and
# the daily water temperatures are from [Feiner et al. (2025)](../bibliography.md#feiner-2025),
# under the Apache licence 2.0. Commercial fishing for them ended after 1996. Lengths are in mm.
#
# ## The stages, before any model
#
# A trend is only as good as the constancy of the method. Large females should be mature in every
# year, so they show whether staging has stayed the same.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import bayesgrowth as bg

perch = pd.read_csv(bg.datasets.fetch("female_yep"))
perch["mature"] = perch["MAT"].str.strip().map({"I": 0, "M": 1})

large = perch.query("LENGTH >= 250").dropna(subset="mature")
caught = large["YEAR"].astype(str).where(large["YEAR"] > 2009, "1984 to 2009").rename("caught")
shares = large.groupby(caught)["mature"].agg(fish="size", mature="mean")
print("Females of 250 mm or more:", shares.round(3).to_string(), sep="\n")

# %% [markdown]
# Up to 2009 all were mature. In 2013 half were not, and the next years swing widely.
# The fish may have changed, but a female that has spawned and is resting is easily staged as
# immature, and the file does not say how staging was done. So we keep every length, and trust only
# the stages up to 2009. Of those we use June's, since almost all years were sampled in June alone.
#
# ## Growth and temperature
#
# A fish's size records every year that it has lived, so [each year gets its own rate of
# growth](../environment.md#growth-in-each-year-lived), and we ask whether the mean temperature of
# June to August explains the rates. The file of temperatures holds every day twice, around some
# lines that are not data; neither changes a mean. Ages count from 1 June, so that a fish caught in
# August is not taken for a fast grower. Maturity is left out of this fit, since it may have a trend
# of its own.

# %%
trusted = (perch["YEAR"] <= 2009) & (perch["MONTH"] == 6)
temperatures = pd.read_csv(bg.datasets.fetch("StJoeTemps_1960_2018"))
temperatures = temperatures.apply(pd.to_numeric, errors="coerce").dropna(subset="TempC")
summer = temperatures.query("6 <= Month <= 8").groupby("Year")["TempC"].mean()

fish = bg.read(
    perch.assign(mature=perch["mature"].where(trusted)),
    year="YEAR",
    maturity="mature",
    capture_date="DATE",
    birth_date="06-01",
    unit="mm",
    environment=summer.rename("summer").reset_index(),
)
model = bg.Model("von_bertalanffy", ogive="none", covariates={"growth": ["summer"]})
growth = model.fit(fish, seed=1)
print(growth)
growth.plot("years").savefig("michigan_perch_years.png")  # Yearly rates, and raw and fitted means

# %% [markdown]
# The fit follows the raw means through a large change. In 1994 to 1998 the perch grew at 1.49 to
# 1.84 times their average rate, about twice that of the late 1980s or of 2004 to 2007. It does not
# reach the raw means of ages 4 to 6 around 1999, some of which lie 40 mm above it: a faster year
# moves a fish along the curve, and cannot raise its asymptote. Nor does it reach age 4 in 2005.
# Those misses are part of `age_cv`, so the intervals allow for them.
#
# Slow drift can pass for the effect of a covariate, or hide it. So we repeat the fit with the years
# as a random walk, and look at the temperatures of the fast years.

# %%
walk = model.replace(structure={"YEAR": "walk"}).fit(fish, seed=1)
columns = ["probability", "effect", "lower", "upper"]
print(f"As a random walk ({walk.check().trust}):")
print(walk.inclusion()[columns].round(2).to_string(index=False))

rates = growth.years().set_index("year").join(summer)
print(f"Rate of growth, 1994 to 1998: {rates.loc[1994:1998, 'estimate'].round(2).to_list()}")
print(f"Summers have an sd of {rates['TempC'].std():.1f} °C.")
print(f"Mean summer, 1994 to 1998: {rates.loc[1994:1998, 'TempC'].mean():.1f} °C.")
print(f"Mean summer, all years: {rates['TempC'].mean():.1f} °C.")

# %% [markdown]
# **Summer temperature does not explain the changes in growth.** Its probability falls from 0.5 to
# 0.15, under the random walk too. If it does act, a summer that is 1.5 °C warmer changes the
# rate by somewhere from 6% less to 9% more, so a small effect is not ruled out. The fast years were
# only 0.6 °C warmer than average, and something else made them fast.
#
# ## The trend in size at maturity
#
# Each year of capture gets its own ogive at length, and we ask whether L50 has a trend. The last of
# these three fits is the one to believe. It lets neighbouring years be alike, by grouping them in
# pairs that follow an autoregression.

# %%
paired = perch[trusted].assign(period=perch["YEAR"] // 2 * 2)
drifting = bg.Model(
    "ogive_length",
    covariates={"L50": ["YEAR"]},
    groups={"L50": ["period"]},
    structure={"period": "ar1"},
)
independent = bg.Model("ogive_length", covariates={"L50": ["YEAR"]})
for label, rows, ogive in [
    ("all stages, independent years", perch, independent),
    ("trusted stages, independent years", perch[trusted], independent),
    ("trusted stages, drifting years", paired, drifting),
]:
    staged = bg.read(rows, population="YEAR", maturity="mature", unit="mm")
    fit = ogive.fit(staged, seed=1)
    trend = fit.inclusion().iloc[0]
    print(f"{label:34} {fit.check().trust:8} probability of a trend {trend.probability:.2f}")

# %% [markdown]
# With every stage the trend looks certain, and the verdict is `ready`: no check can know that the
# staging changed. Without the stages that we distrust the evidence is even,
# and once the years may drift it leans against a steady trend.

# %%
fit.plot("covariates").savefig("michigan_perch_trend.png")  # Each year's L50, and the trend
years = fit.plot("maturity", population=["1986", "1990", "1997", "2000", "2005", "2009"])
years.savefig("michigan_perch_ogives.png")  # The ogives of six years, and the raw proportions

# %% [markdown]
# **L50 rose and then fell.** It was 140 to 180 mm in the 1980s, passed 200 mm in three of the years
# 1997 to 2000, and was 170 to 190 mm afterwards. The peak came with the fast growth, and fast
# growers are larger when they mature even if nothing else about them has changed.
#
# ## Reaction norms
#
# A [reaction norm](../environment.md#maturation-reaction-norms) takes growth out of the comparison.
# Its midpoint, Lp50, is the length at which half of the immature fish of an age mature. Here it is
# at age 3, for each cohort that gives one. An empty `upper` means that the interval has no upper
# end.

# %%
norms = growth.reaction_norm("cohort").query("age == 3").dropna(subset="estimate")
at_three = perch[trusted].query("AGE == 3").groupby(perch["YEAR"] - 3)["LENGTH"].mean()
norms = norms.set_index("cohort").join(at_three.rename("mean_length"))
print(norms[["fish", "mean_length", "estimate", "lower", "upper"]].round().to_string(na_rep=""))

figure, axis = plt.subplots(figsize=(7, 3.6), layout="constrained")
axis.plot(at_three, ".-", color="grey", label="raw mean length at age 3")
axis.vlines(norms.index, norms["lower"], norms["upper"].fillna(300), alpha=0.5)
axis.plot(norms["estimate"], "o", label="Lp50 at age 3, with its 95% interval")
axis.set(xlabel="Year of hatching", ylabel="Length (mm)", ylim=(120, 270))
figure.legend(loc="outside upper center", ncols=2, frameon=False)
figure.savefig("michigan_perch_norms.png")  # Lp50 and mean length at age 3, by cohort

# %% [markdown]
# **Later cohorts matured at larger sizes, even allowing for growth.** The seven up to 1990 have an
# Lp50 of 150 to 176 mm, and the ten from 1994 one of 168 to 203 mm. It stayed high in the cohorts
# of 2001 to 2003, after the fast growth was over. It also varies from one cohort to the next, so
# this is a shift between two periods more than a steady trend.
#
# Feiner et al. also find later maturation at larger sizes, and put it down to the end of commercial
# fishing. The direction here agrees with theirs, without the stages after 2009. The cohorts of 1991
# to 1993 give no estimate, so this analysis cannot say whether the shift began before fishing
# ended.
#
# ## Limits
#
# - A shift in a reaction norm is not proof of evolution. Condition, food and density can move it
#   too.
# - Most cohorts have under 50 fish at age 3, so their intervals are wide, and each is estimated by
#   itself. A cohort in which nearly all fish of age 3 were mature, or nearly none, has no estimate.
# - The temperatures are from one place, St. Joseph, and perch can choose their depth.
# - Any change of gear or of age reader passes for a change in growth.
