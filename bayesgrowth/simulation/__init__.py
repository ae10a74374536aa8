"""Simulated surveys with known truth, and studies that fit many of them."""
