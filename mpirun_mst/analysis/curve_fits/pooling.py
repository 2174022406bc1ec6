"""One size's batches pooled into a mean curve, with its fluctuations and bootstrap replicas."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mpirun_mst.measured.curves import Curves, Floats, pooled_mean
from mpirun_mst.results.curve_fits import ScaledCurve

MIN_POINTS = 4
_POINTS_PER_DOUBLING = 16
_ROUNDING_NOISE = 1e-12
"""An error of ln r below this is no scatter, but only the rounding of the sums."""
_COUNTS_AT_ONCE = 2**22
"""The bootstrap is drawn in pieces of this many numbers, to bound its memory."""
_OTHER_NODES = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])


@dataclass(frozen=True)
class Pooled:
    """The mean curve r(s) of one size, and the batches that it is the mean of."""

    size: float
    s: Floats
    log_r: Floats
    """ln of the mean over all batches; shape (points,)."""
    deviations: Floats
    """How far each batch pulls `log_r` from the mean; shape (batches, points). They are scaled
    so that the covariance of `log_r` is deviations.T @ deviations."""
    batch_r: Floats
    """Shape (batches, points); 0 where `batch_weight` is."""
    batch_weight: Floats

    @property
    def batches(self) -> int:
        return len(self.batch_r)

    @cached_property
    def log_s(self) -> Floats:
        return np.log(self.s)

    @cached_property
    def error(self) -> Floats:
        return np.linalg.norm(self.deviations, axis=0)

    @property
    def has_errors(self) -> bool:
        return bool(np.all(self.error > _ROUNDING_NOISE))

    def regroup(self, counts: Floats | csr_array) -> Floats:
        """ln r of other selections of the batches: a row of `counts` says how often to take each.

        It is NaN at an s that none of the selected batches reaches.
        """
        weight = counts @ self.batch_weight
        total = counts @ self._batch_sums
        return np.log(np.divide(total, weight, out=np.full_like(total, np.nan), where=weight > 0))

    def folded(self, groups: int) -> Floats:
        """ln r of fewer, larger batches: batch b goes into group b mod `groups`."""
        batch = np.arange(self.batches)
        return self.regroup(csr_array((np.ones(self.batches), (batch % groups, batch))))

    def replicas(self, count: int) -> Floats:
        """ln r of so many bootstrap replicas; shape (count, points)."""
        draws = bootstrap_counts(self.size, self.batches, count)
        return np.concatenate([self.regroup(counts) for counts in draws])

    @cached_property
    def _batch_sums(self) -> Floats:
        return self.batch_weight * self.batch_r

    def scaled(self, d_s: float, low: float = 0, high: float = np.inf) -> ScaledCurve:
        """The paper's rho against omega, for s from `low` to `high`."""
        keep = (self.s >= low) & (self.s <= high)
        s = self.s[keep]
        rho = np.exp(self.log_r[keep]) / s ** (1 / d_s)
        return ScaledCurve(self.size, s, s / self.size**d_s, rho, rho * self.error[keep])


def pool(size: float, curves: Curves) -> Pooled | None:
    """Pool the points that at least half the batches reach. None if too few are left."""
    present = curves.present
    batches = int(present.any(axis=1).sum())
    needed = max(batches / 2, min(batches, 2), 1)
    points = np.flatnonzero((present.sum(axis=0) >= needed) & (curves.s > 0))
    points = points[_thin(curves.s[points])]
    if len(points) < MIN_POINTS:
        return None

    r, weight = curves.filled(points)
    mean, deviations = pooled_mean(r, weight)

    # On a lattice r(1) is exactly 1: a point with no scatter would get infinite weight.
    keep = np.linalg.norm(deviations, axis=0) > _ROUNDING_NOISE
    if keep.sum() < MIN_POINTS:
        keep[:] = True
    s = np.asarray(curves.s[points], float)
    return Pooled(
        size, s[keep], np.log(mean[keep]), deviations[:, keep], r[:, keep], weight[:, keep]
    )


def _thin(s: Floats) -> NDArray[np.intp]:
    """The indices of the path lengths that are worth fitting.

    On a lattice r(s) zigzags between odd and even s, so only even s are kept. Close neighbours are
    almost fully correlated, so only `_POINTS_PER_DOUBLING` are kept in each doubling of s, or more
    if the whole range is under two doublings.
    """
    rows = np.arange(len(s))
    even = s % 2 == 0
    if np.all(s % 1 == 0) and even.sum() >= max(2 * MIN_POINTS, len(s) / 3):
        rows = rows[even]
    if len(rows) <= _POINTS_PER_DOUBLING:
        return rows
    doublings = np.log2(s[rows])
    density = _POINTS_PER_DOUBLING * max(1, 2 / np.ptp(doublings))
    return rows[np.unique(np.floor(doublings * density + 1e-9), return_index=True)[1]]


def bootstrap_counts(size: float, batches: int, replicas: int) -> Iterator[Floats]:
    """How often each replica draws each batch, in pieces of shape (some replicas, batches).

    The draw depends on the size alone, so that every pair and tree sees the same replicas.
    Drawing one batch fewer than there are makes the variance of a mean unbiased.
    """
    generator = np.random.default_rng([int(np.float64(size).view(np.uint64)), batches])
    chances = np.full(batches, 1 / batches)
    step = max(_COUNTS_AT_ONCE // batches, 1)
    for start in range(0, replicas, step):
        rows = min(step, replicas - start)
        yield generator.multinomial(max(batches - 1, 1), chances, rows).astype(float)


def interpolate(nodes: Floats, values: Floats, at: Floats) -> Floats:
    """The cubic through the four nearest nodes, and a straight line beyond either end.

    The nodes run along the last axis of `values`, which the axes of `at` replace. Unlike a spline,
    it lets a batch that lacks one point (NaN) spoil only that point's neighbourhood. It is linear
    in `values`, so it serves for the batches' deviations too.
    """
    inside = np.minimum(np.maximum(at, nodes[0]), nodes[-1])
    columns = np.add.outer(np.arange(4), np.searchsorted(nodes[2:-2], inside))
    near = nodes[columns]
    others = near[_OTHER_NODES]
    weights = ((inside - others) / (near[:, None] - others)).prod(axis=1)  # Lagrange's formula.
    beyond = (at - inside) / (near[3] - near[0])
    weights[0] -= beyond
    weights[3] += beyond
    at_nodes = values.take(columns.reshape(4, -1), axis=-1)
    found = np.einsum("...np,np->...p", at_nodes, weights.reshape(4, -1))
    return np.asarray(found).reshape(*values.shape[:-1], *at.shape)


def rough_exponent(curve: Pooled) -> float | None:
    """A first guess of d_s, from which the fits start; None if r hardly grows with s.

    It comes from the slope of ln r between 20% and 60% of the range of ln s. Below that the lattice
    shows, and above it the finite size.
    """
    ends = curve.log_s[0] + np.array([0.2, 0.6]) * np.ptp(curve.log_s)
    slope = float(np.diff(np.interp(ends, curve.log_s, curve.log_r))[0] / np.diff(ends)[0])
    return 1 / slope if 0.04 < slope < 25 else None
