"""Fits by maximum likelihood, from the same compiled graph with the priors switched off."""
