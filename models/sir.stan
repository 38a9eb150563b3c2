// The SIR model with vaccination: eq. 12 of the supplement.
functions {
  #include functions/transmission.stan
  #include functions/sir_solver.stan
  #include functions/deaths.stan
  #include functions/whitening.stan
}
data {
  #include blocks/data.stan
  #include blocks/vaccination_data.stan
  #include blocks/whitening_data.stan
}
transformed data {
  int latent = 0;
  #include blocks/constants.stan
  #include blocks/whitening_constants.stan
}
parameters {
  vector[days] path_raw;
  vector[free_scalars] scalars_raw;
}
transformed parameters {
  #include blocks/parameters.stan
}
model {
  #include blocks/whitened.stan
  #include blocks/epidemic.stan
  #include blocks/posterior.stan
  target += log_jacobian;
}
generated quantities {
  #include blocks/paths.stan
}
