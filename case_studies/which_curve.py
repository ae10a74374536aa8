# %% [markdown]
# # Which curve, and which exponent
#
# **Questions.** Which curve suits a long-lived fish? And can sizes at age tell us the metabolic
# exponent?
#
# The yelloweye rockfish are those of Hannah et al. (2009), in cm. They and the four sets further
# down come from Ogle's FSAdata, under the GPL.

# %%
import bayesgrowth as bg

fish = bg.read(bg.datasets.fetch("YERockfish"))

# %% [markdown]
# ## Models
#
# One curve from each family of the catalogue is fitted to the lengths alone, and scored by how well
# it predicts each fish left out.

# %%
curves = ["von_bertalanffy", "gompertz", "logistic", "richards", "hoese", "q_vb"]
curves += ["lester_smooth", "linear_linear_smooth", "vb_damped"]
comparison = bg.compare(curves, fish, seed=1)

# %% [markdown]
# ## Checks
#
# The table says whether each fit converged, and how many fish have a Pareto k too high for their
# scores to be trusted.

# %%
print(comparison)
comparison.plot().savefig("rockfish_curves.png")

# %% [markdown]
# ## Findings

# %%
ages = [2, 10, 30, 90]
for name in ("von_bertalanffy", "logistic", "hoese"):
    print(f"{name:16}", comparison.fits[name].predict(ages)["estimate"].round(1).to_list())
averaged = comparison.predict(ages)[["age", "estimate", "lower", "upper", "extrapolated"]]
print(averaged.round(1).to_string(index=False))

# %% [markdown]
# These fish cannot choose among the curves: all but the two straight lines score within 2 of the
# best. With such ties, stacking weights say only which few curves suffice together, so one
# near the top can get none. Among the ages sampled the curves agree to a centimetre or two. They
# part at age 2, where there are no fish, and the averaged prediction shows that in its wider
# interval.
#
# ## The exponent
#
# Renner-Martin et al. (2018) fitted mean mass at age at every exponent from 0 to 0.99, and kept
# those with an Akaike weight of at least 2.5% against the best.

# %%
model = bg.Model.load("renner_martin_2018")
print(f"{'':12} best  not refuted  flags")
for name in ("BlueCatfish", "RockBassLO1", "LJCisco", "RedDrum"):
    fit = model.fit(bg.read(bg.datasets.fetch(name)), seed=1)
    row = fit.summary().set_index("parameter").loc["exponent"]
    flags = ", ".join(fit.check().details["flags"])
    print(f"{name:12} {row.estimate:.2f}  {row.lower:.2f} to {row.upper:.2f} {flags}")

# %% [markdown]
# The exponents and ranges are those of their Table 3. In three of the four sets no exponent at all
# is refuted, so the best one means little. The posterior says the same: for the catfish it is close
# to the prior, whose 95% range is 0.10 to 0.97.

# %%
fit = model.replace(method="bayes").fit(bg.read(bg.datasets.fetch("BlueCatfish")), seed=1)
row = fit.summary().set_index("parameter").loc["exponent"]
print(
    f"{row.estimate:.2f} ({row.lower:.2f} to {row.upper:.2f}); converged: {fit.check().converged}"
)

# %% [markdown]
# ## Limits
#
# - There are only 158 rockfish, few of them young or very old, and their ages are taken as exact.
# - A ranking says which curve predicts these fish best. It does not show that its biology is right.
# - Least squares on mean mass gives the few old fish nearly all the weight. That is the published
#   method, not one to prefer.
