"""Extrapolation in L^-lambda, and the cross-checks that rest on it."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from mpirun_mst.analysis.cross_checks import exponent_of, growth_of, threshold
from mpirun_mst.analysis.extrapolation import Series, extrapolate, extrapolate_free
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.analysis.size_means import means_of
from mpirun_mst.measured.size_data import SizeData

SIZES = 8 * 2.0 ** np.arange(6)
NEIGHBOURS = 1e-8 * (2 * np.eye(6) - np.eye(6, k=1) - np.eye(6, k=-1))
NOISE = np.linalg.cholesky(NEIGHBOURS) @ np.random.default_rng(1).standard_normal(6)


def law(size, limit, amplitude, exponent=0.5):
    return limit + amplitude * size**-exponent


def test_fixed_lambda_agrees_with_scipy_on_correlated_points():
    values = law(SIZES, 1.3, 0.2) + NOISE
    fit = extrapolate(Series(SIZES, values, NEIGHBOURS), 0.5)
    best, covariance = curve_fit(law, SIZES, values, [1, 1], NEIGHBOURS, absolute_sigma=True)
    assert (fit.limit.value, fit.amplitude) == approx(best, rel=1e-6)
    assert fit.limit.error == approx(covariance[0, 0] ** 0.5, rel=1e-4)


def test_free_lambda_agrees_with_scipy_on_correlated_points():
    values = law(SIZES, 1.3, 0.2, 0.9) + NOISE
    fit = extrapolate_free(Series(SIZES, values, NEIGHBOURS))
    best, covariance = curve_fit(law, SIZES, values, [1, 1, 1], NEIGHBOURS, absolute_sigma=True)
    assert (fit.limit.value, fit.amplitude, fit.exponent) == approx(best, rel=1e-4)
    assert (fit.limit.error, fit.exponent_error) == approx(np.diag(covariance)[::2] ** 0.5, 1e-2)


def test_a_small_size_that_spoils_the_fit_is_dropped():
    values = law(SIZES, 1.3, 0.2) + NOISE + 0.01 * (SIZES == 8)
    assert list(extrapolate(Series(SIZES, values, NEIGHBOURS), 0.5).sizes) == list(SIZES[1:])


def test_values_that_never_converge_give_no_free_fit():
    with pytest.raises(NoFit, match="on the bound"):
        extrapolate_free(Series(SIZES, 1 + 0.01 * np.log(SIZES), NEIGHBOURS))


def with_by_products(seed):
    generator = np.random.default_rng(seed)
    data = []
    for size in SIZES:
        noise = generator.standard_normal((2, 200))
        by_products = {
            "loop_length": 3 * size**1.3 * (1 + 0.5 / size) * (1 + 0.01 * noise[0]),
            "wrap_weight": 0.3 + size**-1.2 * (0.1 + 0.02 * noise[1]),
        }
        data.append(SizeData(size, {}, np.full(200, 50.0), by_products))
    return data


def test_cross_checks_recover_planted_limits():
    data = with_by_products(2)
    for check, truth in (
        (exponent_of(growth_of("loop_length"), data), 1.3),
        (threshold(data), 0.3),
    ):
        assert abs(check.limit.value - truth) < 3 * np.hypot(check.limit.error, check.systematic)
        # The control: the smallest size, not extrapolated, is far off.
        assert abs(check.values[0].value - truth) > 10 * check.values[0].error


def test_a_mean_weighs_batches_by_their_samples():
    data = SizeData(8, {}, np.array([1.0, 3.0]), {"loop_length": np.array([10.0, 20.0])})
    assert means_of(data).by_products["loop_length"].value == 17.5
