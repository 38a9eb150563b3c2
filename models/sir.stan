// The SIR model with vaccination: eq. 12 of the supplement.
functions {
  #include functions/solver.stan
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
  #include blocks/layout.stan
}
parameters {
  vector[days] path_raw;
  vector[at_dispersion] scalars_raw;
}
transformed parameters {
  #include blocks/whitened.stan
  #include blocks/epidemic.stan
}
model {
  #include blocks/posterior.stan
  target += log_jacobian;
}
