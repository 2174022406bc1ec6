"""Signs that a table's batches are not independent, as every error bar takes them to be."""

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.measured.curves import Curves, Floats

_MOST_POINTS = 48
_MOST_BATCHES = 2000
"""Of each size, for the test of correlation."""
_LEAST_BATCHES = 6
_SHUFFLES = 200
_MOST_SIGMAS = 5.0
"""High, since with few batches the statistic has a longer tail than a Gaussian."""


def leading_part(curves: Curves, order: NDArray[np.intp]) -> Curves:
    """The batches in this order, at a few dozen of the s that half of them reach."""
    points = np.flatnonzero(2 * np.isfinite(curves.r).sum(axis=0) >= len(curves.r))
    points = points[:: 1 + len(points) // _MOST_POINTS]
    return Curves(curves.s[points], curves.r[np.ix_(order, points)])


def doubts_of_independence(by_size: dict[float, Curves]) -> list[str]:
    if copies := _copies(by_size):
        return [
            f"{copies}, as when rows are copied or two jobs have one seed. Copies shrink the "
            "error bars: keep one of each"
        ]
    sigmas = np.array([_serial_sigmas(curves.r) for curves in by_size.values()])
    together = sigmas.sum(axis=0) / np.sqrt(sigmas.any(axis=1).sum() or 1)
    if (worst := max(together.max(), sigmas.max())) > _MOST_SIGMAS:
        return [
            f"each batch resembles the one before it, by {worst:.0f} sigmas, as running means or "
            "correlated samples do. The error bars are then too small: give each batch's own mean"
        ]
    return []


def _copies(by_size: dict[float, Curves]) -> str | None:
    size_of: dict[bytes, float] = {}
    for size, curves in by_size.items():
        half = len(curves.s) // 2
        long = curves.r[np.isfinite(curves.r[:, half:]).any(axis=1)]
        distinct = {row.tobytes(): row for row in long}
        # On a tiny lattice, batches of one or two trees can be equal by chance. But then others
        # are equal in their first half only, which copying does not cause.
        if half < 2 or len({row[:half].tobytes() for row in distinct.values()}) < len(distinct):
            continue
        if count := len(long) - len(distinct):
            return f"{count} of the {len(curves.r)} batches of size {size:g} are copies of others"
        for other in (size_of[row] for row in distinct if row in size_of):
            return f"size {size:g} has batches that are copies of those of size {other:g}"
        size_of |= dict.fromkeys(distinct, size)
    return None


def _serial_sigmas(r: Floats) -> tuple[float, float]:
    """How much closer neighbouring batches are than shuffled ones: in r, and in its steps along s.

    The steps of one curve are nearly independent, so they show a correlation even among few
    batches. We compare ranks, not values, so that one wild batch cannot decide.
    """
    r = r[:_MOST_BATCHES]
    log_r = np.log(r[:, np.isfinite(r).all(axis=0)])
    if len(r) < _LEAST_BATCHES or log_r.shape[1] < 2:
        return 0.0, 0.0
    return _neighbour_sigmas(log_r), _neighbour_sigmas(np.diff(log_r, axis=1))


def _neighbour_sigmas(values: Floats) -> float:
    ranks = np.column_stack([np.searchsorted(np.sort(column), column) for column in values.T])
    generator = np.random.default_rng(0)
    shuffled = [_roughness(generator.permutation(ranks)) for _ in range(_SHUFFLES)]
    spread = np.std(shuffled)
    return float((np.mean(shuffled) - _roughness(ranks)) / spread) if spread else 0.0


def _roughness(ranks: NDArray[np.intp]) -> float:
    return float(np.square(np.diff(ranks, axis=0)).sum())
