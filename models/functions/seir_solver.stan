/** What S loses in a step, in `solve`'s units of 2 / steps: infections and any doses. */
real plus_doses(real flow, real S, data real immunised, data int proportional, data int steps) {
  if (immunised == 0) {
    return flow;
  }
  return proportional ? fma(immunised / steps, S, flow) : flow + immunised / 2;
}

/**
 * Solve the SEIR equations (eq. 4) by Heun's method, in shares of the population.
 *
 * A day's values hold until the next day, whose values enter only the last stage of the last step.
 * Given the two flows of infection, a step is linear in E and I. Its coefficients are multiplied
 * out, in units that make most of them 1, which more than halves the operations to differentiate.
 * seir_gbm.stan has the same step as the equations give it.
 *
 * @param drive       by day; see `transmission`
 * @param seeds       E1, E2, I1, I2 on day 0
 * @param gamma2      recovery rate, by period
 * @param period      of days 0..T
 * @param immunised   share made immune on days 0..T; of S, if proportional
 * @param guard_after later days, which no deaths restrain yet, use `guarded`
 * @return            by day: infections (eq. 6) and log(beta)
 */
array[] vector solve(vector drive, data vector feedback, real beta0, vector seeds, real gamma1,
                     vector gamma2, data array[] int period, data vector immunised,
                     data int proportional, data int steps, data int guard_after) {
  int days = rows(drive);
  real h = 1.0 / steps;
  real unit = 2 * h * square(h * gamma1 / 2);  // of I and the onsets
  real I2_unit = 1;                            // as a multiple of that
  real b_unit = h * unit;                      // b is beta times this
  real S = (1 - sum(seeds)) / (2 * h);
  real E1 = seeds[1] / h;
  real E2 = seeds[2] / (square(h) * gamma1);
  real I = (seeds[3] + seeds[4]) / unit;
  real I2 = seeds[4] / unit;
  real b = b_unit * beta0;
  vector[days] exp_drive = exp(drive);

  real E_change = -h * gamma1;
  real E_stays = 1 + E_change;
  real E_to_E = (1 + square(E_stays)) / 2;
  real E2_to_onset = 1 + E_stays;
  real I2_loss;
  real I_to_I;
  real I2_to_I;
  real I_to_I2;
  real I2_to_I2;

  vector[days] onsets;
  vector[days] b_by_day;
  for (t in 1:days) {
    for (step in 1:steps) {
      int ahead = step == steps ? t + 1 : t;
      if (t == 1 || period[t - 1] != period[t] || period[t] != period[ahead]) {
        real r = h * gamma2[period[t]];
        real r_ahead = h * gamma2[period[ahead]];
        real exchange = (r + r_ahead) / 2 - r * r_ahead;
        I2 *= I2_unit / r_ahead;
        I2_unit = r_ahead;
        I2_loss = -r * I2_unit;
        I_to_I = 1 - r * r_ahead / 2;
        I2_to_I = -exchange * I2_unit;
        I_to_I2 = exchange / I2_unit;
        I2_to_I2 = 1 - r - r_ahead + 1.5 * r * r_ahead;
      }
      // Predict, with the flow at the start of the step.
      real flow = S * (t > guard_after ? guarded(b * I) : b * I);
      real S_predicted = S - plus_doses(flow, S, immunised[t], proportional, steps);
      real I_predicted = fma(I2_loss, I2, fma(2.0, E2, I));
      // Correct. The flow at the step's end reaches only S and E1.
      real onset = fma(E2_to_onset, E2, E1);
      onsets[t] = step == 1 ? onset : onsets[t] + onset;
      real I_next = fma(I_to_I, I, fma(I2_to_I, I2, onset));
      I2 = fma(I2_to_I2, I2, fma(I_to_I2, I, E2));
      I = I_next;
      E2 = fma(E_to_E, E2, fma(E_stays, E1, flow));
      real flows;  // at the start and the end
      if (step == steps && feedback[t] == 1 && t <= guard_after) {  // most days: S cancels
        real force = exp_drive[t] / (I_predicted + I);
        b = force / S_predicted;
        flows = fma(force, I_predicted, flow);
      } else {
        if (step == steps) {
          real contact = b_unit * S_predicted * (I_predicted + I);
          b = b_unit * transmission(exp_drive[t], contact, feedback[t]);
        }
        real hazard = b * I_predicted;
        flows = fma(S_predicted, t > guard_after ? guarded(hazard) : hazard, flow);
      }
      b_by_day[t] = b;
      E1 = fma(E_to_E, E1, fma(E_change, flow, flows));
      if (proportional) {
        real S_lost = plus_doses(flows, S, immunised[t], 1, steps);
        S = fma(-0.5, plus_doses(S_lost, S_predicted, immunised[ahead], 1, steps), S);
      } else {  // both doses are data, so they are summed first
        S = fma(-0.5, plus_doses(flows, S, immunised[t] + immunised[ahead], 0, steps), S);
      }
    }
  }
  return {unit * onsets, log(b_by_day) - log(b_unit)};
}
