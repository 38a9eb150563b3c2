/**
 * The share of the susceptible that a step infects: `hazard` itself to within hazard^4 / 4, but
 * never more than all of them, beyond which the solver's steps grow without bound.
 */
real guarded(real hazard) {
  return hazard / sqrt(sqrt(1 + square(square(hazard))));
}

/**
 * Solve the transmission equations (eqs. 4 and 12) by Heun's method, in shares of the population.
 *
 * A day's values hold until the next day, whose values enter only the last stage of the last step.
 * So the contact S (I1 + I2) that a day's beta acts on is known before that beta is, and the path
 * can be given as  drive = log(beta) + feedback * log(contact):  log(beta) itself where feedback
 * is 0, and the log infection flow where it is 1. That map is triangular with unit Jacobian.
 *
 * @param seeds     E1, E2, I1, I2 on day 0
 * @param gamma2    recovery rate, by period
 * @param period    of days 0..T
 * @param latent    1 for SEIR; 0 for SIR, which ignores gamma1
 * @param immunised share made immune on days 0..T; of S, if proportional
 * @param guard_after  later days, which no deaths restrain yet, use `guarded`
 * @return          by day: infections (eq. 6) and log(beta)
 */
array[] vector solve(vector drive, data vector feedback, real beta0, vector seeds, real gamma1,
                     vector gamma2, data array[] int period, data int latent,
                     data vector immunised, data int proportional, data int steps,
                     data int guard_after) {
  int days = rows(drive);
  vector[days] infections;
  vector[days] beta;
  real h = 1.0 / steps;
  vector[days] step_drive = h * exp(drive);
  real g = h * gamma1;
  vector[rows(gamma2)] r = h * gamma2;
  real b = h * beta0;
  real S = 1 - sum(seeds);
  real E1 = seeds[1];
  real E2 = seeds[2];
  real I1 = seeds[3];
  real I2 = seeds[4];
  for (t in 1:days) {
    real onsets;
    for (step in 1:steps) {
      int ahead = step == steps ? t + 1 : t;
      // Predict, with the flows at the start of the step.
      real flow = S * (t > guard_after ? guarded(b * (I1 + I2)) : b * (I1 + I2));
      real progressed = g * E1;
      real onset = latent ? g * E2 : flow;
      real aged = r[period[t]] * I1;
      real Sp = S - flow - (proportional ? h * immunised[t] * S : h * immunised[t]);
      real E1p = E1 + flow - progressed;
      real E2p = E2 + progressed - onset;
      real I1p = I1 + onset - aged;
      real I2p = I2 + aged - r[period[t]] * I2;
      // Correct, with the flows at its predicted end.
      real Ip = I1p + I2p;
      real progressed_p = g * E1p;
      real aged_p = r[period[ahead]] * I1p;
      real onset_p = g * E2p;
      real flow_p;
      I2 = 0.5 * (I2 + I2p + aged_p - r[period[ahead]] * I2p);
      if (latent) {
        I1 = 0.5 * (I1 + I1p + onset_p - aged_p);
      }
      if (step == steps) {
        real contact = Sp * (latent ? 0.5 * (Ip + I1 + I2) : Ip);
        if (feedback[t] == 0) {
          b = step_drive[t];
        } else if (feedback[t] == 1) {
          b = step_drive[t] / contact;
        } else {
          b = step_drive[t] * exp(-feedback[t] * log(contact));
        }
      }
      flow_p = Sp * (t > guard_after ? guarded(b * Ip) : b * Ip);
      if (!latent) {
        onset_p = flow_p;
        I1 = 0.5 * (I1 + I1p + onset_p - aged_p);
      }
      S = 0.5 * (S + Sp - flow_p
                 - (proportional ? h * immunised[ahead] * Sp : h * immunised[ahead]));
      E1 = 0.5 * (E1 + E1p + flow_p - progressed_p);
      E2 = 0.5 * (E2 + E2p + progressed_p - onset_p);
      onsets = step == 1 ? onset + onset_p : onsets + onset + onset_p;
    }
    infections[t] = onsets;
    beta[t] = b;
  }
  return {0.5 * infections, log(steps * beta)};
}
