# %% [markdown]
# # Growth and maturity together: Lake Erie walleye
#
# **Question.** How do the sexes differ, and did juvenile growth or age at maturity drift between
# 2003 and 2014?
#
# The fish are the Ohio DNR's, from three sites, by way of Ogle's FSAdata. They are for educational
# use only, unless the agency permits more. Lengths are in mm.

# %%
import bayesgrowth as bg

fish = bg.read(
    bg.datasets.fetch("WalleyeErie2"),
    length="tl",
    population=["loc", "year"],
    sex="sex",
    maturity="mat",
)

# %% [markdown]
# ## Model
#
# Each site in each year is a population. The sexes share juvenile growth, and differ in T, g and
# the width of the ogive. The sites of one year share its weather and its year classes, so they are
# not three independent views of a trend: the year gets a random effect, and a trend must stand out
# from those.

# %%
model = bg.Model(
    covariates={"h": ["year"], "T": ["year"]},
    groups={"h": ["loc", "year"], "T": ["loc", "year"]},
)
fit = model.fit(fish, seed=1)
table = fit.summary().query("population == '' and not parameter.str.contains('=')")
print(table[["parameter", "sex", "estimate", "lower", "upper"]].round(3).to_string(index=False))

# %% [markdown]
# ## Checks

# %%
print(fit.check())
fit.plot("growth").savefig("walleye_growth.png")
fit.plot("maturity", population=["1|2005", "2|2010", "3|2012"]).savefig("walleye_maturity.png")

# %% [markdown]
# ## Findings

# %%
columns = ["parameter", "probability", "probability_twice_slab", "effect", "lower", "upper"]
print(fit.inclusion()[columns].round(3).to_string(index=False))
fit.plot("covariates").savefig("walleye_trend.png")

# %% [markdown]
# Half of the males are mature at 0.9 years, and half of the females at 2.2. Males also invest more
# (g of 0.37 against 0.32), and so end about 100 mm shorter. These intervals are for the mean of
# these sites and years, not of others.
#
# There is no evidence of a trend: its probability falls from 0.5 to 0.10 for h, and to 0.13 for T.
# If there is one, it is within about 6% for each standard deviation of the year, which is three and
# a half years. Years do differ, by some 9% in h, and the sites of one year move together.
#
# The lag is -0.85 years: growth bends most of a year *after* half of the fish are staged as mature,
# where Wilson et al. (2018) expect it a year before. The fish are caught in autumn, so one of age 2
# has had three summers and will spawn at age 3, which accounts for some of that. Fixing the lag at
# 1 here would force T far too low.
#
# ## Limits
#
# - The nets miss small fish, so the youngest ages look too large, t1 is far below zero, and h is
#   the slope among the fish that were caught. The smallest catchable size is not known.
# - A year's curve is a snapshot of many year classes, not the growth of any one.
# - The differences between the sexes are taken to be the same in every site and year.
# - Twelve years can show only a strong trend.
# - With 33,000 fish the checks reject the model. Its misses in mean size are a few per cent, and
#   a few old fish are staged as immature, which a steep ogive cannot allow.
