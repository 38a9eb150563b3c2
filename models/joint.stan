// The joint model: one epidemic, seen through several series of counts. It is ours, not a paper's.
// undercount.joint.model states the same density in NumPy.
functions {
  /** Each day's sum over earlier days, weighted from a lag of 0. Days before the first equal it. */
  vector delayed(vector daily, vector weights) {
    int lags = rows(weights);
    vector[lags - 1 + rows(daily)] padded = append_row(rep_vector(daily[1], lags - 1), daily);
    vector[lags] backwards = reverse(weights);
    vector[rows(daily)] total;
    for (day in 1:rows(daily)) {
      total[day] = dot_product(segment(padded, day, lags), backwards);
    }
    return total;
  }

  /** Daily values, linear between knots on days 1, 8, 15 and so on. */
  vector by_day(vector knots) {
    int weeks = rows(knots) - 1;
    vector[7] elapsed = linspaced_vector(7, 0, 6) / 7;
    vector[7 * weeks + 1] daily;
    for (week in 1:weeks) {
      daily[7 * week - 6:7 * week] = knots[week] + elapsed * (knots[week + 1] - knots[week]);
    }
    daily[7 * weeks + 1] = knots[weeks + 1];
    return daily;
  }

  /** A gamma delay of the given rate, with its mean multiplied by exp(log_stretch). */
  vector stretched(vector delay, real rate, real log_stretch) {
    vector[rows(delay)] lag = linspaced_vector(rows(delay), 0, rows(delay) - 1);
    vector[rows(delay)] tilted = delay .* exp(-rate * expm1(-log_stretch) * lag);
    return tilted / sum(tilted);
  }

  /**
   * The log chance of a count from low to high: a mixture of negative binomials with one mean.
   * Most weeks are ordinary, some are rough, and one in a hundred says almost nothing.
   */
  real count_log_chance(int low, int high, real expected, real variance, real extra_variance) {
    real ordinary = variance + extra_variance + 1e-8;
    real rough = 6 * variance + extra_variance + 1e-8;
    real wild = 6 * variance + extra_variance + 1;
    vector[high - low + 1] chances;
    for (count in low:high) {
      chances[count - low + 1] = log_sum_exp([
        log(0.89) + neg_binomial_2_lpmf(count | expected, 1 / ordinary),
        log(0.10) + neg_binomial_2_lpmf(count | expected, 1 / rough),
        log(0.01) + neg_binomial_2_lpmf(count | expected, 1 / wild)
      ]);
    }
    return log_sum_exp(chances);
  }
}
data {
  int days;  // the last of which has a knot
  int generation_lags;
  vector[generation_lags] generation;  // from a lag of 0
  real persistence;  // of log Rt, from day to day
  real trend_persistence;  // of a ratio's step, from week to week
  matrix[days, 2] year_wave;  // the cosine and sine of the time of year

  int series;
  int knots;
  int bounded;  // the commonest series, whose knots are logits; the others' are logs
  array[series] int leader;  // the series whose ratio's steps each one takes too, or 0
  array[series] vector[knots - 1] drift_factor;  // above 1 until the ratio has settled
  array[series] int delay_lags;
  array[series] vector[max(delay_lags)] delay;  // from infection, from a lag of 0
  vector[series] delay_rate;

  int reports;  // each the total of about a week
  int span;
  array[reports] int report_series;
  array[reports, span] int report_days;
  array[reports] vector[span] coverage;  // the share of each day's events that the report holds
  array[reports] int low;  // equal to high, unless the count is suppressed
  array[reports] int high;
  vector[reports] noise_factor;
  vector[reports] extra_variance;  // from not knowing how complete the count is

  // What fixes the level. Knots are counted through all the series.
  int guesses;
  array[guesses] int guess_knot;
  vector[guesses] guess_mean;
  vector[guesses] guess_sd;
  matrix[guesses, series] guess_pulled;  // 1 where a series' departure is added to the mean
  int anchors;
  array[anchors] vector[series * knots] anchor_weights;
  vector[anchors] anchor_mean;
  vector[anchors] anchor_sd;
  int surveys;
  array[surveys] vector[days] survey_weights;
  vector[surveys] survey_mean;
  vector[surveys] survey_sd;

  // Priors of the logs of the volatility and of each series' drift, noise and stretch; then of
  // each series' departure from its pull, and of the season.
  int hypers;
  vector[hypers] hyper_mean;
  vector[hypers] hyper_sd;
  vector[hypers] long_tailed;  // 1 where the tail is exponential from one SD below the mean

  // The Laplace approximation, which changes the coordinates and not the posterior.
  vector[hypers] hyper_centre;
  matrix[hypers, hypers] hyper_root;
  vector[days + series * knots] centre;
  matrix[days + series * knots, hypers] response;
  matrix[days + series * knots, days + series * knots] shapes;
  matrix[days + series * knots, hypers] shares;
}
transformed data {
  int unknowns = days + series * knots;
  vector[knots] logit_centre = segment(centre, days + (bounded - 1) * knots + 1, knots);
}
parameters {
  vector[unknowns] latent_raw;
  vector[hypers] hyper_raw;
}
model {
  // Whitening: the raw parameters are nearly standard normal in the posterior.
  vector[hypers] change = hyper_root * hyper_raw;
  vector[unknowns] width = inv_sqrt(1 + shares * expm1(-2 * change));
  vector[unknowns] latent = centre + response * change + shapes * (width .* latent_raw);
  target += sum(log(width));

  // Counts fix infections times ratio. With a logit that ridge is curved, and the bend follows it.
  vector[knots] logits = segment(latent, days + (bounded - 1) * knots + 1, knots);
  vector[knots] bend = log_inv_logit(logits) - log_inv_logit(logit_centre)
                       - inv_logit(-logit_centre) .* (logits - logit_centre);
  vector[days] log_infections = head(latent, days) - by_day(bend);
  matrix[knots, series] ratio_knots;
  for (s in 1:series) {
    ratio_knots[ : , s] = segment(latent, days + (s - 1) * knots + 1, knots) + (s != bounded) * bend;
  }

  vector[hypers] hyper = hyper_centre + change;
  real volatility = exp(hyper[1]);
  vector[series] drift = exp(segment(hyper, 2, series));
  vector[series] noise = exp(segment(hyper, 2 + series, series));
  vector[series] log_stretch = segment(hyper, 2 + 2 * series, series);
  vector[series] departure = segment(hyper, 2 + 3 * series, series);
  vector[2] season = tail(hyper, 2);
  hyper ~ normal(hyper_mean, hyper_sd);
  vector[hypers] beyond = (hyper_mean - hyper) ./ hyper_sd - 1;
  target += dot_self(long_tailed .* (beyond + abs(beyond))) / 8;

  // Transmission: log Rt takes a random walk, with a pull towards its season.
  vector[days] infections = exp(log_infections);
  vector[days] log_rt = log_infections - log(delayed(infections, generation));
  log_rt[2] ~ normal(0, 0.5);
  vector[days] unusual = log_rt - year_wave * season;
  unusual[3:days] ~ normal(persistence * unusual[2:days - 1], volatility);

  // Each series is a drifting share of the infections, delayed.
  array[series] vector[days] expected;
  for (s in 1:series) {
    vector[knots] knot = ratio_knots[ : , s];
    vector[knots] own = leader[s] ? knot - ratio_knots[ : , max(leader[s], 1)] : knot;
    vector[knots] weekly_step = append_row(0, own[2:knots] - own[1:knots - 1]);
    weekly_step[2:knots] ~ normal(trend_persistence * weekly_step[1:knots - 1],
                                  drift[s] * drift_factor[s]);
    vector[knots] log_ratio = s == bounded ? log_inv_logit(knot) : knot;
    // Named, since stanli 0.24 loses the gradient of a product that is passed straight to `delayed`.
    vector[days] events = infections .* exp(by_day(log_ratio));
    vector[delay_lags[s]] usual_delay = head(delay[s], delay_lags[s]);
    expected[s] = delayed(events, stretched(usual_delay, delay_rate[s], log_stretch[s]));
  }
  for (r in 1:reports) {
    int s = report_series[r];
    target += count_log_chance(low[r], high[r], dot_product(coverage[r], expected[s][report_days[r]]),
                               square(noise[s]) * noise_factor[r], extra_variance[r]);
  }

  // The level: rough guesses of the ratios, what is known of their averages, and surveys.
  vector[series * knots] all_knots = to_vector(ratio_knots);
  all_knots[guess_knot] ~ normal(guess_mean + guess_pulled * departure, guess_sd);
  for (a in 1:anchors) {
    dot_product(anchor_weights[a], all_knots) ~ normal(anchor_mean[a], anchor_sd[a]);
  }
  for (k in 1:surveys) {
    log(dot_product(survey_weights[k], infections)) ~ normal(survey_mean[k], survey_sd[k]);
  }
}
