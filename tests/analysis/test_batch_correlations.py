"""Pooling, interpolation and the correlation lengths."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from synthetic_curves import synthetic_run
from synthetic_pulls import pooled

from mpirun_mst.analysis.curve_fits.correlations import correlation_lengths, measure_correlations
from mpirun_mst.analysis.curve_fits.pooling import interpolate, pool
from mpirun_mst.measured.curves import Curves


def test_the_three_lengths_of_an_exponential():
    s = np.linspace(0, 400, 4001)
    lengths = correlation_lengths(s, np.exp(-np.abs(s - 200) / 10), 2000)
    assert lengths == approx([10 * np.log(2), 10, 10], rel=1e-3)


def test_the_constant_of_planted_correlations():
    """For c = (s / t)^2 at s < t, the peak at level c is s (c^-1/2 - c^1/2) wide."""
    found = measure_correlations(pooled(synthetic_run(3, [64], batches=1000)), 1.4)
    for name, level in (("half_maximum", 0.5), ("one_over_e", 1 / np.e)):
        constant = found.constants[name]
        assert abs(constant.value - (level**-0.5 - level**0.5) / 2) < 4 * constant.error < 0.1
    assert np.diag(found.fluctuations.matrix) == approx(1)


def test_pooling_gives_the_textbook_mean_and_error():
    r = np.random.default_rng(4).uniform(1, 2, (30, 6))
    curve = pool(8, Curves(np.arange(6) + 0.5, r))
    assert np.exp(curve.log_r) == approx(r.mean(axis=0))
    assert curve.error * r.mean(axis=0) == approx(r.std(axis=0, ddof=1) / 30**0.5)


def test_pooling_weighs_a_batch_by_the_trees_that_reach_s():
    r = np.array([[1.0] * 4, [2.0] * 4, [np.nan] * 4])
    weight = np.array([[1.0] * 4, [3.0] * 4, [0.0] * 4])
    assert np.exp(pool(8, Curves(np.arange(4) + 0.5, r, weight)).log_r) == approx(1.75)


def test_the_bootstrap_is_unbiased_even_for_four_batches():
    r = np.random.default_rng(5).uniform(1, 2, (4, 6))
    curve = pool(8, Curves(np.arange(6) + 0.5, r))
    replicas = np.exp(curve.replicas(20_000))
    assert replicas.std(axis=0) == approx(r.std(axis=0, ddof=1) / 2, rel=0.03)


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(
    st.lists(st.floats(0.1, 2), min_size=4, max_size=12),
    st.lists(st.floats(-1, 1), min_size=4, max_size=4),
)
def test_interpolation_is_exact_for_cubics_on_any_grid(steps, coefficients):
    nodes = np.cumsum(steps)
    at = np.linspace(nodes[0], nodes[-1], 17)
    found = interpolate(nodes, np.polyval(coefficients, nodes), at)
    assert found == approx(np.polyval(coefficients, at), abs=1e-6)


def test_the_constants_error_is_its_scatter():
    runs = (pooled(synthetic_run(seed, [32], batches=160)) for seed in range(40))
    found = [measure_correlations(run, 1.4).constants["half_maximum"] for run in runs]
    scatter = np.std([each.value for each in found], ddof=1)
    quoted = np.sqrt(np.mean([each.error**2 for each in found]))
    assert abs(np.log(quoted / scatter)) < 3.5 / np.sqrt(2 * 39)
