// Eq. 5: log(beta) is a random walk, with a volatility for each wave.
log_beta0 ~ normal(log_beta0_prior[1], log_beta0_prior[2]);
{
  vector[days + 1] day_before = append_row(log_beta0, log_beta);
  for (w in 1:waves) {
    int from = wave_start[w];
    int to = wave_start[w + 1] - 1;
    log_beta[from:to] ~ normal(day_before[from:to], sigma[w]);
  }
}

if (latent) {
  gamma1 ~ gamma(gamma1_prior[1], gamma1_prior[2]);
}
gamma2 ~ gamma(gamma2_prior[:, 1], gamma2_prior[:, 2]);
sigma ~ student_t(sigma_prior[1], 0, sigma_prior[2]);
dispersion ~ student_t(dispersion_prior[1], 0, dispersion_prior[2]);
// Beta(mean, precision), relative to its mean: a precision of 1e9 would swamp the other terms.
target += dot_product(ifr_prior[:, 2],
                      ifr_prior[:, 1] .* log(ifr ./ ifr_prior[:, 1])
                      + (1 - ifr_prior[:, 1]) .* (log1m(ifr) - log1m(ifr_prior[:, 1])))
          - sum(log(ifr) + log1m(ifr));
if (seeding_sd > 0) {
  log_seeding ~ normal(0, seeding_sd);
}

// Eq. 3. A total of k days has dispersion k phi, as the sum of k like days would.
{
  vector[days] reported = expected_deaths;
  if (weekday_sd > 0) {
    weekday_effect ~ normal(0, weekday_sd);
    reported = reported .* (7 * softmax(weekday_effect))[weekday];
  }
  if (all_daily) {
    target += daily_reports(counts, reports == days ? reported : reported[last], phi,
                            count_node, node_weight);
  } else {
    deaths ~ neg_binomial_2(report_totals(reported, first, last), phi * span);
  }
}
for (s in 1:surveys) {
  survey_log_share[s] ~ normal(log(sum(head(incidence, survey_day[s]))), survey_log_sd[s]);
}
