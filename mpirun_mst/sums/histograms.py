"""A size's batch sums, all integers, and the grid of path lengths they are kept on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import BUILT_IN, DIGIT_BITS, Group
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.sums.tallies import Integers, Tallies

R_SCALE = 2**16
"""A distance r is summed as round(r * R_SCALE)."""

GRID_BITS = 6
"""Path lengths are recorded if they have no more significant bits than this."""

SUMS = ("r_trees", "trees", "r_paths", "paths")
"""The last axis of `Histograms.sums`: r_i(s), trees that reach s, r over all paths, and paths."""


def path_lengths(dimension: int, size: int) -> Integers:
    """The s grid: every s to 64, then 32 in each doubling, up to L^d - 1, 64 L^2 or 2^23."""
    top = np.arange(2 ** (GRID_BITS - 1), 2**GRID_BITS)
    grid = np.concatenate([np.arange(1, top[0]), *(top << shift for shift in range(24))])
    return grid[grid <= min(size**dimension - 1, 64 * size**2, 2**23)]


def batch_capacity(model: str, dimension: int, size: int, origins: int = 1) -> int:
    """The most samples that one batch may hold before a 64-bit sum could overflow.

    A sample adds at most one digit's worth to a tally. The largest of the curves' sums
    is r over all paths, to which each origin adds n(s) r(s) on average.
    """
    exponent = 1 + dimension * MODELS[model].sum_exponent
    return min(2 ** (63 - DIGIT_BITS) - 1, int(2**63 / (R_SCALE * 4 * size**exponent)) // origins)


@dataclass
class Histograms:
    """The sums of some samples of one size. Sample i is in batch i mod `batches`."""

    model: str
    size: int
    s: Integers
    """Shape (points,)."""
    sums: Integers
    """Shape (batches, trees, points, 4), in the order of the model's trees and `SUMS`."""
    tallies: Tallies

    @classmethod
    def empty(
        cls,
        model: str,
        dimension: int,
        size: int,
        batches: int,
        groups: Iterable[Group] = (),
        s: Integers | None = None,
    ) -> "Histograms":
        """With the model's by-products and these groups; on the whole grid, unless `s` is given."""
        s, kind = path_lengths(dimension, size) if s is None else s, MODELS[model]
        sums = np.zeros((batches, len(kind.trees), len(s), len(SUMS)), np.int64)
        return cls(model, size, s, sums, Tallies.zeros(batches, [kind.by_products, *groups]))

    @property
    def batch_samples(self) -> Integers:
        return self.tallies[MODELS[self.model].by_products.count]

    @property
    def samples(self) -> int:
        return int(self.batch_samples.sum())

    def means(self, average: str = "trees", cpu_seconds: float | None = None) -> SizeData:
        """Batch means, of r over the `trees` that reach each s or over all `paths`."""
        if average not in ("trees", "paths"):
            raise InputError(f"average must be 'trees' or 'paths', not {average!r}")
        model, filled = MODELS[self.model], self.batch_samples > 0
        own = self.tallies.means(model.by_products)
        return SizeData(
            self.size,
            {
                tree: self._curves(self.sums[:, k], filled, average)
                for k, tree in enumerate(model.trees)
            },
            self.batch_samples[filled].astype(float),
            dict(zip(own.names, own.batch_means.T, strict=True)) if own else {},
            cpu_seconds,
            self._means_of(BUILT_IN),
            self._means_of(self.tallies.users.values()),
        )

    def _means_of(self, groups: Iterable[Group]) -> dict[str, Means]:
        return {group.name: means for group in groups if (means := self.tallies.means(group))}

    def _curves(self, sums: Integers, filled: NDArray[np.bool_], average: str) -> Curves:
        reached = np.count_nonzero(sums[:, :, SUMS.index("trees")].any(axis=0))

        def column(name: str, points: int) -> Floats:
            return sums[filled, :points, SUMS.index(name)].astype(float)

        # In place: with many batches, these arrays are the peak of an analysis's memory.
        weight, r, n = (column(name, int(reached)) for name in (average, f"r_{average}", "paths"))
        r /= R_SCALE
        np.divide(r, weight, out=r, where=weight > 0)
        r[weight == 0] = np.nan
        # Every origin has a neighbour, so the count at s = 1 is the number of origins measured.
        n /= column("trees", points=1)
        return Curves(self.s[:reached].astype(float), r, weight, n)
