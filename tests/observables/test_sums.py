"""A group's sums, against exact fractions and NumPy."""

from fractions import Fraction

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba.core.errors import TypingError

from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.observables import (
    MOST_COVARIED,
    REAL,
    SMALLEST_VALUE,
    WHOLE,
    built_in,
    of_user,
)
from mpirun_mst.sums.tallies import Tallies
from mpirun_mst.trees.measuring.recording import recorder, values_of, wide_recorder

ORDINARY = st.floats(-1e18, 1e18) | st.sampled_from([0.0, 1.0, 2.0**32, 1e-9])
NUMBERS = st.builds(lambda x, power: x * 10.0**power, st.floats(-1, 1), st.integers(-130, 100))


def summed(values, batches=3, at_once=None):
    """Row k goes to batch k mod `batches`."""
    values = np.array(values, float).reshape(len(values), -1)
    group = of_user("x", values.shape[1:], Identity())
    tallies, at_once = Tallies.zeros(batches, [group]), at_once or len(values)
    record = wide_recorder(group, tallies)
    for start in range(0, len(values), at_once):
        record(range(len(values))[start : start + at_once], values[start : start + at_once])
    return tallies, group


def means(values):
    tallies, group = summed(values)
    return tallies.means(group)


@given(st.lists(st.tuples(ORDINARY, ORDINARY), min_size=2, max_size=12))
def test_ordinary_means_and_covariances_are_exact_on_a_grid_of_2_to_the_minus_64(rows):
    rows = [[x * (abs(x) >= 2**-32) for x in row] for row in rows]
    exact = np.array([[Fraction(round(Fraction(x) * 2**64), 2**64) for x in row] for row in rows])
    mean = exact.sum(axis=0) / len(rows)
    covariance = (exact - mean).T @ (exact - mean) / (len(rows) * (len(rows) - 1))
    found = means(rows)
    assert found.means.tolist() == mean.astype(float).tolist()
    assert found.covariance.tolist() == covariance.astype(float).tolist()


@given(st.lists(st.tuples(NUMBERS, NUMBERS), min_size=2, max_size=12))
def test_each_element_keeps_nine_digits_of_its_largest_value(rows):
    found, rows = means(rows), np.array(rows)
    largest = np.maximum(abs(rows).max(axis=0), 1e10 * SMALLEST_VALUE)
    assert np.all(abs(found.means - rows.mean(axis=0)) <= 1e-9 * largest)
    scatter = found.covariance - np.cov(rows.T) / len(rows)
    assert np.all(abs(scatter) <= 2e-9 * np.outer(largest, largest))


@given(st.lists(st.tuples(*[NUMBERS | ORDINARY] * 2), min_size=2, max_size=12), st.randoms())
def test_neither_the_order_nor_the_split_between_ranks_changes_a_bit(rows, chance):
    whole, _ = summed(rows, 1)
    shuffled, cut = chance.sample(rows, len(rows)), chance.randrange(1, len(rows))
    ours, theirs = (summed(part, 1, at_once=1)[0] for part in (shuffled[:cut], shuffled[cut:]))
    before = theirs.values.copy()
    ours.add(theirs)
    assert np.array_equal(ours.values, whole.values) and np.array_equal(theirs.values, before)
    assert np.array_equal(ours.shifts["x"], whole.shifts["x"])


def test_only_values_past_the_range_are_called_coarse():
    rare = np.arange(1000) == 0
    assert not any(means(x).is_coarse for x in (1e-9 * rare, 1e-99 * rare, 0 * rare, [1, -1]))
    assert means(1e-200 * rare).is_coarse


@pytest.mark.parametrize("scale", [1e-90, 1e-25, 1e-12, 1e-9, -1e-9, 1e-3, 1, -1e12, 1e30, 1e90])
def test_six_digits_are_kept_at_any_scale(scale):
    values = scale * np.random.default_rng(1).exponential(size=999)
    found = means(values)
    assert found.means[0] == pytest.approx(values.mean(), rel=1e-9, abs=0)
    assert found.errors[0] == pytest.approx(values.std(ddof=1) / 999**0.5, rel=1e-9, abs=0)
    assert found.batch_means[:, 0] == pytest.approx(values.reshape(-1, 3).mean(axis=0), 1e-9, 0)


def test_a_small_scatter_about_a_large_mean_is_resolved():
    assert means([1e12 + 1, 1e12 - 1]).errors.tolist() == [1]
    for constant in (0.1, 1e-9, 1e-25 / 3, 1e30 / 3):
        assert means([constant] * 7).errors.tolist() == [0]


def test_a_long_sequence_has_errors_and_no_covariance():
    values = np.random.default_rng(1).normal(size=(50, MOST_COVARIED + 1))
    assert means(values).errors == pytest.approx(values.std(axis=0, ddof=1) / 50**0.5)
    assert means(values).covariance is None
    assert means(values[:, 1:]).covariance == pytest.approx(np.cov(values[:, 1:].T) / 50)


def test_a_full_batch_of_the_largest_values_fits_and_one_past_64_bits_is_noticed():
    for sign in (1, -1):
        tallies, group = summed([sign * np.nextafter(2.0**32, 0)] * 2, batches=2)
        assert np.abs(tallies.values).max() <= 2**32
        one, tallies.values = tallies.means(group).means, tallies.values * (2**31 - 1)
        assert tallies.means(group).means == one
        with pytest.raises(OverflowError):
            tallies.add(tallies)


SHAPE = built_in("shape", arms=WHOLE, x=REAL, y=REAL)
Values, record = values_of(SHAPE), recorder(SHAPE)


@numba.njit
def add_all(tallies, rows):
    for index, row in enumerate(rows):
        record(tallies, 0, index, Values(y=row[2], x=row[1], arms=int(row[0])))


def test_a_built_in_group_follows_from_its_declaration():
    rows = np.random.default_rng(1).normal(size=(600, 3)) @ [[1, 0, 0], [0, 1, 1], [0, 0, 1]]
    rows[:, 0] = np.rint(9 * rows[:, 0])
    tallies = Tallies.zeros(20, [SHAPE])
    add_all(tallies.values, rows)
    found = tallies.means(SHAPE)
    assert found.means == pytest.approx(rows.mean(axis=0), abs=1e-7)
    assert found.of("x", "y").covariance == pytest.approx(np.cov(rows[:, 1:].T) / 600)
    by_batch = rows[:, 0].reshape(-1, 20).mean(axis=0)
    assert found.errors[0] == pytest.approx(by_batch.std(ddof=1) / 20**0.5)
    assert tallies["tallies/shape_x_times_y"].shape == (20,)


@pytest.mark.parametrize("row", [[0, np.nan, 0], [0, 0, -17], [2**33, 0, 0]])
def test_a_built_in_value_that_its_kind_cannot_hold_is_refused(row):
    with pytest.raises(OverflowError, match="of shape"):
        add_all(Tallies.zeros(2, [SHAPE]).values, np.array([row], float))


def test_values_by_position_and_tallies_without_room_are_refused():
    with pytest.raises(TypingError, match="must come from values_of"):
        numba.njit(lambda tallies: record(tallies, 0, 0, (1, 2.0, 3.0)))(np.zeros((2, 9), int))
    with pytest.raises(ValueError, match="no room"):
        Tallies.zeros(2, [built_in("shape", arms=WHOLE)]).first_column(SHAPE)
