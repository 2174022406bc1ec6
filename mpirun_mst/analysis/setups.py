"""The points and the form of one global fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.cutoffs import fade, ladder
from mpirun_mst.analysis.pooling import Pooled
from mpirun_mst.analysis.scaling import LEADING, NEXT, Block, Form, Power, ScalingFit, fit_scaling
from mpirun_mst.curves import Floats

MIN_SIZES = 3
_BATCHES_PER_POINT = 3
_MIN_SPAN = 3.8
"""A factor 4 in s, allowing for the grid."""
_TAIL_GROWTH = 2.2
_POINTS_PER_DOUBLING = 3
"""Closer points add little but noise in the covariance."""
_FADING = np.log(2) / _POINTS_PER_DOUBLING
"""Points fade out over this much of ln s to either side of the tail."""
_POINTS_PER_DEGREE = 5
_DEGREES = (3, 16)
"""The range of P's degree. One too low shows as a false correction; a high one costs little."""


@dataclass(frozen=True)
class Setup:
    """Every choice behind one fit."""

    curves: Sequence[Pooled]
    cuts: Cuts
    d_s: float
    """A first estimate: it places the cuts in omega and starts the search."""
    powers: tuple[Power, ...] = (LEADING, NEXT)
    square_root: bool = True
    tail: float = np.inf
    """The omega around which points fade out. It is estimated, so a sharp cut there would let
    chance decide about the last point of every size."""

    @property
    def omega_max(self) -> float:
        return min(self.cuts.omega_max, self.tail)

    def above(self, s_min: float) -> "Setup":
        """With this lower cut, and without small sizes of which it leaves only the tail."""
        cuts = replace(self.cuts, s_min=s_min)
        first = sum(
            self.omega_max * curve.size**self.d_s < _MIN_SPAN * s_min
            for curve in self.curves[:-MIN_SIZES]
        )
        return replace(self, curves=self.curves[first:], cuts=cuts)

    def fit(self, min_sizes: int = MIN_SIZES, temperature: float = 1) -> ScalingFit:
        blocks = [block for curve in self.curves if (block := self._block(curve))]
        if len(blocks) < min_sizes:
            raise NoFit(f"fewer than {min_sizes} sizes have points inside the cuts")
        points = sum(block.count for block in blocks)
        degree = int(np.clip(points // _POINTS_PER_DEGREE, *_DEGREES))
        corrections = tuple((power, degree // 2**k) for k, power in enumerate(self.powers, 1))
        form = Form(degree, corrections, self.square_root)
        return fit_scaling(blocks, form, self.d_s, temperature)

    def _block(self, curve: Pooled) -> Block | None:
        points = nearest(curve, ladder(curve.s[0], curve.s[-1], _POINTS_PER_DOUBLING))
        omega = curve.s / curve.size**self.d_s
        shares = fade((np.log(omega) - np.log(self.tail)) / _FADING)
        points = points[(omega[points] <= self.cuts.omega_max) & (shares[points] > 0)]
        # Thinned before the lower cut, so that a higher cut fits a subset of the same points.
        most = min(len(points), curve.batches // _BATCHES_PER_POINT)
        points = points[np.linspace(0, len(points) - 1, most).round().astype(int)]
        points = points[self.cuts.admit(curve.s[points], curve.size, self.d_s)]
        return Block.of(curve, points, shares[points]) if len(points) > 1 else None


def nearest(curve: Pooled, s: Floats) -> NDArray[np.intp]:
    """The curve's points nearest to these path lengths, each once."""
    return np.unique(np.abs(curve.log_s - np.log(s)[:, None]).argmin(axis=1))


def tail(curves: Sequence[Pooled], d_s: float) -> float:
    """The omega at which trees run out: the error of ln r more than doubles as s does."""
    starts = []
    for curve in curves:
        error = curve.error
        at_half = np.interp(curve.log_s - np.log(2), curve.log_s, error)
        steep = (error > _TAIL_GROWTH * at_half) & (error > np.median(error))
        starts.append(curve.s[steep.argmax() if steep.any() else -1] / curve.size**d_s)
    return float(np.median(starts))
