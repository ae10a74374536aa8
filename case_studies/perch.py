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
# Perch in the heated bay are 19% to 22% longer at each of these ages. Their asymptotic length is
# greater by about as much, and k hardly differs. The overall rows above say little, since they
# describe all bays from just two.
#
# The curve describes all the fish that were born, and the raw means only those that were caught at
# a later age, so the two need not agree: in the heated bay the raw means of ages 3 to 8 lie well
# below it. Corrected for that drop-out, the largest miss is 3.6%. The
# spread at age 1 is narrower than the model's. A fish's lead is partly lasting (`individual_cv`),
# and partly fades (`individual_rho`).
#
# ## Limits
#
# - There is one heated bay and one reference. The difference between them is measured well, but
#   that warming causes it is not something that two places can show.
# - Fish that lived in the same years shared good and bad seasons, which this model pools, so its
#   estimates are averages over these years. `population=["area", "birth_year"]`
#   with `groups=["birth_year"]` would allow for that.
# - Only survivors are caught, and nets select by size. Old ages rest on the fish that lived long.
