vector[write_paths * days] beta;
vector[write_paths * days] Rt;
vector[write_paths * days] daily_infections;
if (write_paths) {
  #include blocks/whitened.stan
  #include blocks/epidemic.stan
  beta = exp(log_beta);
  Rt = 2 * beta ./ gamma2[recovery_period[2:(days + 1)]];
  daily_infections = population * incidence;
}
