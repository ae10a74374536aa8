# Sample lester.stan with rstan's defaults: Rscript run_stan.R INPUTS.json DRAWS.json COMPILED SEED
here <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(gsub("~+~", " ", here, fixed = TRUE), "inputs.R"))
arguments <- commandArgs(TRUE)

data <- read_inputs(arguments[1])
data$state <- as.matrix(expand.grid(rep(list(0:1), data$covariates)))
data$states <- nrow(data$state)
initial <- function(chain_id) {
  centre <- start$centre + 0.03 * (chain_id - 2.5)
  list(
    centre = centre, spread = start$spread, log_cv = log(start$cv),
    log_h = rep(centre[1], data$lakes), z = matrix(0, 3, data$lakes),
    extra = head(data$extra_mean, 2 * data$flexible),
    extra_spread = head(data$extra_scale / 5, 2 * data$flexible),
    z_cv = rep(0, data$lakes * data$flexible), z_group = rep(0, data$cells * data$flexible)
  )
}
kept <- c("h", "t1", "onset", "g", "centre", "spread", "cv", "included", "effect")
if (data$flexible) kept <- c(kept, "extra", "extra_spread")
# Its warnings are of divergences, which are counted below, and of ESS, which the caller measures.
fit <- suppressWarnings(rstan::sampling(
  readRDS(file.path(arguments[3], "lester.rds")), data,
  pars = kept, chains = 4, cores = 1, init = initial, seed = as.integer(arguments[4]), refresh = 0,
  control = list(adapt_delta = if (data$flexible) 0.95 else 0.8)
))

draws <- lapply(kept, function(name) aperm(as.array(fit, pars = name), c(2, 1, 3)))
names(draws) <- sub("onset", "T", kept)
draws$divergences <- jsonlite::unbox(rstan::get_num_divergent(fit))
jsonlite::write_json(draws, arguments[2], digits = I(8))
