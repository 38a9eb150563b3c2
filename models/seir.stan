// The SEIR model with vaccination: eqs. 1-6 of Chatzilena, Demiris and Kalogeropoulos.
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
  int latent = 1;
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
