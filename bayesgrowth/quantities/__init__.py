"""Functions of a fit's draws: predictions, life history, contrasts and yield per recruit."""
