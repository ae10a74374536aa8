# %% [markdown]
# # Sexes and year classes: Lake Erie walleye
#
# **Questions.** How do females and males differ in growth and in maturity? And do the year classes
# differ?
#
# The Ohio DNR caught these 33,734 fish in gill nets at three sites, each October and November from
# 2003 to 2014. They come by way of [FSAdata](../bibliography.md#fsadata), and are for educational
# use only, unless the agency permits more. Lengths are total lengths, in mm.
#
# ## The default fit, and its verdict
#
# The usual first step is to make each site in each year a population.

# %%
import textwrap

import matplotlib.pyplot as plt
import pandas as pd

import bayesgrowth as bg

walleye = pd.read_csv(bg.datasets.fetch("WalleyeErie2")).rename(columns={"loc": "site"})
walleye["cohort"] = walleye["year"] - walleye["age"]


def read(rows, population):
    return bg.read(rows, length="tl", unit="mm", population=population, sex="sex", maturity="mat")


surveys = read(walleye, ["site", "year"])
lester = bg.Model().fit(surveys, seed=1)
for finding in lester.check().findings:
    if finding.level != "note":
        print(textwrap.fill(f"{finding.code}: {finding.message}", 100, subsequent_indent="  "))

# %% [markdown]
# These findings have two causes, which we take in turn.
#
# - **The sizes show only one phase.** Growth is already slowing in the youngest fish, so the fit
#   puts T almost at hatching. We change to von Bertalanffy's curve, and report no T, g or M.
# - **The nets miss small fish**, so the youngest that they catch may be the largest of their age.

# %%
by_survey = bg.Model("von_bertalanffy").fit(surveys, seed=1)


def show(fit, *parameters):
    rows = fit.summary().query("population == '' and parameter in @parameters")
    print(fit.check().verdict)
    print(rows[["parameter", "sex", "estimate", "lower", "upper"]].round(3).to_string(index=False))


show(by_survey, "Linf_sd", "age_cv")
some = [f"{site}|{year}" for year in (2003, 2011) for site in (1, 2, 3)]
picture = by_survey.plot("growth", population=some)
picture.savefig("walleye_growth.png")  # Growth of each sex at three sites in two years

# %% [markdown]
# What is left concerns the nets, and one site in one year whose curves miss its fish. Sites and
# years differ in Linf by about 1% (`Linf_sd`), but each age group strays from its curve by 2.6%
# (`age_cv`). One year's catch mixes many year classes, so those are the next thing to look at.
#
# ## Year classes
#
# Here are the females' raw mean lengths by year of hatching, wherever ten or more were caught. The
# last column counts the whole year class, of both sexes.

# %%
females = walleye.query("sex == 'female' and 1 <= age <= 5 and 2001 <= cohort <= 2013")
cells = females.groupby(["cohort", "age"])["tl"]
raw = cells.mean().where(cells.size() >= 10).unstack()
print(raw.round().assign(caught=walleye.groupby("cohort").size()).to_string(na_rep=""))

# %% [markdown]
# The 2003 year class is 38% of all the fish, and was the smallest at ages 1 to 3. So we give each
# year class its own curve, with the sites pooled.
#
# The nets' selectivity is not published with these data, so it cannot be corrected for. What we
# can do is to leave out ages 0 and 1, which it would affect most, and see what changes.

# %%
model = bg.Model("von_bertalanffy", ogive="none")
every_age = model.fit(read(walleye, "cohort"), seed=1)
older = model.fit(read(walleye.query("age >= 2"), "cohort"), seed=1)
show(older, "Linf", "k", "age_cv")

sizes = {
    label: fit.predict([2, 3, 5, 10], average=True).set_index(["sex", "age"])["estimate"]
    for label, fit in {"fit to all ages": every_age, "fit from age 2": older}.items()
}
sizes["raw mean"] = walleye.groupby(["sex", "age"])["tl"].mean()
print("", pd.DataFrame(sizes).dropna().round().to_string(), sep="\n")

# %% [markdown]
# This fit is sound, and its age groups stray by only 1.4%. Leaving out the young fish moves no
# length in the table by more than 9 mm. The fits are for an average year class, whereas the raw
# means lean on that of 2003, and they agree within 2%.
#
# **Females are about 25 mm longer than males at age 2, and about 100 mm longer at age 10.**

# %%
figure, axis = plt.subplots(figsize=(7, 4.2), layout="constrained")
fitted = older.predict([2, 3, 5]).query("sex == 'female'").astype({"population": int})
for age, rows in fitted.query("2001 <= population <= 2012").groupby("age"):
    (line,) = axis.plot(rows["population"], rows["estimate"], label=f"age {age:g}")
    colour = line.get_color()
    axis.fill_between(rows["population"], rows["lower"], rows["upper"], color=colour, alpha=0.15)
    axis.plot(raw[age], "o", color=colour)
axis.set(xlabel="Year of hatching", ylabel="Length of females (mm)")
axis.set_title("Raw means (dots) and the fit, with 95% intervals", size=10)
figure.legend(loc="outside right center", frameon=False, reverse=True)
figure.savefig("walleye_cohorts.png")  # Raw and fitted lengths of females, by year class

# %% [markdown]
# **Females that hatched from 2006 to 2010 were 20 to 30 mm longer at age 2 than those of 2001 to
# 2005.** The curve of the 2003 year class is too high at age 2: those fish started small and then
# caught up, which one smooth curve follows only in part.
#
# ## Each sex's own ogive
#
# With no change of phase in the sizes, growth has nothing to say about maturity. So each sex's
# ogives are fitted by themselves, at age and at length, and differ among year classes. A few old
# fish are staged as immature, so the ogives may level off below 1.

# %%
ogives = {}
for sex, rows in walleye.groupby("sex"):
    fish = bg.read(rows, length="tl", unit="mm", population="cohort", maturity="mat")
    for curve, midpoint in {"ogive": "A50", "ogive_length": "L50"}.items():
        fit = ogives[sex, curve] = bg.Model(curve, ogive_ceiling=True).fit(fish, seed=1)
        table = fit.summary().query("population == ''").set_index("parameter")
        row = table.loc[midpoint]
        print(
            f"{sex:7}{midpoint} {row.estimate:.3g} ({row.lower:.3g} to {row.upper:.3g}), "
            f"sd among year classes {table.estimate[f'{midpoint}_sd']:.0%}, "
            f"ceiling {table.estimate['mature_max']:.3f}: {fit.check().trust}"
        )

# %%
walleye["mature"] = walleye["mat"] == "mature"
walleye["bin"] = walleye["tl"] // 20 * 20 + 10
figure, axes = plt.subplots(2, 2, figsize=(9, 6.4), sharey=True, layout="constrained")
for index, (sex, age) in enumerate([("female", 2), ("male", 1)]):
    own, colour = walleye.query("sex == @sex"), ("#d55e00", "#0072b2")[index]
    grids = {("ogive", "age"): "0:6:0.05", ("ogive_length", "bin"): "250:650:5"}
    for axis, ((curve, column), grid) in zip(axes[0], grids.items(), strict=True):
        line = ogives[sex, curve].predict(grid, population="2007")
        seen = own.query("cohort == 2007").groupby(column)["mature"]
        axis.plot(
            line["length" if "length" in line else "age"],
            line["estimate"],
            color=colour,
            label=f"{sex}s",
        )
        axis.plot(seen.mean()[seen.size() >= 10], "o", color=colour)

    seen = own.query("age == @age").groupby("cohort")["mature"]
    shares = seen.mean()[seen.size() >= 10]
    rows = ogives[sex, "ogive"].predict([age], population=list(shares.index.astype(str)))
    axes[1, index].vlines(shares.index, rows["lower"], rows["upper"], colour, lw=6, alpha=0.4)
    axes[1, index].plot(shares, "o", color=colour)
    axes[1, index].set(title=f"{sex.title()}s at age {age}", xlabel="Year of hatching")
axes[0, 0].set(title="The 2007 year class, by age", xlabel="Age (years)")
axes[0, 1].set(title="The 2007 year class, by length", xlabel="Length (mm)")
axes[0, 0].legend(frameon=False)
figure.supylabel("Proportion mature: raw (dots) and fitted")
figure.savefig("walleye_maturity.png")  # Each sex's ogives, and maturity by year class

# %% [markdown]
# **Half of the females are mature at 2.2 years and 469 mm, and half of the males at 335 mm**, which
# most pass by their second autumn, at age 1. The small fish of 2003 matured late: a third of its
# males were mature at age 1, against a half to nine tenths in most other year classes, and its
# females were later still than the fit has them.
#
# Prefer the males' L50 to their A50. Selection by length cannot bias an ogive at length. Their A50
# lies below the first age that the nets catch in numbers, and the males that they catch at age 1
# are probably the larger ones, which mature first. That fit's caution says so, and that the sites
# differ in their share of mature yearlings.
#
# ## Limits
#
# - Nothing here describes growth before age 2. Whether these fish have a juvenile phase is a
#   question for a gear that catches small fish.
# - The strongest year class was the smallest, as crowding would have it, but it is one year class.
#   The next two were small as well, and they were not strong.
# - Year classes from before 2001 were caught only as adults, and those after 2011 only when young.
#   Their curves and ogives are mostly those of the others.
# - Of two females of one length the older is likelier to be mature, which makes the step in the raw
#   proportions near 460 mm. So L50 depends a little on the ages in the catch.
# - If the nets also miss the largest fish, Linf is too low. These data cannot show that.
