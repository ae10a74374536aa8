# %% [markdown]
# # Which curve, and which exponent
#
# **Questions.** Which curve suits a long-lived fish? And can sizes at age tell us the metabolic
# exponent?
#
# The yelloweye rockfish are those of [Hannah et al. (2009)](../bibliography.md#hannah-2009), with
# lengths in cm and ages in years. They and the four sets further down come from Ogle's
# [FSAdata](../bibliography.md#fsadata), under the GPL.

# %%
import pandas as pd

import bayesgrowth as bg

fish = bg.read(bg.datasets.fetch("YERockfish"), unit="cm")

# %% [markdown]
# ## Which curve
#
# One curve from each family of the catalogue is fitted to the lengths alone, and scored by how well
# it predicts each fish left out ([Vehtari et al. 2017](../bibliography.md#vehtari-2017)).

# %%
curves = ["von_bertalanffy", "gompertz", "logistic", "richards", "hoese", "q_vb"]
curves += ["lester_smooth", "linear_linear_smooth", "vb_damped"]
comparison = bg.compare(curves, fish, seed=1)
print(comparison)
figure = comparison.plot()
figure.savefig("rockfish_curves.png")  # Nine curves' scores, and the best six through the fish

# %% [markdown]
# These fish cannot choose among the curves: all but the two straight lines score within 1 of the
# best. With such ties, stacking weights say only that one curve suffices. A large one is no
# evidence against the rest.
#
# A score does not say whether a curve's parameters can be reported. Each fit's verdict does.


# %%
def verdict(fit):
    check = fit.check()
    cautions = dict.fromkeys(each.code for each in check.findings if each.level != "note")
    return ", ".join(cautions) or check.trust


for name, fit in comparison.fits.items():
    print(f"{name:21}", verdict(fit))

# %% [markdown]
# Three curves have a parameter that these fish do not estimate, and the two biphasic ones find no
# change of phase that the survey shows. We set those five aside. Here are the other four beside the
# raw means, in cm, each averaged over the same fish.

# %%
sound = ["von_bertalanffy", "gompertz", "logistic", "hoese"]
table = fish.fish[["age", "size"]].rename(columns={"size": "raw"})
for name in sound:
    curve = comparison.fits[name].predict(table["age"].unique()).set_index("age")["estimate"]
    table[name] = table["age"].map(curve)
groups = table.groupby(pd.cut(table.pop("age"), [5, 10, 15, 20, 30, 50, 94]))
means = groups.mean()
means.insert(0, "fish", groups.size())
means.insert(2, "se", groups["raw"].sem())
print(means.round(1).to_string())

# %% [markdown]
# Every curve is within two standard errors of every raw mean, and within 0.6 cm of the others. Any
# would do, so we report the usual one, and see what the choice costs beyond the data.

# %%
print(comparison.fits["von_bertalanffy"], end="\n\n")
for name in sound:
    young = comparison.fits[name].predict(2).iloc[0]
    print(f"{name:16} at age 2: {young.estimate:.1f} cm ({young.lower:.1f} to {young.upper:.1f})")

# %% [markdown]
# The asymptote is 66.2 cm (61.3 to 73.1), and k is 0.039 a year (0.027 to 0.054). The curve
# describes ages 6 to 94, and no younger. Its L0, 25 cm at hatching, is no length that a larva has,
# and at age 2 the four curves already differ by 4 cm.
#
# ## The exponent
#
# [Renner-Martin et al. (2018)](../bibliography.md#renner-martin-2018) fitted mean mass at age,
# taken as length cubed, at every exponent from 0 to 0.99. They kept those with an Akaike weight of
# at least 2.5% against the best.

# %%
names = ("BlueCatfish", "RockBassLO1", "LJCisco", "RedDrum")
surveys = {name: bg.read(bg.datasets.fetch(name), unit="mm") for name in names}
print(f"{'':12} best  not refuted   their flags")
for name, survey in surveys.items():
    fit = bg.Model.load("renner_martin_2018").fit(survey, seed=1)
    row = fit.summary().set_index("parameter").loc["exponent"]
    flags = ", ".join(fit.check().details["flags"])
    print(f"{name:12} {row.estimate:.2f}  {row.lower:.2f} to {row.upper:.2f}  {flags}".rstrip())

# %% [markdown]
# The exponents and ranges are those of their Table 3. In three of the four sets no exponent at all
# is refuted, so the best one means little. Three also raise the paper's own flags: the asymptotic
# mass is at its boundary, or far beyond the fish.
#
# Least squares on mean mass gives the few old fish nearly all the weight, and the young ones, which
# show the curve's early shape, almost none. So we fit the same curve to each fish's length, with
# the default error model. Contraction is the share of the exponent's prior variance that the data
# remove.

# %%
fits = {name: bg.Model("generalized_vb").fit(survey, seed=1) for name, survey in surveys.items()}
print(f"{'':12} exponent             contraction  cautions")
for name, fit in fits.items():
    row = fit.summary().set_index("parameter").loc["exponent"]
    learnt = fit.check().prior_influence.set_index("parameter").loc["exponent", "contraction"]
    interval = f"({row.lower:.2f} to {row.upper:.2f})"
    print(f"{name:12} {row.estimate:.2f} {interval}  {learnt:11.2f}  {verdict(fit)}")
figure = fits["RedDrum"].plot("growth")
figure.savefig("drum_growth.png")  # Red drum: the fish, their raw means and the fitted curve

# %% [markdown]
# **Single lengths say more than mean masses, but not enough.** The drum's exponent is 0.60 (0.47 to
# 0.81) and the catfish's 0.80 (0.60 to 0.96). Both intervals hold von Bertalanffy's 2/3. The rock
# bass leave most of the range open, and the cisco's estimate is its prior. In the other three sets
# `mostly_prior`, where it appears, concerns another parameter.
#
# The remaining cautions are limits of the surveys. The gear seems to have missed small rock bass
# and cisco, which bends just the part of the curve that sets the exponent, so neither exponent
# should be reported. The catfish's asymptote is an extrapolation. The drum's curve follows the raw
# means of the young, but most fish past 30 years lie above it.
#
# ## Limits
#
# - There are only 158 rockfish, none under 6 years and 7 over 50, and their ages are taken as
#   exact.
# - A ranking says which curve predicts these fish best. It does not show that its biology is right.
# - The exponent here is a shape of the curve of length at age. It is a metabolic one only if growth
#   follows that equation at every age, and mass is as length cubed.
