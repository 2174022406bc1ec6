"""The series fit against literal Gaussian algebra, and its coverage on planted corrections."""

import warnings
from dataclasses import astuple
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from planted_series import (
    DESIGNS,
    EVERY,
    NO_FLOOR,
    NO_SLOW_TERMS,
    ROUTES,
    Design,
    Study,
    planted_means,
    planted_pair,
    rms,
)
from scipy.linalg import block_diag
from scipy.special import softmax

from mpirun_mst import InputError, fit_slope
from mpirun_mst.analysis.series import Prior, fit_series, sizes_fault
from mpirun_mst.analysis.series_model import SeriesModel

DESIGN = DESIGNS["d = 3, minutes"]


def literal_fit(sizes, values, covariances, prior):
    """Generalised least squares with the series in the covariance, one grid point at a time."""
    each, data, noise = np.eye(values.shape[1]), values.ravel(), block_diag(*covariances)
    line = np.column_stack([np.tile(each, (len(sizes), 1)), np.log(sizes).repeat(len(each))])
    at, crossovers = sizes.repeat(len(each))[:, None], 2.0 ** np.arange(2, 20.1, 0.5)
    slow = crossovers ** (-1 / 3) / 1200 * np.log(1 + crossovers**4 / at**4)
    rows = []
    for omega, length, amplitude in product(prior.exponents, prior.lengths, prior.amplitudes):
        terms = amplitude * (length / sizes[:, None]) ** (omega + prior.step * np.arange(16))
        inverse = np.linalg.inv(noise + slow @ slow.T + np.kron(terms @ terms.T, each))
        posterior = np.linalg.inv(line.T @ inverse @ line)
        estimator = posterior @ line.T @ inverse
        rest = data - line @ estimator @ data
        volume = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(posterior)[1]
        from_noise = estimator[-1] @ noise @ estimator[-1]
        evidence = (volume - rest @ inverse @ rest) / 2
        rows.append((evidence, estimator[-1] @ data, posterior[-1, -1], from_noise))
    evidence, slope, variance, from_noise = np.transpose(rows)
    weights = softmax(prior.trust ** len(each) * evidence)
    mean = weights @ slope
    return mean, np.sqrt(weights @ from_noise), np.sqrt(weights @ (variance + (slope - mean) ** 2))


@pytest.mark.parametrize("quantities", [1, 2])
@pytest.mark.parametrize("sizes", [[4, 6, 9, 14, 20, 30], range(3, 28)], ids=["few", "many"])
@pytest.mark.filterwarnings("ignore:.*larger than any that the prior")
def test_the_fit_equals_the_literal_one(sizes, quantities):
    """A mild prior, which the literal algebra can bear. Many sizes outnumber the terms."""
    design, used = Design.of(3, sizes, 1e8), slice(quantities)
    means = planted_means(1, design, planted_pair(design, "two powers", "another"))
    prior = Prior(lengths=np.array([0.5, 1, 3]), amplitudes=np.array([0.01, 0.1, 1]))
    given = (design.sizes, means[:, used], design.covariances[:, used, used], prior)
    slope = fit_series(*given).slope
    assert (slope.value, slope.error, slope.total) == pytest.approx(literal_fit(*given), rel=1e-5)


def test_the_fitted_curves_give_the_chi_squared_and_tend_to_the_slope():
    means = planted_means(1, DESIGN, planted_pair(DESIGN, "power", "another"))
    fit = fit_series(DESIGN.sizes, means, DESIGN.covariances)
    rest = (means - fit.at(DESIGN.sizes)).ravel()
    assert rest @ np.linalg.solve(block_diag(*DESIGN.covariances), rest) == pytest.approx(fit.chi2)
    (rise,) = np.diff(fit.at(np.exp([80.0, 81.0])), axis=0)
    assert rise == pytest.approx([fit.slope.value] * 2, abs=1e-8)


def test_sets_that_are_fitted_together_do_not_affect_each_other():
    """Their corrections differ, and one fits so poorly that its variance is widened."""
    names = ("none", "two powers", "kink")
    sets = np.array([planted_means(1, DESIGN, planted_pair(DESIGN, n, "half")) for n in names])
    sets[2, 4] += 0.01
    model = SeriesModel(DESIGN.sizes, DESIGN.covariances)

    def numbers(fit):
        curves = fit.at(DESIGN.sizes).ravel()
        return [*astuple(fit.slope), fit.chi2, fit.dof, fit.at_ceiling, *curves]

    for fit, means in zip(model.fit_each(sets), sets, strict=True):
        assert numbers(fit) == pytest.approx(numbers(model.fit(means)))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("label", DESIGNS)
@pytest.mark.slow
def test_the_total_covers_the_planted_corrections_at_every_design(label, route):
    study = Study(DESIGNS[label], route)
    cases = np.concatenate([study.pulls(name, range(20)) for name in EVERY])
    assert 0.25 < rms(cases) < 1.3
    assert max(map(rms, cases)) < 2.5


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_without_its_slow_terms_the_prior_misses_a_slow_power_at_a_large_budget(dimension):
    design = DESIGNS[f"d = {dimension}, 500 core-hours"]
    with_them, without = (
        max(map(rms, Study(design, "own tree", prior).pulls("slow power", range(20))))
        for prior in (None, NO_SLOW_TERMS)
    )
    assert with_them < 2.5 < without


@pytest.mark.parametrize("name", ["two cancel, slow", "three cancel"])
def test_without_its_floor_the_prior_misses_corrections_that_cancel(name):
    pulls = [Study(each, "own tree", NO_FLOOR).pulls(name, range(3)) for each in DESIGNS.values()]
    assert rms(pulls) > 2


@pytest.mark.parametrize("factor", [1 / 5, 9])
def test_a_prior_for_larger_corrections_is_that_of_a_larger_quantity(factor):
    means = planted_means(1, DESIGN, planted_pair(DESIGN, "slow power", "half"))
    plain = fit_series(DESIGN.sizes, means, DESIGN.covariances, Prior()).slope
    scaled = DESIGN.sizes, factor * means, factor**2 * DESIGN.covariances, Prior().times(factor)
    assert astuple(fit_series(*scaled).slope) == pytest.approx(factor * np.array(astuple(plain)))


@pytest.mark.filterwarnings("ignore:the total error may be too small")
def test_the_statistical_error_is_the_scatter_and_chi_squared_is_as_expected():
    """The control halves the errors. 200 sets fix a width to 5%."""
    corrections = planted_pair(DESIGN, "power", "another")
    means = [planted_means(seed, DESIGN, corrections) for seed in range(200)]
    fits = [fit_series(DESIGN.sizes, each, DESIGN.covariances) for each in means]
    values, errors = np.transpose([(fit.slope.value, fit.slope.error) for fit in fits])
    assert values.std() / errors.mean() == pytest.approx(1, abs=4 * 0.05)
    assert np.mean([fit.chi2 / fit.dof for fit in fits]) == pytest.approx(1, abs=4 * 0.025)
    halved = [fit_series(DESIGN.sizes, each, DESIGN.covariances / 4) for each in means[:20]]
    assert np.mean([fit.chi2 / fit.dof for fit in halved]) > 2


def test_errors_that_are_far_too_small_give_a_poor_fit_and_a_total_that_still_covers():
    corrections = planted_pair(DESIGN, "none", "same")
    means = [planted_means(seed, DESIGN, corrections) for seed in range(20)]
    with pytest.warns(UserWarning, match="the fit is poor"):
        fits = [fit_series(DESIGN.sizes, each, DESIGN.covariances / 100) for each in means]
    assert max(fit.p_value for fit in fits) < 0.01
    assert rms([(fit.slope.value - 0.07) / fit.slope.total for fit in fits]) < 2


def test_an_exact_sum_gives_its_slope():
    """The harmonic numbers are ln L + 0.577 + 1/(2L) - ..., and a straight line is 2% off."""
    sizes = np.array([3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64])
    values = np.cumsum(1 / np.arange(1, 65))[sizes - 1]
    found = fit_slope(sizes.tolist(), values, [1e-6] * len(sizes))
    assert list(found) == ["value", "error", "systematic", "total", "chi2", "dof", "p_value"]
    assert found["total"] == pytest.approx(np.hypot(found["error"], found["systematic"]))
    assert abs(found["value"] - 1) < 2 * found["total"] < 0.01
    assert abs(np.polyfit(np.log(sizes), values, 1)[0] - 1) > 0.02


@settings(max_examples=25)
@given(st.floats(-50, 50), st.floats(-5, 5), st.permutations(range(len(DESIGN.sizes))))
def test_an_added_line_and_the_order_change_nothing_else(constant, slope, order):
    sizes, errors = DESIGN.sizes, np.sqrt(DESIGN.covariances[:, 0, 0])
    values = planted_means(1, DESIGN, planted_pair(DESIGN, "power", "same"))[:, 0]
    before = fit_slope(sizes, values, errors)
    after = fit_slope(
        sizes[order], (values + constant + slope * np.log(sizes))[order], errors[order]
    )
    assert after == pytest.approx(before | {"value": before["value"] + slope}, abs=1e-7)


@pytest.mark.parametrize(
    ("sizes", "values", "errors", "cause"),
    [
        ([4, 8], [1, 2], [1, 1], "3 different sizes"),
        ([4, 4, 8], [1, 2, 3], [1, 1, 1], "3 different sizes"),
        ([4, 8, 16], [1, 2], [1, 1, 1], "values must be a list with one number for each size"),
        ([4, 8, 16], [1, 2, np.nan], [1, 1, 1], "values must be finite"),
        ([4, 8, 16], [1, 2, 3], [1, 0, 1], "errors must be positive"),
        ([4, 8, 16], [1, 2, 3], [1, 1e-200, 1], "errors must be within a factor"),
        ([0, 8, 16], [1, 2, 3], [1, 1, 1], "sizes must be positive"),
        ([4, 8, 16], np.array([1, 2, 3j]), [1, 1, 1], "values must be a list of numbers"),
        ([4, 8, 16], "abc", [1, 1, 1], "values must be a list of numbers"),
    ],
)
def test_bad_input_is_named(sizes, values, errors, cause):
    with pytest.raises(InputError, match=cause):
        fit_slope(sizes, values, errors)


def test_a_run_is_fitted_only_at_sizes_like_those_studied():
    assert not any(sizes_fault(design.sizes) for design in DESIGNS.values())
    assert "5 sizes" in sizes_fault([3, 6, 12, 24])
    assert "6 or less" in sizes_fault([8, 16, 32, 64, 128])
    assert "span" in sizes_fault([3, 4, 5, 6, 8])


def sound_input(seed=1):
    values = planted_means(seed, DESIGN, planted_pair(DESIGN, "power", "same"))[:, 0]
    return DESIGN.sizes, values, np.sqrt(DESIGN.covariances[:, 0, 0])


@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("kind", [np.ma.array, list])
@pytest.mark.parametrize("hidden", [99.0, np.nan])
def test_a_masked_point_is_left_out(column, kind, hidden):
    columns = list(sound_input())
    expected = fit_slope(*(np.delete(each, 4) for each in columns))
    mask = np.arange(len(DESIGN.sizes)) == 4
    columns[column] = kind(np.ma.array(np.where(mask, hidden, columns[column]), mask=mask))
    assert fit_slope(*columns) == expected


def test_the_joint_fit_leaves_a_masked_size_out_too():
    means = planted_means(1, DESIGN, planted_pair(DESIGN, "power", "same"))
    expected = fit_series(DESIGN.sizes[1:], means[1:], DESIGN.covariances[1:]).slope
    masked = np.ma.masked_equal(means, means[0, 1])
    assert fit_series(DESIGN.sizes, masked, DESIGN.covariances).slope == expected


@pytest.mark.parametrize(
    ("factors", "cause"),
    [
        ((1000, 1, 1), "lattice spacings"),
        ((0.001, 1, 1), "lattice spacings"),
        ((1, 1, 0.1), "errors too small"),
        ((1, 1000, 1000), "not natural logarithms"),
    ],
)
def test_input_that_the_prior_was_not_tested_on_gets_a_warning(factors, cause):
    with pytest.warns(UserWarning, match="total error may be too small") as heard:
        fit_slope(*map(np.multiply, sound_input(), factors))
    assert cause in str(heard[0].message)


def test_so_does_a_repeated_point():
    with pytest.warns(UserWarning, match="given twice"):
        fit_slope(*(np.r_[each, each[-1]] for each in sound_input()))


def test_sound_input_gets_a_warning_only_by_chance():
    """1% are expected, so 100 fits give under 5 by four sigmas."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        fits = [fit_slope(*sound_input(seed)) for seed in range(100)]
    assert len(heard) == sum(fit["p_value"] < 0.01 for fit in fits) < 5


def test_the_joint_fit_warns_its_caller_of_ln_l_in_place_of_l():
    means = planted_means(1, DESIGN, planted_pair(DESIGN, "power", "same"))
    with pytest.warns(UserWarning, match="lattice spacings") as heard:
        fit_series(np.log(DESIGN.sizes), means, DESIGN.covariances)
    assert heard[0].filename == __file__


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sizes": [4, 4, 8]}, "3 different sizes"),
        ({"sizes": [-4, 8, 16]}, "sizes must be positive"),
        ({"values": [1, 2, 3]}, "values must be a list with one row for each size"),
        ({"values": [[1, np.nan]] * 3}, "values must be finite"),
        ({"covariances": np.ones((3, 2))}, "covariances must be a list with one matrix for each"),
        ({"covariances": np.ones((3, 1, 1))}, r"not \(3, 2\) and \(3, 1, 1\)"),
        ({"covariances": np.zeros((3, 2, 2))}, "positive definite, unlike that of size 4"),
        ({"covariances": [[[1, 2], [2, 1]]] * 3}, "positive definite"),
        ({"covariances": [[[1, 0.5], [0, 1]]] * 3}, "symmetric"),
    ],
)
def test_the_joint_fit_names_bad_input(changes, cause):
    given = {"sizes": [4, 8, 16], "values": np.ones((3, 2)), "covariances": [np.eye(2)] * 3}
    with pytest.raises(InputError, match=cause):
        fit_series(**given | changes)


def test_labels_that_would_pair_the_rows_otherwise_are_refused():
    sizes, values, errors = (pd.Series(each, DESIGN.sizes) for each in sound_input())
    expected = fit_slope(*sound_input())
    assert fit_slope(sizes, values, errors) == expected
    assert fit_slope(pd.Series(DESIGN.sizes), values, list(errors)) == expected
    with pytest.raises(InputError, match="values and errors have their labels in different orders"):
        fit_slope(values.index, values, errors[::-1])
    with pytest.raises(InputError, match="sizes and values have different labels"):
        fit_slope(sizes.iloc[1:], values.iloc[:-1], errors.iloc[1:])
    with pytest.raises(InputError, match="sizes and values have their labels in different orders"):
        fit_series(sizes, values.to_frame()[::-1], DESIGN.covariances[:, :1, :1])
