// The SEIR model with vaccination: eqs. 1-6 of Chatzilena, Demiris and Kalogeropoulos.
functions {
  #include functions/transmission.stan
  #include functions/seir_solver.stan
  #include functions/deaths.stan
  #include functions/whitening.stan
}
data {
  #include blocks/data.stan
  #include blocks/vaccination_data.stan
  #include blocks/whitening_data.stan
}
transformed data {
  int latent = 1;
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
