"""Draws of the whitened model, by nutpie's NUTS or by our own strides."""

import numpy as np
from threadpoolctl import threadpool_limits

from undercount.numerics import chains, hamiltonian, nuts
from undercount.parallel.workers import cores
from undercount.renewal.model.density import Model
from undercount.renewal.model.draws import Draws
from undercount.renewal.model.start import starting_point
from undercount.renewal.sampling.nuts.warmup import scatter, warm_up
from undercount.renewal.sampling.nuts.whitening import Whitening
from undercount.renewal.settings import Sampling

# In a small model most time goes to Python, and threads would only fight over its lock.
DAYS_PER_THREAD = 4000

Drawn = tuple[np.ndarray, dict[str, np.ndarray]]  # the model's vectors, and statistics


class _Density:
    """One chain's view of the whitened density.

    nutpie takes its first mass matrix from the first gradient alone. Among thousands of entries
    some are near zero, and those coordinates would fly off; ones give the identity instead.
    """

    def __init__(self, whitening: Whitening) -> None:
        self.whitening, self.started = whitening, False

    def __call__(self, z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = self.whitening(z)
        if not self.started and np.isfinite(value):
            self.started = True
            return value, np.ones(len(z))
        gradient[gradient == 0] = 1e-30  # nutpie aborts on an exact zero
        return value, gradient


def sample(model: Model, sampling: Sampling) -> Draws:
    """Each chain starts from its own draw of the normal approximation."""
    layout, rng = model.layout, np.random.default_rng(sampling.seed)
    threads = min(sampling.chains, cores(), 1 + layout.latent // DAYS_PER_THREAD)
    with threadpool_limits(1):
        whitening = warm_up(model, starting_point(model), sampling.pilot, rng).whitening
        engine = _strides if sampling.engine == "strides" else _nuts
        vectors, stats = engine(whitening, sampling, threads)
    x, local, shared = layout.split(vectors)
    details = {
        "step_size": float(stats["step_size"].mean()),
        "gradients_per_draw": float(stats["n_steps"].mean()),
    }
    infections = np.exp(x)
    infections *= model.panel.live
    return Draws(local.copy(), shared.copy(), infections, 1, int(stats["diverging"].sum()), details)


def _nuts(whitening: Whitening, sampling: Sampling, threads: int) -> Drawn:
    return nuts.sample_density(
        lambda: _Density(whitening),
        whitening.layout.size,
        lambda seed: scatter(whitening, np.random.default_rng(seed)),
        keep=whitening.place,
        dtype=np.float32,
        draws=sampling.draws,
        tune=sampling.tune,
        chains=sampling.chains,
        seed=sampling.seed,
        target_accept=sampling.target_accept,
        maxdepth=sampling.max_depth,
        cores=threads,
    )


def _strides(whitening: Whitening, sampling: Sampling, threads: int) -> Drawn:
    seeds = np.random.SeedSequence(sampling.seed).generate_state(sampling.chains)
    starts = np.array([scatter(whitening, np.random.default_rng(seed)) for seed in seeds])
    kernel = chains.Kernel(whitening, whitening.layout.size, 2**sampling.max_depth - 1)
    run = chains.Run(sampling.seed, sampling.tune, sampling.draws, sampling.target_accept, threads)
    vectors, _, tallies, _ = chains.draw(
        kernel, starts, run, lambda point: whitening.place(point.raw).astype(np.float32)
    )
    return vectors, {
        "step_size": kernel.steps,
        "n_steps": tallies[..., hamiltonian.GRADIENTS],
        "diverging": tallies[..., hamiltonian.DIVERGENT] > 0,
    }
