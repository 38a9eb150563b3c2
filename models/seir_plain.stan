// The model of seir.stan with log(beta) sampled directly: the tests' reference, and very slow to mix.
functions {
  #include functions/solver.stan
  #include functions/deaths.stan
}
data {
  #include blocks/data.stan
  #include blocks/vaccination_data.stan
}
transformed data {
  int latent = 1;
  vector[days] feedback = rep_vector(0, days);
  #include blocks/layout.stan
}
parameters {
  vector[days] drive;  // log(beta)
  vector[at_dispersion] scalars;
}
transformed parameters {
  #include blocks/epidemic.stan
}
model {
  #include blocks/posterior.stan
}
