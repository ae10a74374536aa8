# %% [markdown]
# # One model for an annual report: Lake Erie walleye
#
# **Questions.** How fast do these walleye grow, when do they mature, and how fast do they die? And
# how strong was the year class of 2003?
#
# These are the fish of the [other walleye study](walleye.md): 33,734 from the Ohio DNR's autumn
# gill nets, at three sites from 2003 to 2014, by way of [FSAdata](../bibliography.md#fsadata). They
# are for educational use only, unless the agency permits more. That study found one phase of growth
# in their sizes, so we fit von Bertalanffy's curve. Every fish here has an age. If only some had,
# we would add `unaged=True`.

# %%
import textwrap

import numpy as np
import pandas as pd

import bayesgrowth as bg

walleye = pd.read_csv(bg.datasets.fetch("WalleyeErie2")).rename(columns={"loc": "site"})
columns = {"length": "tl", "weight": "w", "sex": "sex", "maturity": "mat", "year": "year"}
fish = bg.read(walleye, population="site", unit="mm", **columns)
fit = bg.Model("von_bertalanffy", catch_curve=True).fit(fish, seed=1)
for finding in fit.check().findings:
    if finding.level != "note":
        print(textwrap.fill(f"{finding.code}: {finding.message}", 100, subsequent_indent="  "))

# %% [markdown]
# The fit has converged. One caution is on the youngest sizes, and the other on mortality and year
# classes. We return to each below.
#
# ## Growth, weight and maturity
#
# Here are the length (mm), weight (g) and share mature in an average site and year. Each raw figure
# is the mean of the yearly means, so that no one year class outweighs the rest.

# %%
fitted = fit.predict([1, 2, 3, 5, 10], average=True).set_index(["sex", "age"])
walleye["mature"] = (walleye["mat"] == "mature").where(walleye["mat"].notna()).astype(float)
by_year = walleye.groupby(["sex", "age", "year"])[["tl", "w", "mature"]]
raw = by_year.mean()[by_year.size() >= 10].groupby(["sex", "age"]).mean()
sizes = fitted[["estimate", "weight", "mature"]].join(raw.add_prefix("raw_"))
sizes = sizes[["estimate", "raw_tl", "weight", "raw_w", "mature", "raw_mature"]]
print(sizes.round(dict.fromkeys(sizes, 2) | dict.fromkeys(sizes.columns[:4], 0)).to_string())

# %% [markdown]
# **At age 5, females average 586 mm and 2.3 kg, and males 516 mm and 1.5 kg. Most males are mature
# at age 1, and most females at age 3.** The fitted lengths are within 3% of the raw ones. Weight
# triples such a miss, and is out by up to a tenth. The nets probably catch the larger yearlings, so
# the figures for age 1 may be too high.
#
# ## Mortality

# %%
rates = fit.mortality()
print(rates.drop(columns=["year", "full_age"]).round(2).to_string(index=False))
fit.plot("catch_curve").savefig("walleye_catch_curve.png")  # The catch at each age, by site

# %% [markdown]
# **From age 3, about 40% of the females and 34% of the males are lost each year.** The catch falls
# fastest at site 1 and most slowly at site 3. Z counts fish that move away as well as those that
# die, so older fish moving between sites would give that pattern too. The caution says that the
# fall is steeper among young adults than among old ones, so these rates are averages over both.
#
# The wiggles in the fitted lines are year classes. With twelve years pooled, those partly cancel,
# and Chapman and Robson's estimates are close to ours. From one year's catch they are not:

# %%
full = walleye.query(f"age >= {rates['full_age'].iloc[0]}")
years = (full["age"] - full["age"].min()).groupby(full["year"])
alone = pd.Series(-np.log(years.sum() / (years.size() + years.sum() - 1)))
print(alone.round(2).to_dict())

# %% [markdown]
# A single year gives anything from 0.3 to 1.4. The highest is that of 2006, when one year class
# reached age 3 and made every older age look rare.
#
# ## The year class of 2003

# %%
strengths = fit.year_classes().query("population == ''").set_index("cohort")
print(strengths.loc[1999:2012].drop(columns="population").round(2).to_string())
fit.plot("year_classes").savefig("walleye_year_classes.png")  # The strength of each year class

# %% [markdown]
# **The year class of 2003 was about ten times the average, and a hundred times that of the year
# before.** The three sites agree closely on which years were good.
#
# ## Limits
#
# - A steady trend in recruitment cannot be told from mortality, and the catch curve bends. So
#   compare neighbouring year classes with more confidence than those a decade apart.
# - If the nets catch large fish less well, Z is too high. Females are the larger sex, so that could
#   explain their higher Z.
# - Z is total mortality. These fish cannot say how much of it is fishing.
