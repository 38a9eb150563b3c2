"""Kemp et al. (2021): an SEIR model with hospitals, vaccination and herd immunity."""

import lazy_loader

# Imported on first use, as the solver needs numba.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submodules=["figures"],
    submod_attrs={
        "calibration": ["calibrate"],
        "countries": ["paper_scenario"],
        "fits": ["calibrate_country"],
        "herd": ["herd_immunity", "herd_map"],
        "observations": ["observed"],
        "projections": ["project"],
        "scenario": ["Scenario"],
        "scenario_file": ["run_scenario"],
        "settings": ["Calibration"],
        "simulation": ["simulate"],
    },
)
