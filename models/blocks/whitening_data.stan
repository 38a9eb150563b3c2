// A change of variables around the mode. It sets the sampler's speed, never the posterior.
int<lower=1> free_scalars;
vector[free_scalars] scalar_centre;
matrix[free_scalars, free_scalars] scalar_root;
matrix[days, free_scalars] drive_per_scalar;
vector[days] drive_centre;
vector<lower=0, upper=1>[days] feedback;
int<lower=1> blocks;
array[blocks + 1] int<lower=1> block_start;
array[blocks] int<lower=1> shape_start;
array[blocks] int<lower=1> reach;
matrix[days, max(reach)] basis;
vector<lower=0>[days] information;        // what the data add to each coefficient's precision
vector[days] pull;                        // precision times mean, at the mode
vector[days] shift;
int<lower=0> rough_days;
array[rough_days] int<lower=1, upper=days> rough;
