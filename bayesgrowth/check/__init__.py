"""Whether to trust a fit: convergence, predictive checks, and the weight of the priors."""
