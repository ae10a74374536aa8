# %% [markdown]
# # 5. What an inclusion probability does and does not say
#
# For each covariate the model weighs two stories: it has no effect at all, or it has one of about
# the size that the *slab* allows. The inclusion probability is the weight of the second story. It
# starts at 0.5.
#
# In these simulated lakes h truly rises along `gradient`. `noise` does nothing.

# %%
import bayesgrowth as bg

columns = ["covariate", "probability", "probability_half_slab", "probability_twice_slab", "effect"]


def lakes(count):
    return bg.simulate(seed=5, populations=count, fish=40, sd={"h": 7.5}, slope={"h": 0.15}).fish


def inclusion(table, covariates, **options):
    model = bg.Model(vary="h", covariates={"h": covariates}, **options)
    fit = model.fit(bg.read(table, population="lake"), seed=1)
    print(fit.inclusion()[columns].round(2).to_string(index=False))


inclusion(lakes(8), ["gradient", "noise"])
inclusion(lakes(60), ["gradient", "noise"])

# %% [markdown]
# The true effect is the same in both surveys. **A middling probability is not a small effect, and a
# low one from few lakes is not proof of none.** It is the number of lakes that counts, far more
# than the number of fish.
#
# **It also depends on the size of effect that you expected.** A slab of 0.25 expects changes of
# about 25% for one sd of the covariate. A "vague" slab expects enormous ones, so a real but modest
# effect counts against it.

# %%
inclusion(lakes(8), ["gradient", "noise"], slab={"h": 10})

# %% [markdown]
# ## Exercise
#
# Suppose that latitude closely follows the gradient, but does nothing itself. What probability does
# it get alone, and beside the gradient?
#
# ## Solution

# %%
table = lakes(60)
table["latitude"] = table["gradient"] + 2 * table["noise"]
inclusion(table, ["latitude"])
inclusion(table, ["latitude", "gradient"])

# %% [markdown]
# Alone it looks certain, so **inclusion is not cause**. Together the two share the evidence, and
# neither looks sure although one of them must matter. The fit warns of such pairs.
