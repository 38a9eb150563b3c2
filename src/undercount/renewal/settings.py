"""Settings of the renewal model. The defaults are those of the authors' program."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from undercount.config import Config

Share = Annotated[float, Field(ge=0, le=1)]
Occupancy = Literal["french-wards", "weekly", "daily"]


class Priors(Config):
    """Normal priors have a mean and an sd; a spread between regions has a half-normal prior."""

    effect_sd: PositiveFloat = 0.3
    effect_spread: PositiveFloat = 0.015
    r0_mean: PositiveFloat = 3.25
    r0_sd: PositiveFloat = 0.05
    r0_spread: PositiveFloat = 0.01
    seed_shape: PositiveFloat = 10.0
    seed_scale: PositiveFloat = 1.0
    seed_spread: PositiveFloat = 10.0
    advantage_mean: tuple[Annotated[float, Field(gt=-1)], ...] = (0.6, 1.5)
    advantage_sd: tuple[PositiveFloat, ...] = (0.01, 0.01)
    detection_max: PositiveFloat = 3.0
    ratio_max: Annotated[float, Field(gt=1)] = 10.0
    dispersion_on: Literal["inverse_root", "size"] = "inverse_root"
    dispersion_sd: PositiveFloat = 0.015
    # Used only in a region without deaths, where nothing else sets the number of infections.
    assumed_detection: PositiveFloat = 0.3
    assumed_ward: PositiveFloat = 0.3
    assumed_icu: PositiveFloat = 0.06

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.advantage_mean) != len(self.advantage_sd):
            raise ValueError("advantage_mean and advantage_sd need one entry for each variant")
        if self.assumed_detection >= self.detection_max:
            raise ValueError("assumed_detection must be below detection_max")
        if max(self.assumed_ward, self.assumed_icu) >= self.ratio_max:
            raise ValueError("assumed_ward and assumed_icu must be below ratio_max")
        return self


PRIORS = {
    "code": Priors(),
    "text": Priors(
        effect_sd=0.1**0.5,
        effect_spread=0.025,
        r0_spread=0.03,
        seed_spread=0.03,
        detection_max=10.0,
        dispersion_on="size",
    ),
    "simulation": Priors(
        effect_sd=1.0,
        effect_spread=0.1,
        r0_sd=1.0,
        r0_spread=0.1,
        seed_spread=4.0,
        advantage_mean=(0.4, 1.4),
        advantage_sd=(0.01, 0.02),
    ),
}


def _by_name(value: Any) -> Any:
    if isinstance(value, str) and value not in PRIORS:
        raise ValueError(f"name one of {list(PRIORS)}, or give a table of values")
    return PRIORS[value] if isinstance(value, str) else value


NamedPriors = Annotated[Priors, BeforeValidator(_by_name)]


class Immunity(Config):
    """The chance of reinfection, and the protection that each dose adds against infection."""

    reinfection: Annotated[float, Field(ge=0, lt=1)] = 0.159
    first_dose: Share = 0.5
    second_dose: Share = 0.35

    @model_validator(mode="after")
    def _below_one(self) -> Self:
        if self.first_dose + self.second_dose >= 1:
            raise ValueError("first_dose and second_dose must add up to less than 1")
        return self


class Severity(Config):
    """Factors on the parts of the infection fatality ratio, for the sensitivity analysis."""

    ifr: PositiveFloat = 1.0
    vaccinated_risk: NonNegativeFloat = 1.0
    variant_excess: NonNegativeFloat = 1.0


class Sampling(Config):
    """`pilot` draws place the whitening; `tune` and `draws` are per chain."""

    engine: Literal["nutpie", "strides"] = "nutpie"
    chains: int = Field(default=4, ge=2)
    pilot: int = Field(default=150, ge=12)
    tune: int = Field(default=50, ge=10)
    draws: int = Field(default=600, ge=10)
    target_accept: float = Field(default=0.8, gt=0.5, lt=1)
    max_depth: int = Field(default=6, ge=1, le=12)  # a well whitened posterior needs 5
    seed: int = Field(default=1, ge=0)


class Faults(Config):
    """What the replica copies from the published sampler. With none, the sampler is valid."""

    no_hastings_ratio: bool = False
    dispersion_floor: bool = False
    no_prior_jacobian: bool = False


class Metropolis(Config):
    """An iteration is five sweeps over the infections and one over the parameters."""

    chains: int = Field(default=2, ge=2)
    tune: int = Field(default=600, ge=10)
    draws: int = Field(default=2400, ge=10)
    seed: int = Field(default=1, ge=0)
    faults: Faults = Faults()


class Study(Config):
    """The model of the 20 countries.

    `occupancy` chooses the bed counts that inform infections: France's wards alone, as in the
    authors' program, with their dispersion held at `ward_dispersion`; all series on Thursdays;
    or all series on all days, as in the text. Days without a report are zeros, as in the authors'
    table, unless `unreported` is "shared": then the next report is divided among them.
    """

    countries: tuple[str, ...] = ()  # all
    occupancy: Occupancy = "french-wards"
    ward_dispersion: PositiveFloat = 4.0
    unreported: Literal["zeros", "shared"] = "zeros"
    priors: NamedPriors = Priors()
    immunity: Immunity = Immunity()
    severity: Severity = Severity()


class Simulation(Config):
    """The simulation study. The paper has 100 sets of 10 regions and 600 days."""

    sets: int = Field(default=30, ge=1)
    regions: int = Field(default=10, ge=2)
    days: int = Field(default=600, ge=100, le=600)
    sampling: Sampling = Sampling(
        engine="strides", chains=2, pilot=90, tune=40, draws=1000, target_accept=0.9
    )


Runs = Mapping[str, tuple[Study, Sampling | Metropolis]]  # several fits, by name
