"""What a fit says of sizes, maturity and life history, in fitted populations and new ones."""
