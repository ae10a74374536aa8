# %% [markdown]
# # 2. Priors, and how to check them
#
# A *prior* says which values you would believe before seeing these fish. The default priors are
# wide, and are set from the survey's mean age and size so that units do not matter.

# %%
import bayesgrowth as bg

fish = bg.read(bg.simulate(seed=2, populations=1, fish=60).fish)
model = bg.Model("lester")
print(model.describe(fish))

# %% [markdown]
# Priors are easier to judge by the fish that they imply. A *prior predictive check* simulates
# surveys from the prior alone. The real one should lie inside their range, which should be wide.

# %%
model.plot_prior(fish, seed=1).savefig("prior_check.png")

# %% [markdown]
# After fitting, compare each prior with its posterior. Where the posterior is far narrower, the
# fish decided. `contraction` is near 1 then, and near 0 where they said nothing.

# %%
fit = model.fit(fish, seed=1)
fit.plot("priors").savefig("prior_and_posterior.png")
print(fit.check().prior_influence.round(2).to_string(index=False))

# %% [markdown]
# ## Exercise
#
# The true T of these simulated fish is 8. One colleague is sure that it lies from 6 to 10, and
# another from 2.5 to 3.5. State each as a prior. What happens to the estimate, and are you told?
#
# ## Solution

# %%
for belief in [(6, 10), (2.5, 3.5)]:
    fit = bg.Model(priors={"T": belief}).fit(fish, seed=1)
    row = fit.summary().set_index("parameter").loc["T"]
    print(f"{belief}: T = {row.estimate:.1f} ({row.lower:.1f} to {row.upper:.1f})")
    print(*(f"{f.level}: {f.message}" for f in fit.check().findings), sep="\n")

# %% [markdown]
# Sixty fish cannot overrule a confident prior, right or wrong. The warning that T is mostly prior
# tells you whose answer it is. It cannot tell you whether your colleague is right.
