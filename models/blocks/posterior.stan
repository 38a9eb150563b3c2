// Eq. 5: log(beta) is a random walk, with a volatility for each wave.
scalars[1] ~ normal(log_beta0_prior[1], log_beta0_prior[2]);
log_beta ~ normal(append_row(scalars[1], head(log_beta, days - 1)), sigma[wave]);

// The scalars are unconstrained, so each prior carries its Jacobian.
if (latent) {
  gamma1 ~ gamma(gamma1_prior[1], gamma1_prior[2]);
  target += log(gamma1);
}
gamma2 ~ gamma(gamma2_prior[:, 1], gamma2_prior[:, 2]);
sigma ~ student_t(sigma_prior[1], 0, sigma_prior[2]);
inv(phi) ~ student_t(dispersion_prior[1], 0, dispersion_prior[2]);
target += sum(log(gamma2)) + sum(log(sigma)) - log(phi);
// Beta(mean, precision), relative to its mean: a precision of 1e9 would swamp the other terms.
target += dot_product(ifr_prior[:, 2],
                      ifr_prior[:, 1] .* log(ifr ./ ifr_prior[:, 1])
                      + (1 - ifr_prior[:, 1]) .* (log1m(ifr) - log1m(ifr_prior[:, 1])));
if (seeding_sd > 0) {
  scalars[at_seeding] ~ normal(0, seeding_sd);
}

// Eq. 3. A total of k days has dispersion k phi, as the sum of k like days would.
{
  vector[days] reported = expected_deaths;
  if (weekday_sd > 0) {
    vector[7] factor = 7 * softmax(segment(scalars, at_weekday, 7));
    segment(scalars, at_weekday, 7) ~ normal(0, weekday_sd);
    reported = reported .* factor[weekday];
  }
  deaths ~ neg_binomial_2(report_totals(reported, first, last), phi * span);
}
for (s in 1:surveys) {
  survey_log_share[s] ~ normal(log(sum(head(infections, survey_day[s])) / population),
                               survey_log_sd[s]);
}
