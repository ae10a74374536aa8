# What the scripts for Stan and TMB share.

# The inputs that lake_model.py wrote, with the fish of each age in each lake reduced to one cell.
read_inputs <- function(path) {
  data <- jsonlite::read_json(path, simplifyVector = TRUE)
  key <- data$lake * length(data$age) + match(data$age, data$age)
  first <- !duplicated(key)
  cell <- match(key, key[first])
  count <- tabulate(cell)
  mean_size <- as.vector(rowsum(data$y, cell)) / count
  priors <- c("prior_mean", "prior_sd", "spread_scale", "slab", "extra_mean", "extra_sd", "extra_scale")
  c(data[c("x", "flexible", priors)], list(
    lakes = nrow(data$x), covariates = ncol(data$x), cells = length(count),
    lake = data$lake[first] + 1L, age = data$age[first], count = count, mean_size = mean_size,
    variance_size = as.vector(rowsum((data$y - mean_size[cell])^2, cell)) / count
  ))
}

# Near the truth, as for JAGS, which spares the search that bayesgrowth makes for itself.
start <- list(centre = c(log(50), -0.2, log(8), log(0.164)), spread = rep(0.1, 4), cv = 0.15)
