// The SEIR model without vaccination: eq. 10 of the supplement.
functions {
  #include functions/transmission.stan
  #include functions/seir_solver.stan
  #include functions/deaths.stan
  #include functions/whitening.stan
}
data {
  #include blocks/data.stan
  #include blocks/whitening_data.stan
}
transformed data {
  int latent = 1;
  vector[days + 1] immunised = rep_vector(0, days + 1);
  int proportional = 0;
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
