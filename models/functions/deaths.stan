/**
 * The delay distribution as a matrix that takes `width` days, and the `lags` before them, to
 * the deaths of those days. Blocks of days then make the convolution one matrix product.
 */
matrix delay_matrix(vector delay, int width) {
  int lags = rows(delay);
  matrix[width, width + lags] K = rep_matrix(0, width, width + lags);
  for (t in 1:width) {
    K[t, t:(t + lags - 1)] = reverse(delay)';
  }
  return K;
}

/** For each block of days, the indices that `delay_matrix` reads; `days + 1` stands for zero. */
array[] int delay_index(int days, int lags, int width) {
  int blocks = (days + width - 1) %/% width;
  array[blocks * (width + lags)] int index;
  for (block in 1:blocks) {
    for (i in 1:(width + lags)) {
      int t = (block - 1) * width + i - lags;
      index[(block - 1) * (width + lags) + i] = t >= 1 && t <= days ? t : days + 1;
    }
  }
  return index;
}

/** Eq. 1, with each day's IFR applied on the day of death or of infection. */
vector deaths_from(vector infections, vector ifr, data int by_infection, data matrix K,
                   data array[] int index) {
  int days = rows(infections);
  vector[days + 1] padded = append_row(by_infection ? ifr .* infections : infections, 0);
  vector[days] deaths
    = head(to_vector(K * to_matrix(padded[index], cols(K), size(index) %/% cols(K))), days);
  if (!by_infection) {
    deaths = ifr .* deaths;
  }
  deaths[1] = 1e-10;  // a negative binomial needs a positive mean
  return deaths;
}

/** Each report's total of the days first..last. */
vector report_totals(vector daily, data array[] int first, data array[] int last) {
  vector[size(last)] totals = daily[last];
  for (report in 1:size(last)) {
    if (first[report] < last[report]) {
      totals[report] = sum(daily[first[report]:last[report]]);
    }
  }
  return totals;
}

/**
 * neg_binomial_2_lupmf(counts | mean, phi) of daily reports, at a fraction of its cost. A few
 * `nodes` and their `weights` stand for all the counts in the sum of gamma functions: the distinct
 * counts and how often they occur will do, and `count_nodes` in Python finds fewer.
 */
real daily_reports(data vector counts, vector mean, real phi, data vector nodes,
                   data vector weights) {
  vector[rows(mean)] log_total = log(mean + phi);
  return dot_product(weights, lgamma(nodes + phi)) + rows(counts) * (phi * log(phi) - lgamma(phi))
         + dot_product(counts, log(mean)) - dot_product(counts, log_total) - phi * sum(log_total);
}
