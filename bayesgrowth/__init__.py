"""Bayesian hierarchical growth and maturity models for fish surveys."""
