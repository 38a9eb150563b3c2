// Where each group starts in the vector of unconstrained scalars; log(beta0) is first.
int at_gamma2 = 2 + latent;
int at_ifr = at_gamma2 + recovery_periods;
int at_seeding = at_ifr + ifr_periods;
int at_weekday = at_seeding + (seeding_sd > 0);
int at_sigma = at_weekday + 7 * (weekday_sd > 0);
int at_dispersion = at_sigma + waves;

int guard_after = reports > 0 ? last[reports] - 28 : 0;
int width = 16;
matrix[width, width + lags] delays = delay_matrix(delay, width);
array[((days + width - 1) %/% width) * (width + lags)] int delayed = delay_index(days, lags, width);
vector[reports] span = to_vector(last) - to_vector(first) + 1;
