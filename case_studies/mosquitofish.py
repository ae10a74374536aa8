# %% [markdown]
# # Seasonal growth and its spread: mosquitofish
#
# **Questions.** When in the year do mosquitofish grow? And does growth in random spurts explain how
# their lengths spread?
#
# The fish were caught at ten sites in France and Spain, from February to November 2007. Their
# standard lengths, in mm, were digitised from [Carmona-Catot et al.
# (2014)](../bibliography.md#carmona-catot-2014) for Ogle's [FSAdata](../bibliography.md#fsadata),
# under the GPL. `age` is in whole years and `age2` in decimal years, so the date of capture gives
# the birthday that each fish was assigned. Sex was not recorded in the file. We start with one
# site, Altea.

# %%
import textwrap

import pandas as pd
from matplotlib.figure import Figure

import bayesgrowth as bg

table = pd.read_csv(bg.datasets.fetch("Mosquitofish"))
caught = pd.to_datetime(table[["year", "month", "day"]])
born = caught - pd.to_timedelta((table["age2"] % 1 * 365).round(), "D")
table = table.assign(date=caught.dt.strftime("%d %b"), birthday=born.dt.strftime("%d %b"))
altea, columns = table.query("site == 'Altea'"), {"age": "age2", "length": "sl", "unit": "mm"}

# %% [markdown]
# ## A first fit, which fails
#
# The curve of [Somers (1988)](../bibliography.md#somers-1988) speeds and slows von Bertalanffy
# growth through the year. In the irreversible model of [Gurney et al.
# (2007)](../bibliography.md#gurney-2007) each fish grows or not in each ten days, more often in a
# growing season, and that alone sets the spread. Each is compared with its form without seasons.
# The irreversible curves have no deviations of age groups, so the others are given a constant CV
# and none either.

# %%
curves = ["von_bertalanffy", "seasonal_vb", "irreversible_vb", "irreversible_vb_seasonal"]
models = [bg.Model(name, error=None if "irreversible" in name else "cv") for name in curves]
comparison = bg.compare(models, bg.read(altea, **columns), seed=1)
spurts = comparison.fits["irreversible_vb_seasonal"]
print(comparison, spurts.check(), sep="\n\n")
figure = spurts.plot("posterior_predictive")
figure.savefig("mosquitofish_spurts.png")  # Mean and SD of length at each age, against replicates

# %% [markdown]
# Seasons gain 12 and 20 in elpd, and spurts some 60 to 70. But the winner fails the checks of both
# mean and spread, so the ranking says only which of four wrong models is least wrong.
#
# ## Why it fails
#
# Here is each age in each catch, where it has five fish or more, beside the winner's curve. `size`
# is the number of fish, and lengths are in mm.

# %%
catches = altea.groupby(["age2", "birthday", "date", "age"])["sl"]
catches = catches.agg(["size", "min", "max", "mean"]).reset_index()
catches["curve"] = catches["age2"].map(lambda age: spurts.predict(age)["estimate"].item())
print(catches.query("size >= 5").round(2).to_string(index=False))

ends = table.groupby(["site", "date", "age"])["sl"].agg(["min", "max"])
gaps = (ends["min"] - ends["max"].groupby(["site", "date"]).shift()).dropna()
print(f"\nAt all sites, {(gaps < 0).sum()} of {len(gaps)} pairs of ages in one catch overlap.")

# %% [markdown]
# The table shows three things that no growth curve can follow.
#
# - **There are two birthdays.** The 0.08-year-olds of May average 9.0 mm, and those of August 15.7
#   mm. For the fish born in May, a season in years of age is three months out of step with the
#   calendar.
# - **The means jump from catch to catch.** Fish of age 1 average 35.8 mm in May and 30.3 mm in
#   July. Fish do not shrink by 15%, so these are not samples of the same fish.
# - **Ages never overlap in length.** On 20 March age 0 ends at 31.96 mm and age 1 starts at 32.02
#   mm, and there is no overlap in any of 80 such pairs. The ages were evidently assigned by cutting
#   up each catch's lengths. The spread at an age is then made by those cuts.
#
# ## Acting on the verdict
#
# We turn to Somers' curve, whose spread is free, and change one thing at a time. C is the strength
# of the season: at 0 there is none, and at 1 growth stops once a year.
#
# 1. Use the default, flexible error model, in which each age in each catch deviates from the curve.
# 2. Keep only the fish with the birthday of 1 August.
# 3. Add the other nine sites, each with a size of its own.

# %%
# Four fish of age 1, caught in February or March, have a decimal age that is a year short.
slips = (table["month"] < 4) & (table["age"] == 1) & (table["age2"] < 1)
august = table[~slips].query("birthday == '01 Aug'")
own, by_catch = august.query("site == 'Altea'"), ["site", "date", "age"]
somers = bg.Model("seasonal_vb")
steps = {
    "1. Flexible errors": (somers, bg.read(altea, **columns)),
    "2. One birthday": (somers, bg.read(own, **columns)),
    "3. Ten sites": (somers.replace(vary="Linf"), bg.read(august, population="site", **columns)),
}
print(f"{'':19} fish  p(mean)  p(spread)  C                    verdict")
for step, (model, fish) in steps.items():
    fit = model.fit(fish, seed=1)
    check, C = fit.check(), fit.summary().set_index("parameter").loc["C"]
    cautions = [finding.code for finding in check.findings if finding.level != "note"]
    print(
        f"{step:18} {fish.n_used:5}  {check.p_values['size_at_age']:7.2f}  "
        f"{check.p_values['spread_at_age']:9.2f}  "
        f"{C.estimate:.2f} ({C.lower:.2f} to {C.upper:.2f})  {check.trust}",
        *cautions,
    )

# %% [markdown]
# The first step mends the means. It also shows how little one site says: its catches leave C
# anywhere from 0.12 to 0.95, which is mostly its prior, and one birthday does not narrow that. It
# takes all ten sites to settle it. The spread at each age still fails its test, though by so little
# that the verdict only notes it.
#
# ## Findings

# %%
print(fit)
for finding in fit.check().findings:
    if finding.code.startswith("prior"):
        print(textwrap.fill(finding.message, 100))
ts = fit.summary().set_index("parameter").loc["ts", ["estimate", "lower", "upper"]]
dates = [pd.Timestamp("2006-08-01") + pd.Timedelta(days=round(365 * age)) for age in ts]
print("Fastest on {:%d %B} ({:%d %B} to {:%d %B})".format(*dates))
means = august.groupby(by_catch).agg(x=("age2", "mean"), y=("sl", "mean"), n=("sl", "size"))
curve = fit.predict("0.07:2.3:0.01", average=True)
figure = Figure(figsize=(8, 4), layout="constrained")
axis = figure.add_subplot(xlabel="Age (years from 1 August)", ylabel="Standard length (mm)")
axis.scatter(means["x"], means["y"], 5 * means["n"] ** 0.5, "black", alpha=0.4, lw=0)
axis.plot(curve["age"], curve["estimate"])
axis.fill_between(curve["age"], curve["curve_lower"], curve["curve_upper"], alpha=0.3)
axis.legend(["raw mean of an age in a catch, larger for more fish", "curve", "its 95% interval"])
figure.savefig("mosquitofish_somers.png")  # Somers' curve through the raw means of ten sites

# %% [markdown]
# **Mean length at age rises in spring, and all but stops in autumn.** C is 0.94 (0.83 to 0.99), and
# the rise is fastest on 6 May (21 April to 19 May). The mean of an age in one catch deviates from
# the curve by about 7%, and a site by about 3%. The note on priors concerns C, which is near its
# limit of 1: report it as high, and not to two digits.
#
# **The question of spurts cannot be answered with these fish.** Spurts towards a common asymptote
# make old fish more alike than young ones, and so does cutting a catch into ages by length. The
# lead of 60 to 70 in elpd is no evidence for the mechanism, and the first fit's parameters should
# not be reported.
#
# ## Limits
#
# - The curve is of the mean length of an assigned age, and not of a fish. Young that join age 0
#   through late summer would hold its mean down, however fast each grew, so the autumn pause need
#   not be one in growth.
# - All the catches are of one year, with none in December or January. Each year of age is another
#   cohort, and the sites share that year's weather.
# - If the sexes differ in size, a change in their ratio moves a catch's mean too. The deviations
#   take that up, but cannot identify it.
# - The sites are given one season, though they lie along a gradient of latitude.
