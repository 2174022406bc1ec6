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
"""r(s) is recorded only at path lengths s with at most this many significant binary digits."""

SUMS = ("r_trees", "trees", "r_paths", "paths")
"""The last axis of `Histograms.sums`: four sums over a batch, at each s.

- r_trees: of the paper's r_i(s), the mean r of one tree's paths of length s from one origin.
- trees: the number of terms in r_trees. A tree counts once for each origin that has such a path.
- r_paths: of r itself, over all paths of length s.
- paths: the number of those paths.
"""


def path_lengths(dimension: int, size: int) -> Integers:
    """The s grid: every s to 64, then 32 in each doubling, up to L^d - 1, 64 L^2 or 2^23."""
    top = np.arange(2 ** (GRID_BITS - 1), 2**GRID_BITS)
    grid = np.concatenate([np.arange(1, top[0]), *(top << shift for shift in range(24))])
    return grid[grid <= min(size**dimension - 1, 64 * size**2, 2**23)]


def batch_capacity(model: str, dimension: int, size: int, origins: int = 1) -> int:
    """The most samples that one batch may hold before a 64-bit sum could overflow.

    There are two limits. A sample adds at most 2^32 to an observable's sum. To the largest of the
    curves' sums, r_paths, each origin adds n(s) r(s) on average, which `Model.sum_exponent` bounds.
    """
    exponent = 1 + dimension * MODELS[model].sum_exponent
    return min(2 ** (63 - DIGIT_BITS) - 1, int(2**63 / (R_SCALE * 4 * size**exponent)) // origins)


@dataclass
class Histograms:
    """The sums of some samples of one size. Sample i is in batch i mod `batches`."""

    model: str
    size: int
    s: Integers
    """The path lengths at which r is recorded; shape (points,)."""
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
        """Zeros for the curves, the by-products and `groups`. `s` defaults to `path_lengths`."""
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
        """Each batch's means, for the analysis.

        `average` says what has equal weight in r(s): the "trees" that reach s, as in the paper, or
        all "paths" of length s.
        """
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
