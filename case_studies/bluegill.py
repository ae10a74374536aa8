# %% [markdown]
# # Many lakes: Michigan bluegill
#
# **Question.** Which of latitude, depth, area and water clarity go with faster growth, and at what
# ages?
#
# The fish are from Michigan's Status and Trends surveys of 2002 to 2020, as published by Grabda et
# al. (doi:10.1139/cjfas-2024-0266), with no licence stated. Lengths are in inches. The fit takes
# some minutes.

# %%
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

# %% [markdown]
# ## Model
#
# There are no maturity data, and most lakes have only a few ages, so one smooth transition is
# shared by all: a T for each lake would have several modes in some. The other parameters differ,
# and each covariate is offered to them all. Depth and area are skewed, so their logs are used.
# Two lakes in five lack a covariate, which is imputed. Neighbouring lakes are alike for many
# reasons, so h has a spatial field.

# %%
model = bg.Model(
    "lester_smooth",
    vary="h,t1,g",
    covariates=["LAT_DD", "log(MaxDepth_ft)", "log(Area_ac)", "SECCHI_FT"],
    missing_covariates="impute",
    coordinates="LAT_DD,LONG_DD",
    spatial="h",
)
fit = model.fit(fish, seed=1)
print(fit)

# %% [markdown]
# ## Checks

# %%
fit.plot("growth").savefig("bluegill_growth.png")
fit.plot("residuals").savefig("bluegill_residuals.png")

# %% [markdown]
# ## Findings

# %%
fit.plot("covariate_effects").savefig("bluegill_covariates.png")
fit.plot("map").savefig("bluegill_map.png")
effects = fit.covariate_effects().query("age in (1, 2, 4, 8)")
print(effects.round(1).to_string(index=False))

# %% [markdown]
# To check those, here is the slope of the lakes' raw mean lengths on latitude, with no model.

# %%
aged = pd.read_csv(fetch("snt_blg_ages_2002_2020"))
means = aged.groupby(["New_Key", "AGE"], as_index=False)["LENGTH_IN"].mean()
means = means.merge(pd.read_csv(fetch("IFR_lake_points")), left_on="New_Key", right_on="NEW_KEY")
sd = means.groupby("New_Key")["LAT_DD"].first().std()
for age, own in means.query("AGE in (1, 2, 4, 8)").groupby("AGE"):
    slope = np.polyfit(own["LAT_DD"], np.log(own["LENGTH_IN"]), 1)[0]
    print(f"Age {age}, {len(own)} lakes: {np.expm1(slope * sd):+.1%} for each sd of latitude")

# %% [markdown]
# Northern bluegill are longer when young, and the advantage fades with age. Latitude acts through
# t1, a head start, and not clearly through the juvenile rate h: a model that asked only about h
# would answer another question. From age 4 the interval includes no difference.
#
# The raw slopes lie within the model's intervals, but 3 or 4 points below its estimates at every
# age. The model's effect is for lakes that are alike in the other covariates and in the spatial
# field, which is lower in the north. A smooth field and latitude can stand in for each other, and
# that is why latitude's intervals are the widest.
#
# There is modest evidence that fish of clear lakes, and of large ones, slow less after maturity.
# It amounts to under 3% of length at age 8. Depth shows nothing.
#
# The verdict's cautions stand. The fish were probably aged by quota, those of age 0 lie well above
# the curve, and the lakes differ a little in T too.
#
# ## Limits
#
# - **How the aged fish were chosen is not stated in these files**, and they hold no unaged fish.
#   The counts below are of aged fish per inch of length in one survey. They pile up at ten,
#   as they would under a quota for each inch. If so, small and large fish of each age are
#   over-represented. `stratified=1` would correct that, given the totals caught per inch;
#   `given_length=True` [does without them](../validation.md#corrections-for-sampling).
# - Few fish are old, so g and Linf are extrapolations. Linf is far above any bluegill caught.
# - A lake's surveys from different years are pooled, and its Secchi depths averaged.
# - These are associations among lakes. Latitude stands for everything that changes northwards.

# %%
per_inch = aged.groupby(["Survey_Number", aged["LENGTH_IN"] // 1]).size()
print(per_inch.value_counts().head(4).rename_axis("aged in a bin").to_string())
