"""How far along s the fluctuations of r(s) are correlated: the paper's length l(omega).

This is for the report, and for comparison with the paper. No fit uses it.
"""

from collections.abc import Sequence

import numpy as np

from mpirun_mst.analysis.curve_fits.pooling import MIN_POINTS, Pooled
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.curve_fits import CorrelationLengths, Correlations, Fluctuations
from mpirun_mst.results.estimates import Estimate

MEASURES = ("half_maximum", "one_over_e", "zeroth_moment")
MIN_BATCHES = 8
_BATCHES_SHOWN = 5
_FITTED_OMEGA = (0.1, 1.0)
_JACKKNIFE_BLOCKS = 8


def correlation_matrix(deviations: Floats) -> Floats:
    """The paper's c_{s,t}, from deviations of shape (batches, points)."""
    rms = np.linalg.norm(deviations, axis=0)
    unit = deviations / np.where(rms > 0, rms, 1)
    return np.asarray(unit.T @ unit)


def correlation_lengths(s: Floats, row: Floats, centre: int | list[int]) -> Floats:
    """The correlation length at s[centre] by each of `MEASURES`, from that row of c_{s,t}.

    Each is half the width of the row's peak, in units of s. For c = exp(-|s - t| / l) they are
    l ln 2, l and l. If c never falls far enough on one side, that side ends where the data do.
    Several rows with their centres give the shape (rows, measures).
    """
    at, sides = np.array(centre)[..., None], []
    for step in (1, -1):
        # Beyond the end of the data, the last point repeats.
        places = np.clip(at + step * np.arange(len(s)), 0, len(s) - 1)
        distance, c = np.abs(s[places] - s[at]), np.take_along_axis(row, places, axis=-1)
        half, one_over_e, zero = (_falls_to(level, distance, c) for level in (0.5, 1 / np.e, 0))
        trapezoids = np.diff(distance) * (c[..., 1:] + c[..., :-1]) / 2
        # Past the first zero there is only noise to add.
        area = trapezoids.sum(axis=-1, keepdims=True, where=distance[..., 1:] <= zero)
        sides.append(np.concatenate([half, one_over_e, area], axis=-1))
    return np.asarray(np.mean(sides, axis=0))


def _falls_to(level: float, distance: Floats, c: Floats) -> Floats:
    """Where each row first falls below this level, or else ends. The last axis has length 1."""
    below = c < level
    first = below.argmax(axis=-1, keepdims=True)
    ends = np.concatenate([first, np.maximum(first - 1, 0)], axis=-1)
    x, y = (np.take_along_axis(each, ends, axis=-1) for each in (distance, c))
    crossing = x[..., :1] + np.diff(x) * (level - y[..., :1]) / np.where(first > 0, np.diff(y), 1)
    return np.where(below.any(axis=-1, keepdims=True), crossing, distance[..., -1:])


def _lengths(curve: Pooled, d_s: float, deviations: Floats, rows: list[int]) -> Floats:
    lengths = correlation_lengths(curve.s, correlation_matrix(deviations)[rows], rows)
    return np.asarray(lengths / curve.size**d_s)


def _constants(curve: Pooled, d_s: float) -> dict[str, Estimate | None]:
    """The constant A in l = A omega by each measure, with a jackknife error over batches."""
    omega = curve.s / curve.size**d_s
    rows = np.flatnonzero((omega >= _FITTED_OMEGA[0]) & (omega <= _FITTED_OMEGA[1]))
    if len(rows) < MIN_POINTS:
        return dict.fromkeys(MEASURES)

    def constants(deviations: Floats) -> Floats:
        lengths = _lengths(curve, d_s, deviations, list(rows[::2]))
        return np.asarray(lengths.mean(axis=0) / omega[rows[::2]].mean())

    block = np.arange(curve.batches) % _JACKKNIFE_BLOCKS
    partial = [constants(curve.deviations[block != k]) for k in range(_JACKKNIFE_BLOCKS)]
    errors = np.std(partial, axis=0) * np.sqrt(_JACKKNIFE_BLOCKS - 1)
    return {
        name: Estimate(float(value), float(error))
        for name, value, error in zip(MEASURES, constants(curve.deviations), errors, strict=True)
    }


def _fluctuations(curve: Pooled) -> Fluctuations:
    present = curve.batch_weight > 0
    delta_r = np.where(present, curve.batch_r - np.exp(curve.log_r), 0)
    rms = np.sqrt(np.sum(delta_r**2, axis=0) / present.sum(axis=0))
    matrix = correlation_matrix(curve.deviations)
    return Fluctuations(curve.size, curve.s, delta_r[:_BATCHES_SHOWN], rms, matrix)


def measure_correlations(curves: Sequence[Pooled], d_s: float) -> Correlations | None:
    """The correlation lengths of every size that has enough batches.

    The constants and the fluctuations are of one size: the largest of those with the most batches.
    """
    usable = [curve for curve in curves if curve.batches >= MIN_BATCHES]
    if not usable:
        return None
    lengths = []
    for curve in usable:
        rows = list(range(1, len(curve.s) - 1, 1 + len(curve.s) // 40))
        found = _lengths(curve, d_s, curve.deviations, rows)
        omega = curve.s[rows] / curve.size**d_s
        lengths.append(
            CorrelationLengths(curve.size, omega, dict(zip(MEASURES, found.T, strict=True)))
        )
    shown = max(usable, key=lambda curve: (curve.batches, curve.size))
    return Correlations(_constants(shown, d_s), lengths, _fluctuations(shown))
