"""Read a data frame from one of R's files: .rds, .rda or .RData."""
