"""`fit_slope` on short, precise series whose leading correction is slow."""

import numpy as np
import pytest
from planted_series import rms
from planted_walks import (
    ERRORS,
    POWERS,
    POWERS_KEPT_ASIDE,
    SIZES,
    SLOPE,
    furthest_right,
    sites_visited,
    walk_like,
)

from mpirun_mst import fit_slope
from mpirun_mst.analysis.priors import OPEN_PRIOR
from mpirun_mst.analysis.series_model import PRIOR, SeriesModel


def pulls(sizes, error, powers, prior):
    exact = walk_like(sizes, powers)
    values = exact + error * np.random.default_rng(1).standard_normal(exact.shape)
    model = SeriesModel(sizes, np.full((len(sizes), 1, 1), error**2), prior)
    fits = model.fit_each(values[..., None])
    return np.array([(fit.slope.value - SLOPE) / fit.slope.total for fit in fits])


@pytest.mark.parametrize("powers", [POWERS, POWERS_KEPT_ASIDE], ids=["shaping", "kept aside"])
@pytest.mark.parametrize("sizes", SIZES.values(), ids=SIZES)
def test_the_total_covers_many_amplitudes_of_both_signs(sizes, powers):
    """The control has the prior of our own quantities, whose corrections are faster."""
    ours, control = (
        np.concatenate([pulls(sizes, error, powers, prior) for error in ERRORS])
        for prior in (OPEN_PRIOR, PRIOR)
    )
    assert rms(ours) < 1.3 < rms(control)
    assert np.mean(np.abs(ours) > 2) < 0.1


def test_the_exact_series_start_as_they_must():
    assert sites_visited(2) == pytest.approx([1, 2, 3 - 1 / 8])
    assert furthest_right(3) == pytest.approx([0, 1 / 2, 3 / 4, 1])


@pytest.mark.parametrize("error", [1e-4, 1e-6])
@pytest.mark.parametrize(("series", "slope"), [(sites_visited, 1), (furthest_right, 0.5)])
def test_exact_series_of_walks_give_their_exponents(series, slope, error):
    steps = np.arange(4, 31, 2)
    found = fit_slope(steps, np.log(series(30)[steps]), np.full(len(steps), error))
    assert abs(found["value"] - slope) < found["total"] < 0.03


def test_a_larger_slow_correction_gets_a_larger_error():
    sizes = SIZES["3 to 30"]
    small, large = (
        fit_slope(sizes, np.log(sizes) + each / np.sqrt(sizes), np.full(len(sizes), 1e-6))["total"]
        for each in (0.01, 1)
    )
    assert large > 2 * small
