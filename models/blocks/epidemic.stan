real beta0 = exp(scalars[1]);
real gamma1 = latent ? exp(scalars[2]) : 1.0;
vector[recovery_periods] gamma2 = exp(segment(scalars, at_gamma2, recovery_periods));
vector[ifr_periods] ifr = inv_logit(segment(scalars, at_ifr, ifr_periods));
vector[waves] sigma = exp(segment(scalars, at_sigma, waves));
real phi = exp(-scalars[at_dispersion]);
vector[days] log_beta;
vector[days] infections;
{
  vector[4] start = seeding_sd > 0 ? exp(scalars[at_seeding]) * seeds : seeds;
  array[2] vector[days] path = solve(drive, feedback, beta0, start, gamma1, gamma2, recovery_period,
                                     latent, immunised, proportional, steps, guard_after);
  infections = population * path[1] + append_row(initial_count, rep_vector(0, days - 1));
  log_beta = path[2];
}
vector[days] expected_deaths
  = deaths_from(infections, ifr[ifr_period], ifr_by_infection, delays, delayed);
