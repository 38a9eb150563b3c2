vector<lower=0>[days + 1] immunised;      // efficacy times lagged first doses, as shares, days 0..T
int<lower=0, upper=1> proportional;       // 1: `immunised` is a share of the susceptible
