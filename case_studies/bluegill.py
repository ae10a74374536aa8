# %% [markdown]
# # Many lakes: Michigan bluegill
#
# **Question.** Which of latitude, depth, area and water clarity go with faster juvenile growth?
#
# The fish are from Michigan's Status and Trends surveys of 2002 to 2020, as published by Grabda et
# al. (doi:10.1139/cjfas-2024-0266), with no licence stated. Lengths are in inches. The fit takes
# some minutes.

# %%
import numpy as np
import pandas as pd

import bayesgrowth as bg

fetch = bg.datasets.fetch
# Depth and area are skewed, so a few lakes would decide their effects. Their logs are used.
lakes = pd.read_csv(fetch("lake_depth_2021"), dtype={"New_Key": str})
lakes["log_depth"] = np.log(lakes["MaxDepth_ft"].where(lakes["MaxDepth_ft"] > 0))
lakes["log_area"] = np.log(lakes["Area_ac"])
fish = bg.read(
    fetch("snt_blg_ages_2002_2020"),
    age="AGE",
    length="LENGTH_IN",
    population="New_Key",
    environment=[fetch("IFR_lake_points"), lakes, fetch("snt_secchi_2002_2020")],
)

# %% [markdown]
# ## Model
#
# There are no maturity data, and most lakes have only a few ages, so one smooth transition is
# shared by all: a T for each lake would have several modes in some. The other parameters differ.
# Lakes that lack a covariate are dropped, and the warnings name them.

# %%
covariates = {"h": ["LAT_DD", "log_depth", "log_area", "SECCHI_FT"]}
fit = bg.Model("lester_smooth", vary="h,t1,g", covariates=covariates).fit(fish, seed=1)
print(fit)

# %% [markdown]
# ## Checks

# %%
fit.plot("growth").savefig("bluegill_growth.png")
fit.plot("residuals").savefig("bluegill_residuals.png")

# %% [markdown]
# ## Findings

# %%
fit.plot("covariates").savefig("bluegill_covariates.png")

# %% [markdown]
# Lakes differ widely, by about 16% in h, and none of the four covariates explains much of it. The
# data count against depth, area and clarity, each of which has a probability under 0.1. Latitude's
# is 0.19, and runs from 0.10 to 0.31 with the slab, because an effect of 2% is far less than the
# default slab expects. That is about h alone: a covariate may still go with t1 or g, and so with
# size at some ages.
#
# The verdict's cautions stand. The fish were probably aged by quota, those of age 0 lie well above
# the curve, and the lakes differ a little in T too.
#
# ## Limits
#
# - **How the aged fish were chosen is not stated in these files**, and they hold no unaged fish.
#   The counts below are of aged fish per inch of length in one survey. They pile up at ten,
#   as they would under a quota for each inch. If so, small and large fish of each age are
#   over-represented. `stratified=1` would correct that, given the totals caught per inch.
# - Few fish are old, so g and Linf are extrapolations. Linf is far above any bluegill caught.
# - A lake's surveys from different years are pooled, and its Secchi depths averaged.
# - These are associations among lakes. Latitude stands for everything that changes northwards.

# %%
aged = pd.read_csv(fetch("snt_blg_ages_2002_2020"))
per_inch = aged.groupby(["Survey_Number", aged["LENGTH_IN"] // 1]).size()
print(per_inch.value_counts().head(4).rename_axis("aged in a bin").to_string())
