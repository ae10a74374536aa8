"""Ways to fit a plan: the tuned sampler, `pm.sample`, and the likelihood methods."""
