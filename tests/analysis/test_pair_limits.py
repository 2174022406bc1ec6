"""The pairs at infinite size: their covariance, the paper's own estimate, and each doubt."""

from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from synthetic_curves import synthetic_run
from synthetic_pulls import SIZES, TRUTH, pooled

from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.pair_limits import fit_limits
from mpirun_mst.analysis.curve_fits.pairs import PairFits, fit_pairs
from mpirun_mst.analysis.extrapolation import Series
from mpirun_mst.results.curve_fits import Scan
from mpirun_mst.results.estimates import Estimate

ERROR = 1e-3


@pytest.fixture(scope="module")
def fits():
    return fit_pairs(pooled(synthetic_run(1, SIZES, batches=400)), TRUTH, Cuts(8), False, 2000, [])


def test_pairs_that_share_a_size_are_anticorrelated(fits):
    covariance = Series.from_replicas(np.ones(4), np.ones(4), fits.replicas).covariance
    errors = np.array([pair.d_s.error for pair in fits.pairs])
    correlation = covariance / np.outer(errors, errors)
    assert np.diag(correlation) == approx(1)
    assert np.all(np.diag(correlation, 1) < -0.15)
    assert np.all(np.abs(np.diag(correlation, 2)) < 4 / np.sqrt(2000))


def test_batches_and_the_bootstrap_give_one_error(fits):
    for pair in fits.pairs:
        assert pair.d_s_per_batch.error == approx(pair.d_s.error, rel=0.15)


def test_the_papers_estimate_is_a_line_through_the_per_batch_means(fits):
    values, errors = np.array(
        [(p.d_s_per_batch.value, p.d_s_per_batch.error) for p in fits.pairs]
    ).T
    x = (np.sqrt(2) * np.array(SIZES[:-1])) ** -0.5
    line, covariance = np.polyfit(x, values, 1, w=1 / errors, cov="unscaled")
    found = fit_limits(fits, 0.5, []).per_batch
    assert (found.amplitude, found.limit.value) == approx(line, rel=1e-7)
    assert found.limit.error == approx(np.sqrt(covariance[1, 1]))


def limit(sizes, exponent):
    """The intercept's coefficients in the values, for equal and independent errors."""
    return np.linalg.pinv(np.column_stack([np.ones(len(sizes)), sizes**-exponent]))[0]


def planted(sizes, values, drift):
    """Independent pairs, cut at s = 10, whose exponent moves by `drift` as that cut doubles."""
    cuts, ones = np.array([5.0, 10, 20, 40]), np.ones(4)
    pairs = [
        SimpleNamespace(
            size=size,
            d_s=Estimate(value, ERROR),
            d_s_per_batch=None,
            s_range=(10, 100),
            s_min_scan=Scan(cuts, value + drift * np.log2(cuts / 10), ERROR * ones, ones, ones),
        )
        for size, value in zip(sizes, values, strict=True)
    ]
    signs = np.hstack([np.eye(len(sizes)), -np.eye(len(sizes))])
    replicas = np.tile(signs, 10)
    return fit_limits(PairFits(10, pairs, replicas * ERROR / replicas[0].std(ddof=1)), 0.5, [])


def test_a_drift_with_the_cut_is_a_systematic_error():
    sizes = np.array([16.0, 32, 64])
    assert planted(sizes, [1.4] * 3, 0).fixed.systematic == approx(0, abs=1e-9)
    assert planted(sizes, [1.4] * 3, 0.007).fixed.systematic == approx(0.007)


def test_the_shift_on_doubling_lambda_is_a_systematic_error():
    sizes = np.array([16.0, 32, 64])
    values = 1.4 + 0.5 * sizes**-0.5
    assert planted(sizes, values, 0).fixed.systematic == approx(limit(sizes, 1) @ values - 1.4)


def test_small_pairs_shrink_the_statistical_error_but_not_the_total():
    sizes = 2.0 ** np.arange(2, 8)
    every, largest = (planted(each, [1.4] * len(each), 0).fixed for each in (sizes, sizes[-3:]))
    assert largest.total == approx(ERROR * np.linalg.norm(limit(sizes[-3:], 0.5)))
    assert every.limit.error < largest.total / 2
    assert largest.total < every.total < np.sqrt(2) * largest.total
