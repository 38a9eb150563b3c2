"""The data that stand in for the reported counts in the Stan programs."""

import numpy as np
import pytest
from scipy.special import digamma, gammaln

from undercount.seir.sampling.stan import count_nodes


@pytest.mark.parametrize("largest", [40, 2000, 1e6])
@pytest.mark.parametrize("phi", [1e-6, 0.01, 1.0, 30.0, 1e5])
def test_a_few_nodes_give_the_sum_over_all_counts(largest, phi):
    counts = np.floor(np.exp(np.random.default_rng(1).uniform(-1, np.log(largest), 600)))
    nodes, weights = count_nodes(counts)
    assert nodes.size < min(100, np.unique(counts).size)
    for function in (gammaln, digamma):
        assert weights @ function(nodes + phi) == pytest.approx(function(counts + phi).sum(), 1e-12)


@pytest.mark.parametrize(
    "counts, nodes, weights",
    [([], [], []), ([0, 0], [0], [2]), ([1, 900, 0, 1], [0, 1, 900], [1, 2, 1])],
)
def test_few_counts_are_their_own_nodes(counts, nodes, weights):
    assert [list(part) for part in count_nodes(np.array(counts, float))] == [nodes, weights]
