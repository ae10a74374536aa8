# %% [markdown]
# # Warming: perch in a heated bay
#
# **Question.** Do perch grow differently in a heated bay (BT) and in its reference area (FM)?
#
# The lengths, in mm, are back-calculated, so each fish has a row for every year of its life. They
# are from Lindmark, Karlsson and Gårdmark (2023), eLife 12:e82996, under the MPL 2.0.

# %%
import textwrap

import bayesgrowth as bg

path = bg.datasets.fetch("size_at_age_BT_FM_1970-2004")
fish = bg.read(path, age="age", population="area", individual="ID")

# %% [markdown]
# ## Model
#
# A fish that is large at one age is large at the next, so its rows are not independent. Naming the
# `individual` gives each fish a lasting effect, and correlates its passing deviations. IDs repeat
# between the areas, which does no harm: an ID names a fish only within its population.
#
# The curve is von Bertalanffy's. Growth here slows from the second year, so only one age falls in
# the Lester curve's first phase, which is too few to settle it.

# %%
fit = bg.Model("von_bertalanffy").fit(fish, seed=1)
print(fit)

# %% [markdown]
# ## Checks

# %%
for finding in fit.check().findings:
    if finding.code in ("largest_miss", "spread_misfit"):
        print(textwrap.fill(finding.message, 100))
fit.plot("growth").savefig("perch_growth.png")
fit.plot("residuals").savefig("perch_residuals.png")

# %% [markdown]
# ## Findings

# %%
rows = fit.summary().query("population != '' and parameter in ['Linf', 'k']")
print(
    rows[["parameter", "population", "estimate", "lower", "upper"]].round(2).to_string(index=False)
)
sizes = fit.predict([1, 3, 5, 7]).pivot_table("estimate", "age", "population")
print(sizes.assign(ratio=sizes["BT"] / sizes["FM"]).round(2).to_string())

# %% [markdown]
# Perch in the heated bay are 23% to 31% longer at each of these ages. They get there by a higher k,
# 0.23 against 0.16, while their asymptotic length is only about 5% greater. The overall rows above
# say little, since they describe all bays from just two.
#
# The checks find a curve that is within about 1% of the mean at its most clearly missed age, and a
# spread that one CV does not describe at every age. Nearly all of the likeness among a fish's rows
# goes to `individual_rho`: a fish's lead fades slowly, and is not fixed for life.
#
# ## Limits
#
# - There is one heated bay and one reference. The difference between them is measured well, but
#   that warming causes it is not something that two places can show.
# - Fish that lived in the same years shared good and bad seasons, which this model leaves out, so
#   its intervals are too narrow for claims about other years. `population=["area", "birth_year"]`
#   with `groups=["birth_year"]` would allow for that.
# - Only survivors are caught, and nets select by size. Old ages rest on the fish that lived long.
