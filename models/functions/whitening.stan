/**
 * A sparse matrix times `weights`, for a block of days at a time. A block needs only its first
 * `terms` columns of `basis`, whose weights `term` picks, so the cost grows linearly with the days.
 */
vector combine(vector weights, data matrix basis, data array[] int block_start,
               data array[] int terms, data array[,] int term) {
  vector[rows(basis)] path;
  for (block in 1:size(terms)) {
    int from = block_start[block];
    int to = block_start[block + 1] - 1;
    path[from:to] = basis[from:to, 1:terms[block]] * weights[term[block, 1:terms[block]]];
  }
  return path;
}

/**
 * An increasing map for volatile waves, and the log of its slope. Deaths bound the peaks of the
 * flow and say nothing of its troughs, so peaks are compressed and troughs deepen with `stretch`.
 */
array[] vector warp(vector v, vector stretch) {
  vector[rows(v)] soft = log1p_exp(v + 1);
  return {2 * log(soft / log1p_exp(1)) - (stretch - 1) .* log1p_exp(-2 * (v + 1)),
          log(2 * inv_logit(v + 1) ./ soft + 2 * (stretch - 1) .* inv_logit(-2 * (v + 1)))};
}
