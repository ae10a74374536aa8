# %% [markdown]
# # 4. Partial pooling
#
# With many lakes you could fit one curve to all, which hides their differences, or one to each,
# which believes every accident of a small catch. *Partial pooling* lies between. The model learns
# how much lakes differ, and moves each estimate towards the average by as much as its own data
# leave room for.
#
# Here are 30 simulated lakes with from 1 to 12 fish each. Only h differs among them.

# %%
import numpy as np

import bayesgrowth as bg

simulated = bg.simulate(seed=4, populations=30, fish=(1, 12), sd={"h": 3}, slope={})
fish = bg.read(simulated.fish, population="lake")
pooled = bg.Model(vary="h").fit(fish, seed=1)
unpooled = bg.Model(vary="h", pooling="none").fit(fish, seed=1)
print(pooled.check().converged, unpooled.check().converged)
pooled.plot("shrinkage", unpooled=unpooled).savefig("shrinkage.png")

# %% [markdown]
# Lakes with few fish move most. That is called *shrinkage*. The row `h_sd` of the summary is the sd
# of log h among lakes, so 0.06 means that they differ by about 6%.
#
# ## Exercise
#
# Moving an estimate away from its own data may feel like cheating. Since we know the truth, find
# out: which set of estimates is closer to it?
#
# ## Solution

# %%
table = pooled.shrinkage(unpooled).set_index("population")
for kind in ("unpooled", "pooled"):
    error = table[kind] - simulated.truth["h"]
    print(f"{kind}: typical error {np.sqrt((error**2).mean()):.1f} mm a year")

# %% [markdown]
# The pooled ones, on average. The price is that a lake that truly is unusual, and has few fish, is
# made to look more ordinary than it is.
