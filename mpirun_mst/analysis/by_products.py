"""Means of the by-products, and the cross-checks that they give: d_s, d_f, d_min and p_c."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.estimates import CrossCheck, Estimate
from mpirun_mst.analysis.extrapolation import (
    Series,
    choose_pairs,
    extrapolate,
    extrapolation_systematic,
)
from mpirun_mst.analysis.observables import estimates_of
from mpirun_mst.analysis.series import sizes_fault
from mpirun_mst.analysis.series_model import SeriesModel
from mpirun_mst.measured.size_data import SizeData

_EXPONENT_LAMBDA = 1.0


def mean_of(data: SizeData, name: str) -> Estimate | None:
    """Of a by-product or a built-in quantity; None if the size lacks it, or it has no error."""
    found = data.quantity(name)
    return estimates_of(found)[name] if found else None


def _means(data: Sequence[SizeData], name: str) -> Series | None:
    found = [(entry.size, mean_of(entry, name)) for entry in data]
    rows = [(size, e.value, e.error) for size, e in found if e and e.value > 0 and e.error > 0]
    if len(rows) < 2:
        return None
    sizes, values, errors = np.array(rows, float).T
    return Series(sizes, values, np.diag(errors**2))


def _local_exponents(means: Series) -> Series:
    """d ln(mean) / d ln L for each pair of sizes."""
    pairs = choose_pairs(list(means.sizes))
    contrast = np.zeros((len(pairs), len(means.sizes)))
    for row, (i, j) in enumerate(pairs):
        contrast[row, [i, j]] = np.array([-1, 1]) / np.log(means.sizes[j] / means.sizes[i])
    relative = contrast / means.values
    return Series(
        np.sqrt([means.sizes[i] * means.sizes[j] for i, j in pairs]),
        contrast @ np.log(means.values),
        relative @ means.covariance @ relative.T,
    )


def _check(series: Series, exponent: float | None) -> CrossCheck:
    errors = np.sqrt(np.diag(series.covariance))
    values = [Estimate(float(v), float(e)) for v, e in zip(series.values, errors, strict=True)]
    if exponent is None or len(values) < 2:
        return CrossCheck(None, None, series.sizes, values)
    fit = extrapolate(series, exponent)
    systematic = extrapolation_systematic(series, fit)
    return CrossCheck(fit.limit, systematic, series.sizes, values, "extrapolated")


def growth_exponent(data: Sequence[SizeData], name: str) -> CrossCheck | None:
    """The power of L that a by-product grows with: by the series fit, or else extrapolated."""
    means = _means(data, name)
    if means is None:
        return None
    if sizes_fault(means.sizes):
        return _check(_local_exponents(means), _EXPONENT_LAMBDA)
    relative = np.diag(means.covariance) / means.values**2
    slope = (
        SeriesModel(means.sizes, relative[:, None, None]).fit(np.log(means.values)[:, None]).slope
    )
    return replace(
        _check(_local_exponents(means), None),
        limit=Estimate(slope.value, slope.error),
        systematic=slope.systematic,
        method="series",
    )


def threshold(data: Sequence[SizeData]) -> CrossCheck | None:
    """p_c, the limit of the wrapping weight.

    The weight's mean nears p_c as L^(-1/nu), and its spread shrinks with the same power, so the
    spread supplies the exponent.
    """
    means = _means(data, "wrap_weight")
    if means is None:
        return None
    samples = {e.size: e.batch_samples.sum() for e in data if e.batch_samples is not None}
    if not samples.keys() >= set(means.sizes):
        return _check(means, None)
    spread = np.sqrt(np.diag(means.covariance) * [samples[size] for size in means.sizes])
    exponent = -float(np.polyfit(np.log(means.sizes), np.log(spread), 1)[0])
    return _check(means, exponent if exponent > 0.1 else None)
