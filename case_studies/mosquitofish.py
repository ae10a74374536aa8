# %% [markdown]
# # Seasonal growth and its spread: mosquitofish
#
# **Question.** When in the year do mosquitofish grow, and does growth in random spurts explain how
# their lengths spread?
#
# The standard lengths, in mm, were digitised from Carmona-Catot et al. (2014) for Ogle's FSAdata,
# under the GPL. Ages are in decimal years. One of the ten sites is used, since the sites differ.

# %%
import bayesgrowth as bg

path = bg.datasets.fetch("Mosquitofish")
fish = bg.read(path, age="age2", length="sl", where={"site": "Altea"})

# %% [markdown]
# ## Models
#
# Somers' curve speeds and slows von Bertalanffy growth through the year, with a constant CV. In the
# irreversible model of Gurney et al. (2007) each fish grows or not in each ten days, more often in
# a growing season, and that alone sets the spread. Each is compared with its form without seasons.
# The irreversible curves have no deviations of age groups, so the others are fitted without too.

# %%
curves = ["von_bertalanffy", "seasonal_vb", "irreversible_vb", "irreversible_vb_seasonal"]
models = [bg.Model(name, error=None if "irreversible" in name else "cv") for name in curves]
comparison = bg.compare(models, fish, seed=1)
print(comparison)

# %% [markdown]
# ## Checks

# %%
somers, spurts = (comparison.fits[name] for name in ("seasonal_vb", "irreversible_vb_seasonal"))
print(somers, spurts, sep="\n\n")
somers.plot("growth").savefig("mosquitofish_somers.png")
spurts.plot("posterior_predictive").savefig("mosquitofish_spurts.png")

# %% [markdown]
# ## Findings
#
# Seasons help both curves, by 11 and 20 in elpd. Somers' curve puts the fastest growth at 0.74 of
# the year of age, and the irreversible one puts the growing season from 0.41 to 0.80, when a fish
# grows in about 46% of ten-day spells, against 10% outside it.
#
# Letting the curve predict the spread helps far more, by some 60 to 70. A constant CV makes old
# fish more variable than young ones, whereas spurts towards a common asymptote bring them together.
# Even so, the best model fails the checks of both mean and spread on some sampling dates.
#
# The fit takes mortality to be the same at every size. If small fish died faster, the survivors
# would look larger. This shows by how much, for a made-up mortality that halves from 15 to 30 mm.

# %%
for label, mortality in {"constant": 2, "falling with size": lambda length: 45 / length}.items():
    cohort = spurts.size_distribution(2, mortality)
    print(f"{label}: mean length at age 2 is {cohort['size'] @ cohort['share']:.1f} mm")

# %% [markdown]
# ## Limits
#
# - The fish of one sampling date share that day's catch, so they are less independent than the
#   model takes them to be, and the intervals are too narrow.
# - The season is in years of age, so it is a time of the calendar only if the birthday is known.
# - The length of a spurt cannot be estimated. Another length gives other values of p and mu, but
#   much the same curve.
