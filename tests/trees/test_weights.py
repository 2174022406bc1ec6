"""Edge weights: distinct, uniform, and unrelated between neighbours, samples and seeds."""

import numpy as np
import pytest
from scipy.stats import chisquare

from mpirun_mst import edge_weights

FALSE_ALARM = 1e-5  # Each; about 0.1% over this file.


def independence(*columns):
    """The p-value of a joint histogram of the weights' top bits."""
    bits = 12 // len(columns)
    cells = sum(
        c.ravel() >> np.uint64(64 - bits) << np.uint64(bits * k) for k, c in enumerate(columns)
    )
    return chisquare(np.bincount(cells.astype(int), minlength=1 << bits * len(columns))).pvalue


@pytest.mark.parametrize(("dimension", "size"), [(2, 1024), (3, 100), (4, 32), (5, 15), (6, 10)])
def test_weights_look_independent(dimension, size):
    weights = edge_weights(dimension, size)
    assert weights.shape == (*[size] * dimension, dimension)
    assert weights.dtype == np.uint64
    assert np.all(np.diff(np.sort(weights, axis=None)) > 0)
    others = [np.roll(weights, 1, axis) for axis in range(dimension + 1)]
    others += [edge_weights(dimension, size, index=1), edge_weights(dimension, size, seed=2)]
    for other in others:
        assert independence(weights[..., 0], other[..., 0]) > FALSE_ALARM
    x, y = weights[..., 0], weights[..., 1]
    plaquette = x, y, np.roll(x, -1, 1), np.roll(y, -1, 0)
    assert independence(*(edge[::2, ::2] for edge in plaquette)) > FALSE_ALARM


def test_a_bare_multiplication_fails_that_test():
    weights = np.arange(2**20, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    assert independence(weights, np.roll(weights, 1)) < FALSE_ALARM


def test_seeds_share_no_sample():
    drawn = [edge_weights(2, 3, seed, index) for seed in (1, 2) for index in range(1000)]
    assert len(np.unique(drawn)) == np.size(drawn)
