vector[days] log_beta;
vector[days] incidence;  // infections, as shares of the population
{
  array[2] vector[days] path = solve(drive, feedback, exp(log_beta0), exp(log_seeding) * seeds,
                                     gamma1, gamma2, recovery_period, immunised, proportional,
                                     steps, guard_after);
  incidence = path[1];
  incidence[1] += initial_count / population;
  log_beta = path[2];
}
vector[days] expected_deaths
  = deaths_from(incidence, (population * ifr)[ifr_period], ifr_by_infection, delays, delayed);
