"""What may explain growth, for each population, year or fish."""
