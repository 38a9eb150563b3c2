"""The Stan program for a problem, and its data."""

from pathlib import Path
from typing import Any

import numpy as np

from undercount import paths
from undercount.seir.model.problem import Problem
from undercount.seir.model.transform import Whitening

PLAIN_PROGRAM = paths.MODELS / "seir_plain.stan"


def program(problem: Problem) -> Path:
    if not problem.dynamics.latent:
        return paths.MODELS / "sir.stan"
    vaccinated = problem.dynamics.immunised.any()
    return paths.MODELS / ("seir.stan" if vaccinated else "seir_no_vaccination.stan")


def model_data(problem: Problem) -> dict[str, Any]:
    """The data of models/blocks/data.stan; Stan counts from one."""
    dynamics, seen, at = problem.dynamics, problem.observation, problem.layout
    constants = problem.priors[:, 1:]
    return {
        "days": problem.wave.size,
        "steps": dynamics.steps,
        "population": seen.population,
        "seeds": dynamics.seeds,
        "initial_count": seen.initial_count,
        "immunised": dynamics.immunised,
        "proportional": int(dynamics.proportional),
        "waves": at.dispersion - at.sigma,
        "recovery_periods": at.ifr - at.gamma2,
        "ifr_periods": at.seeding - at.ifr,
        "wave": problem.wave + 1,
        "recovery_period": dynamics.recovery_period + 1,
        "ifr_period": seen.ifr_period + 1,
        "ifr_by_infection": int(seen.ifr_by_infection),
        "lags": seen.delay.size,
        "delay": seen.delay,
        "reports": seen.deaths.size,
        "first": seen.first + 1,
        "last": seen.last + 1,
        "deaths": seen.deaths.astype(np.int64),
        "weekday": seen.weekday + 1,
        "surveys": seen.survey_day.size,
        "survey_day": seen.survey_day + 1,
        "survey_log_share": seen.survey_log_share,
        "survey_log_sd": seen.survey_log_sd,
        "log_beta0_prior": constants[0],
        "gamma1_prior": constants[at.gamma1],
        "gamma2_prior": constants[at.gamma2 : at.ifr],
        "ifr_prior": constants[at.ifr : at.seeding],
        "sigma_prior": constants[at.sigma],
        "dispersion_prior": constants[at.dispersion],
        "seeding_sd": constants[at.seeding, 1] if at.weekday > at.seeding else 0.0,
        "weekday_sd": constants[at.weekday, 1] if at.sigma > at.weekday else 0.0,
    }


def whitened_data(problem: Problem, white: Whitening) -> dict[str, Any]:
    return {
        **model_data(problem),
        **white._asdict(),
        "free_scalars": white.scalar_centre.size,
        "drive_per_scalar": white.drive_per_scalar.T,
        "blocks": white.reach.size,
        "block_start": white.block_start + 1,
        "shape_start": white.shape_start + 1,
        "basis": white.basis.astype(float),
        "rough_days": white.rough.size,
        "rough": white.rough + 1,
    }
