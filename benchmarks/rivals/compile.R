# Compile lester.stan or lester_tmb.cpp into the folder that it is in: Rscript compile.R FILE
source_file <- commandArgs(TRUE)[1]
setwd(dirname(source_file))
if (endsWith(source_file, ".stan")) {
  # Debian's BH package has no headers of its own, and relies on the system's.
  boost <- if (!dir.exists(system.file("include", "boost", package = "BH"))) "/usr/include"
  saveRDS(rstan::stan_model(basename(source_file), boost_lib = boost), "lester.rds", compress = FALSE)
} else {
  stopifnot(TMB::compile(basename(source_file), framework = "TMBad", safebounds = FALSE) == 0)
}
