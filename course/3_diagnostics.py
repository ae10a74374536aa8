# %% [markdown]
# # 3. Reading the diagnostics of a fit that fails
#
# The posterior is explored by four *chains*, each a random walk through plausible values. Three
# numbers say whether they have done it well.
#
# | number | asks | must be |
# |---|---|---|
# | R-hat | Do the chains agree? | at most 1.01 |
# | ESS | How many independent draws are they worth? | at least 400 |
# | divergences | Did a chain meet a place too sharp to enter? | 0 |
#
# These simulated fish mature at 8, but none older than 6 was caught. We also stop the chains early.

# %%
import bayesgrowth as bg

young = bg.read(bg.simulate(seed=3, populations=1, fish=200, ages="1:6").fish)
short = bg.Model().fit(young, seed=1, draws=40)
print(short.check())
short.plot("trace").savefig("short_chains.png")

# %% [markdown]
# Read the first line first. A fit that has not converged has no results: do not report its numbers.
# Then do what it says.

# %%
fit = bg.Model().fit(young, seed=1)
print(fit)

# %% [markdown]
# Now the chains have converged, which means only that the arithmetic is right. The findings say
# that the *survey* cannot answer part of the question: with no adults, g is just its prior. More
# draws would not help. Older fish would.
#
# ## Exercise
#
# Which of h, T and Linf could you report from this survey? Predict the length at ages 4 and 20.
#
# ## Solution

# %%
columns = ["age", "estimate", "lower", "upper", "extrapolated"]
print(fit.predict([4, 20])[columns].round().to_string(index=False))

# %% [markdown]
# Only h. Length at 4 is known well, because it lies among the data. T, Linf and length at 20 are
# the prior's guesses, and the last is flagged as an extrapolation.
