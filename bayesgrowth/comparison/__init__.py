"""Rank models by how well they predict the same fish."""
