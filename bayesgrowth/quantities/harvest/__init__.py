"""Yield and spawning potential per recruit, under length limits."""
