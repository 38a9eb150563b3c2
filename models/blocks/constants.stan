int guard_after = reports > 0 ? last[reports] - 28 : 0;
int width = 24;
matrix[width, width + lags] delays = delay_matrix(delay, width);
array[((days + width - 1) %/% width) * (width + lags)] int delayed = delay_index(days, lags, width);
vector[reports] span = to_vector(last) - to_vector(first) + 1;
vector[reports] counts = to_vector(deaths);
int all_daily = sum(last) == sum(first);
