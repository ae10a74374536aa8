# %% [markdown]
# # 6. Opening and extending the PyMC graph
#
# Every model is an ordinary PyMC model underneath. `build` hands it to you, so that you can add
# what the package has no option for. These simulated fish are young, so their asymptotic length is
# poorly known. Its true value is 700 mm.

# %%
import arviz as az
import numpy as np
import pymc as pm

import bayesgrowth as bg

simulated = bg.simulate("von_bertalanffy", seed=6, populations=1, fish=60, ages="1:6")
fish = bg.read(simulated.fish)
model = bg.Model("von_bertalanffy")
graph = model.build(fish)
print("estimated:", graph.free_RVs, "\nobserved:", graph.observed_RVs)

fit = model.fit(fish, seed=1)
print(az.summary(fit.idata, var_names=["Linf"], kind="stats", ci_prob=0.95))

# %% [markdown]
# Suppose that anglers have landed five very old fish, unaged, whose lengths should be close to
# Linf. Inside `with graph`, any variable can be used by its name. A new observed variable adds
# data, and a `Deterministic` adds a result.

# %%
with graph:
    trophies = [655, 790, 702, 618, 741]
    pm.Normal("trophies", graph["Linf"], graph["cv"] * graph["Linf"], observed=trophies)
    pm.Deterministic("early_growth", graph["Linf"] * graph["k"])

extended = model.fit(fish, graph=graph, seed=1)
print(az.summary(extended.idata, var_names=["Linf", "early_growth"], kind="stats", ci_prob=0.95))
print(extended.check())

# %% [markdown]
# This is an ordinary fit, with a verdict, predictions and a report. The verdict also says what it
# cannot know: its predictive checks cover the surveyed fish, and not the trophies. To check those,
# `extended.to_arviz()` has their replicates, and the groups that the rest of ArviZ needs.
#
# ## Exercise
#
# What is the probability that the average fish of age 10 is longer than 550 mm? You need no new
# fit.
#
# ## Solution
#
# Work it out for every draw, and count.

# %%
posterior = extended.idata.posterior
at_ten = posterior["Linf"] * (1 - np.exp(-posterior["k"] * (10 - posterior["t0"])))
print(f"{float((at_ten > 550).mean()):.2f}")
