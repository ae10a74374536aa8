# %% [markdown]
# # One model for an annual report: Lake Erie walleye
#
# **Questions.** How fast do these walleye grow, when do they mature, and how fast do they die? And
# how strong was the year class of 2003?
#
# These are the fish of the [other walleye study](walleye.md): 33,734 from the Ohio DNR's autumn gill
# nets, at three sites from 2003 to 2014, by way of [FSAdata](../bibliography.md#fsadata). They are
# for educational use only, unless the agency permits more. That study found one phase of growth in
# their sizes, so we fit von Bertalanffy's curve. Every fish here has an age. If only some had, we
# would add `unaged=True`.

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
# ## Growth, weight and maturity

# %%
fitted = fit.predict([1, 2, 3, 5, 10], average=True).set_index(["sex", "age"])
walleye["mature"] = (walleye["mat"] == "mature").where(walleye["mat"].notna()).astype(float)
by_year = walleye.groupby(["sex", "age", "year"])[["tl", "w", "mature"]]
raw = by_year.mean()[by_year.size() >= 10].groupby(["sex", "age"]).mean()
sizes = fitted[["estimate", "weight", "mature"]].join(raw.add_prefix("raw_"))
sizes = sizes[["estimate", "raw_tl", "weight", "raw_w", "mature", "raw_mature"]]
print(sizes.round(dict.fromkeys(sizes, 2) | dict.fromkeys(sizes.columns[:4], 0)).to_string())

# %% [markdown]
# ## Mortality

# %%
rates = fit.mortality()
print(rates.drop(columns=["year", "full_age"]).round(2).to_string(index=False))
fit.plot("catch_curve").savefig("walleye_catch_curve.png")  # The catch at each age, by site

# %%
full = walleye.query(f"age >= {rates['full_age'].iloc[0]}")
years = (full["age"] - full["age"].min()).groupby(full["year"])
alone = pd.Series(-np.log(years.sum() / (years.size() + years.sum() - 1)))
print(alone.round(2).to_dict())

# %% [markdown]
# ## The year class of 2003

# %%
strengths = fit.year_classes().query("population == ''").set_index("cohort")
print(strengths.loc[1999:2012].drop(columns="population").round(2).to_string())
fit.plot("year_classes").savefig("walleye_year_classes.png")  # The strength of each year class
