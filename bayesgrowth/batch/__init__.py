"""Many independent fits: one executor, and the jobs that use it."""
