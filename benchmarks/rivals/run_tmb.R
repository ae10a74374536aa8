# Fit lester_tmb.cpp, with standard errors: Rscript run_tmb.R INPUTS.json ESTIMATES.json COMPILED
here <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(gsub("~+~", " ", here, fixed = TRUE), "inputs.R"))
arguments <- commandArgs(TRUE)
dyn.load(TMB::dynlib(file.path(arguments[3], "lester_tmb")))

data <- c(read_inputs(arguments[1]), width = 0.25)
initial <- list(
  centre = start$centre, log_spread = log(start$spread), log_cv = log(start$cv),
  effect = numeric(data$covariates), link = matrix(start$centre, data$lakes, 4, byrow = TRUE)
)
# The centres and effects are integrated out with the lakes' values, as in REML. That leaves nlminb
# five parameters, and the sds then allow for the centres' uncertainty, as a posterior's do.
objective <- TMB::MakeADFun(
  data, initial, random = c("link", "centre", "effect"), DLL = "lester_tmb", silent = TRUE
)
optimum <- nlminb(objective$par, objective$fn, objective$gr)
report <- TMB::sdreport(objective)

# How far a Newton step would still move the estimates, in standard errors.
gradient <- as.vector(report$gradient.fixed)
distance <- sqrt(abs(sum(gradient * report$cov.fixed %*% gradient)))
jsonlite::write_json(list(
  estimate = as.list(report, "Estimate"), se = as.list(report, "Std. Error"),
  message = optimum$message, distance = distance,
  converged = isTRUE(optimum$convergence == 0 && report$pdHess && distance < 0.01)
), arguments[2], auto_unbox = TRUE, digits = I(8), na = "string")
