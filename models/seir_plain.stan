// The model of seir.stan with log(beta) sampled directly: the tests' reference, and very slow to mix.
functions {
  #include functions/transmission.stan
  #include functions/seir_solver.stan
  #include functions/deaths.stan
}
data {
  #include blocks/data.stan
  #include blocks/vaccination_data.stan
}
transformed data {
  int latent = 1;
  vector[days] feedback = rep_vector(0, days);
  #include blocks/constants.stan
}
parameters {
  vector[days] drive;  // log(beta)
  real log_beta0;
  real<lower=0> gamma1;
  vector<lower=0>[recovery_periods] gamma2;
  vector<lower=0, upper=1>[ifr_periods] ifr;
  vector[seeding_sd > 0] free_log_seeding;
  vector[7 * (weekday_sd > 0)] free_weekday_effect;
  vector<lower=0>[waves] sigma;
  real<lower=0> dispersion;
}
transformed parameters {
  real log_seeding = seeding_sd > 0 ? free_log_seeding[1] : 0;
  vector[7] weekday_effect = weekday_sd > 0 ? free_weekday_effect : rep_vector(0, 7);
  real phi = inv(dispersion);
  #include blocks/epidemic.stan
  vector[days] infections = population * incidence;
}
model {
  #include blocks/posterior.stan
}
