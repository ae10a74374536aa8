// The posterior of lester.bug, written for NUTS; or, if `flexible`, that of the default error model,
// with each age group's deviation sampled, where bayesgrowth integrates it out approximately.
//
// The fish of one age in one lake enter through their count, mean and variance. log h, which the
// data fix well, is centred, and the other lake effects are not. The slopes are integrated out and
// the indicators summed out, and both are drawn afterwards from their conditional distribution.
functions {
  // For each set of covariates, the log density of r ~ N(0, sd^2 I + slab^2 X X'), but for a
  // constant. With X'X = V diag(lambda) V', it needs only lambda and the projection V'X'r.
  vector log_evidence(vector r, real sd_h, real slab, matrix x, matrix[] basis, vector[] lambda) {
    vector[size(basis)] result;
    vector[cols(x)] xr = (r' * x)';
    real variance_h = square(sd_h);
    real ratio = square(slab) / variance_h;
    for (s in 1:size(basis)) {
      vector[cols(x)] inflation = 1 + ratio * lambda[s];
      result[s] = ratio / variance_h * sum(square(basis[s] * xr) ./ inflation) - sum(log(inflation));
    }
    return 0.5 * (result - dot_self(r) / variance_h) - rows(r) * log(sd_h);
  }
}

data {
  int lakes;
  int covariates;
  int cells;
  int lake[cells];
  vector[cells] age;
  vector[cells] count;
  vector[cells] mean_size;
  vector[cells] variance_size;
  matrix[lakes, covariates] x;
  int states;
  vector[covariates] state[states];  // every combination of the indicators, all equally likely
  vector[5] prior_mean;  // log h, t1, log T, log g, log cv
  vector[5] prior_sd;
  vector[4] spread_scale;
  real slab;
  int<lower=0, upper=1> flexible;
  vector[2] extra_mean;  // cv_power, log small_group
  vector[2] extra_sd;
  vector[2] extra_scale;  // age_cv, the sd of log cv among lakes
}

transformed data {
  vector[cells] total = count .* mean_size;
  vector[cells] root_squares = sqrt(count .* (variance_size + square(mean_size)));
  real fish = sum(count);
  matrix[covariates, covariates] gram[states];
  matrix[covariates, covariates] basis[states];
  vector[covariates] lambda[states];
  for (s in 1:states) {
    gram[s] = crossprod(diag_post_multiply(x, state[s]));
    basis[s] = diag_post_multiply(eigenvectors_sym(gram[s])', state[s]);
    lambda[s] = eigenvalues_sym(gram[s]);
  }
}

parameters {
  vector[4] centre;
  vector<lower=0>[4] spread;
  real log_cv;
  vector[lakes] log_h;
  vector[lakes] z[3];
  vector[2 * flexible] extra;
  vector<lower=0>[2 * flexible] extra_spread;
  vector[lakes * flexible] z_cv;
  vector[cells * flexible] z_group;
}

transformed parameters {
  vector[lakes] h = exp(log_h);
  vector[lakes] onset = exp(centre[3] + spread[3] * z[2]);
  vector[lakes] t1;
  vector[lakes] g;
  for (j in 1:lakes) {
    real free_t1 = centre[2] + spread[2] * z[1, j];
    real log_g = centre[4] + spread[4] * z[3, j];
    t1[j] = free_t1 - 0.02 * log1p_exp((free_t1 - onset[j] + 0.001) / 0.02);
    g[j] = exp(log_g - 0.04 * log1p_exp((log_g + log((onset[j] - t1[j]) / 3) + 0.001) / 0.04));
  }
}

model {
  vector[lakes] Linf = 3 * h ./ g;
  vector[lakes] k = log1p(g / 3);
  vector[lakes] left_at_onset = Linf - h .* (onset - t1);
  vector[cells] reciprocal;  // of the mean size
  for (m in 1:cells) {
    int j = lake[m];
    if (age[m] <= onset[j])
      reciprocal[m] = inv(h[j] * (age[m] - t1[j]));
    else
      reciprocal[m] = inv(Linf[j] - left_at_onset[j] * exp(k[j] * (onset[j] - age[m])));
  }
  if (flexible) {
    real typical = sum(total) / fish;
    vector[cells] deviation = extra_spread[1] * sqrt(1 + exp(extra[2]) ./ count) .* z_group;
    vector[cells] mu = (1 + deviation) ./ reciprocal;
    vector[cells] log_sd = log_cv + extra_spread[2] * z_cv[lake] + log(typical)
                           + extra[1] * log(mu / typical);
    target += -dot_product(
      count, log_sd + 0.5 * (variance_size + square(mean_size - mu)) .* exp(-2 * log_sd)
    );
    z_cv ~ std_normal();
    z_group ~ std_normal();
    extra ~ normal(extra_mean, extra_sd);
    extra_spread ~ normal(0, extra_scale);
  } else {
    // The sum over fish of (y / mean - 1)^2, expanded so that it is a few dot products.
    target += dot_product(count, log(reciprocal)) - fish * log_cv - 0.5 * exp(-2 * log_cv)
              * (dot_self(root_squares .* reciprocal) - 2 * dot_product(total, reciprocal) + fish);
  }

  target += log_sum_exp(log_evidence(log_h - centre[1], spread[1], slab, x, basis, lambda));
  for (p in 1:3) z[p] ~ std_normal();
  centre ~ normal(prior_mean[1:4], prior_sd[1:4]);
  spread ~ normal(0, spread_scale);
  log_cv ~ normal(prior_mean[5], prior_sd[5]);
}

generated quantities {
  real cv = exp(log_cv);
  vector[covariates] included;
  vector[covariates] effect;
  {
    vector[lakes] r = log_h - centre[1];
    int s = categorical_logit_rng(log_evidence(r, spread[1], slab, x, basis, lambda));
    matrix[covariates, covariates] covariance = inverse_spd(
      gram[s] / square(spread[1]) + diag_matrix(rep_vector(inv_square(slab), covariates))
    );
    included = state[s];
    effect = included .* multi_normal_rng(
      covariance * (included .* (x' * r)) / square(spread[1]), covariance
    );
  }
}
