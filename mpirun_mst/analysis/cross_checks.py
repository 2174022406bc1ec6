"""What the by-products give without any r(s): d_s, d_min, d_f and p_c."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity, points_of
from mpirun_mst.analysis.extrapolation import (
    Series,
    choose_pairs,
    extrapolate,
    extrapolation_systematic,
)
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.estimates import CrossCheck, Estimate

_EXPONENT_LAMBDA = 1.0


def _positive_mean(entry: SizeData, name: str) -> tuple[int, float, float] | None:
    """The count, mean and error of a by-product or a built-in quantity."""
    found = entry.quantity(name)
    if not (found and found.means[0] > 0 and found.errors[0] > 0):
        return None
    return found.samples, found.means[0], found.errors[0]


def growth_of(name: str) -> Quantity:
    """The logarithm of a mean. Its slope is the power of L with which that mean grows."""

    def point(entry: SizeData) -> Point | None:
        if not (found := _positive_mean(entry, name)):
            return None
        samples, mean, error = found
        return Point.single(samples, np.log(mean), error / mean)

    return Quantity(point)


EXPONENTS = {
    "loop": growth_of("loop_length"),
    "d_min": growth_of("shortest_loop"),
}
"""By key under `cross_checks`. Each is fitted, saved, refitted and joined with no further code."""


def exponent_of(quantity: Quantity, data: Sequence[SizeData]) -> CrossCheck | None:
    """By the series fit if the sizes suit it, or else extrapolated from pairs of sizes."""
    if len(points := points_of(quantity, data)) < 2:
        return None
    local = _local_slopes(points)
    if not (series := fit_quantity(quantity, data, [])):
        return _check(local, _EXPONENT_LAMBDA)
    slope = series.slope
    limit = Estimate(slope.value, slope.error)
    return replace(_check(local, None), limit=limit, systematic=slope.systematic, method="series")


def threshold(data: Sequence[SizeData]) -> CrossCheck | None:
    """p_c, the limit of the wrapping weight.

    The weight's mean nears p_c as L^(-1/nu), and its spread shrinks with the same power, so the
    spread supplies the exponent.
    """
    rows = [(e.size, *found) for e in data if (found := _positive_mean(e, "wrap_weight"))]
    if len(rows) < 2:
        return None
    sizes, samples, means, errors = np.array(rows, float).T
    exponent = -float(np.polyfit(np.log(sizes), np.log(errors * np.sqrt(samples)), 1)[0])
    return _check(Series(sizes, means, np.diag(errors**2)), exponent if exponent > 0.1 else None)


def _local_slopes(points: dict[float, Point]) -> Series:
    """The slope against ln L between each pair of sizes."""
    sizes = np.array(list(points), float)
    means, variances = np.array([(e.means[0], e.covariance[0, 0]) for e in points.values()]).T
    pairs = choose_pairs(list(sizes))
    contrast = np.zeros((len(pairs), len(sizes)))
    for row, (i, j) in enumerate(pairs):
        contrast[row, [i, j]] = np.array([-1, 1]) / np.log(sizes[j] / sizes[i])
    middles = np.sqrt([sizes[i] * sizes[j] for i, j in pairs])
    return Series(middles, contrast @ means, contrast * variances @ contrast.T)


def _check(series: Series, exponent: float | None) -> CrossCheck:
    """With an `exponent`, the values are extrapolated in L to minus that power."""
    errors = np.sqrt(np.diag(series.covariance))
    values = [Estimate(float(v), float(e)) for v, e in zip(series.values, errors, strict=True)]
    if exponent is None or len(values) < 2:
        return CrossCheck(None, None, series.sizes, values)
    fit = extrapolate(series, exponent)
    systematic = extrapolation_systematic(series, fit)
    return CrossCheck(fit.limit, systematic, series.sizes, values, "extrapolated")
