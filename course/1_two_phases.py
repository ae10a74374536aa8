# %% [markdown]
# # 1. Why two phases
#
# A young fish spends its spare energy on growth. An adult spends some on eggs or sperm, and grows
# more slowly. The Lester curve says just that: length rises by `h` a year until age `T`, and from
# then a share, set by `g`, goes to reproduction. The von Bertalanffy curve slows from birth.
#
# All the fish in this course are simulated, so that we know the right answers. Here h is 50 mm a
# year, T is 8 and g is 0.164.

# %%
import bayesgrowth as bg

simulated = bg.simulate(seed=1, populations=1, fish=1500, truth={"cv": 0.08})
fish = bg.read(simulated.fish)
fit = bg.Model("lester").fit(fish, seed=1)
print(fit)
fit.plot("growth").savefig("two_phases.png")

# %% [markdown]
# A Bayesian fit gives no single answer. It gives thousands of sets of values, the *posterior*, each
# turning up as often as it is plausible given the fish. The estimate is their median, and the
# interval holds 95% of them. Notice that we learnt the age at which reproduction starts without
# opening one fish.
#
# Now the curve with one phase. A residual is how far a fish lies from the curve. If the curve is
# right, their means scatter around zero at every age. By default each age group may stray from the
# curve, as real year classes do, and that takes up some of a wrong shape. These simulated fish have
# no year classes, so we compare the curves with `error="cv"`, which allows no straying.

# %%
models = [bg.Model(curve, error="cv") for curve in ("lester", "von_bertalanffy")]
two_phases, one_phase = (model.fit(fish, seed=1) for model in models)
one_phase.plot("residuals").savefig("one_phase_residuals.png")
print(bg.compare([two_phases, one_phase]))

# %% [markdown]
# `elpd` scores how well a curve predicts fish that it has not seen. Higher is better, and a
# difference counts when it is well over twice `diff_se`.
#
# ## Exercise
#
# Real surveys are smaller and noisier. With 60 fish and a CV of 0.2, can you tell the curves apart?
#
# ## Solution

# %%
few = bg.read(bg.simulate(seed=1, populations=1, fish=60, truth={"cv": 0.2}).fish)
print(bg.compare(models, few, seed=1, workers=1))

# %% [markdown]
# No. The fish still have two phases, but so few cannot show it.
