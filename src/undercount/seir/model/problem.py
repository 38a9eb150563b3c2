"""What the model is given, as arrays, and how its scalar parameters are laid out."""

from typing import NamedTuple

import numpy as np


class Dynamics(NamedTuple):
    """The transmission equations' fixed parts. People are shares of the population."""

    latent: bool  # SEIR if true, else SIR
    steps: int  # solver steps per day
    immunised: np.ndarray  # days 0..T
    proportional: bool  # whether `immunised` is a share of S
    recovery_period: np.ndarray  # days 0..T
    seeds: np.ndarray  # E1, E2, I1, I2 on day 0
    guard_after: int  # on later days, no step infects more than all of S
    removed: float = 0.0  # on day 0, in a problem that continues another


class Observation(NamedTuple):
    """From infections to reports. A report is the total of the days `first` to `last`."""

    population: float
    initial_count: float  # C0, added to the first day's infections
    delay: np.ndarray  # probability of death 1, 2, ... days after infection
    ifr_period: np.ndarray
    ifr_by_infection: bool
    weekday: np.ndarray
    first: np.ndarray
    last: np.ndarray
    deaths: np.ndarray
    survey_day: np.ndarray
    survey_log_share: np.ndarray
    survey_log_sd: np.ndarray
    pending: np.ndarray = np.zeros(0)  # first days' deaths from infections before day 1


class Layout(NamedTuple):
    """Where each group starts in the vector of unconstrained scalars; log beta0 is first."""

    gamma1: int  # log; absent from the SIR model
    gamma2: int  # log, by period
    ifr: int  # logit, by period
    seeding: int  # log factor on the seeds; absent if they are fixed
    weekday: int  # seven log factors, or none
    sigma: int  # log, by wave
    dispersion: int  # log(1 / phi), the last


NORMAL, LOG_GAMMA, LOGIT_BETA, LOG_HALF_T = range(4)


class Problem(NamedTuple):
    """One fit's model and data.

    Each row of `priors` is a scalar's family and its two constants: NORMAL (mean, sd),
    LOG_GAMMA (shape, rate), LOGIT_BETA (mean, precision) or LOG_HALF_T (df, scale).
    """

    dynamics: Dynamics
    observation: Observation
    wave: np.ndarray
    layout: Layout
    priors: np.ndarray


def prior_centre(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Mode and precision of the normal approximation to each scalar's prior."""
    moments = []
    for family, a, b in problem.priors:
        if family == NORMAL:
            moments.append((a, b**-2))
        elif family == LOG_GAMMA:
            moments.append((np.log(a / b), a))
        elif family == LOGIT_BETA:
            moments.append((np.log(a / (1 - a)), b * a * (1 - a)))
        else:
            moments.append((np.log(b), 2 * a / (a + 1)))
    centre, precision = np.array(moments).T
    return centre.copy(), precision.copy()
