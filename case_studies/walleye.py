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
# Half of the males are mature at 0.8 years, and half of the females at 2.37, which is what their
# maturity alone gives. Males end about 120 mm shorter. These intervals are for the mean of these
# sites and years, not of others.
#
# **The sizes show no change of phase.** Growth slows from the first age caught, so the fit puts T
# before it, more than two years ahead of the females' A50. The curves follow the raw means, but
# they are von Bertalanffy curves in effect. As the verdict says, T, g and M are not life history
# here, and h is an extrapolation to fish that the nets do not catch.
#
# There is no evidence of a trend in size: for h, which scales the whole curve, its probability
# falls from 0.5 to 0.03. Sites and years hardly differ in h. What does differ is each age group, by
# 2.3% around its curve, as year classes would.
#
# ## Limits
#
# - The nets miss small fish, so the youngest ages look too large, which may hide a juvenile phase.
#   The smallest catchable size is not known.
# - A year's curve is a snapshot of many year classes, not the growth of any one.
# - The differences between the sexes are taken to be the same in every site and year.
# - Twelve years can show only a strong trend.
# - A few old fish are staged as immature, which a steep ogive cannot allow.
