"""Run one fit or many, with progress and cancellation."""
