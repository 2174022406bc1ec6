"""A size's batch sums, all integers, and the grid of path lengths they are kept on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.curves import Curves, Detours, Floats, SizeData
from mpirun_mst.errors import InputError
from mpirun_mst.models import MODELS

Integers = NDArray[np.int64]

R_SCALE = 2**16
"""A distance r is summed as round(r * R_SCALE)."""
WEIGHT_SCALE = 2**32
"""A wrapping weight w is summed as floor(w * WEIGHT_SCALE)."""
LOG_SCALE = 2**24
"""A detour, or a product of two, is summed as round(x * LOG_SCALE)."""

GRID_BITS = 6
"""Path lengths are recorded if they have no more significant bits than this."""

SUMS = ("r_trees", "trees", "r_paths", "paths")
"""The last axis of `Histograms.sums`: r_i(s), trees that reach s, r over all paths, and paths."""

DETOUR_TALLIES = (
    "detour_samples",
    "shortest_loop",
    "detour",
    "loop_detour",
    "detour_squared",
    "loop_detour_squared",
    "detour_product",
)


def tally_names(model: str, detours: bool) -> tuple[str, ...]:
    """The tallies that a sampler adds to, in its order."""
    return MODELS[model].tallies + DETOUR_TALLIES * (detours and MODELS[model].has_detours)


def path_lengths(dimension: int, size: int) -> Integers:
    """The s grid: every s to 64, then 32 in each doubling, up to L^d - 1, 64 L^2 or 2^23."""
    top = np.arange(2 ** (GRID_BITS - 1), 2**GRID_BITS)
    grid = np.concatenate([np.arange(1, top[0]), *(top << shift for shift in range(24))])
    return grid[grid <= min(size**dimension - 1, 64 * size**2, 2**23)]


def batch_capacity(model: str, dimension: int, size: int, origins: int = 1) -> int:
    """The most samples that one batch may hold before a 64-bit sum could overflow.

    The largest tally is the wrapping weight, to which a sample adds once. The largest of the
    curves' sums is r over all paths, to which each origin adds n(s) r(s) on average.
    """
    exponent = 1 + dimension * MODELS[model].sum_exponent
    return min(2**63 // WEIGHT_SCALE - 1, int(2**63 / (R_SCALE * 4 * size**exponent)) // origins)


@dataclass
class Histograms:
    """The sums of some samples of one size. Sample i is in batch i mod `batches`."""

    model: str
    size: int
    s: Integers
    """Shape (points,)."""
    sums: Integers
    """Shape (batches, trees, points, 4), in the order of the model's trees and `SUMS`."""
    tallies: Integers
    """Shape (batches, names), in the order of `names`."""
    names: tuple[str, ...] = ()
    """The model's tallies, then any others."""

    def __post_init__(self) -> None:
        self.names = self.names or MODELS[self.model].tallies

    @classmethod
    def empty(
        cls, model: str, dimension: int, size: int, batches: int, detours: bool = False
    ) -> "Histograms":
        s, names = path_lengths(dimension, size), tally_names(model, detours)
        sums = np.zeros((batches, len(MODELS[model].trees), len(s), len(SUMS)), np.int64)
        return cls(model, size, s, sums, np.zeros((batches, len(names)), np.int64), names)

    @property
    def samples(self) -> int:
        return int(self.tallies[:, 0].sum())

    def tallies_named(self, names: Sequence[str]) -> Integers:
        """A copy of the tallies in this order, with zeros for those that were never kept."""
        found = np.zeros((len(self.tallies), len(names)), np.int64)
        for k, name in enumerate(names):
            if name in self.names:
                found[:, k] = self.tallies[:, self.names.index(name)]
        return found

    def make_room(self, names: Iterable[str]) -> None:
        """Append a tally of zeros for each name that is new."""
        names = tuple(dict.fromkeys([*self.names, *names]))
        self.tallies, self.names = self.tallies_named(names), names

    def means(self, average: str = "trees", cpu_seconds: float | None = None) -> SizeData:
        """Batch means, of r over the `trees` that reach each s or over all `paths`."""
        if average not in ("trees", "paths"):
            raise InputError(f"average must be 'trees' or 'paths', not {average!r}")
        filled = self.tallies[:, 0] > 0
        samples = self.tallies[filled, 0].astype(float)
        by_products = {
            name: self.tallies[filled, k] / samples / (WEIGHT_SCALE if name == "wrap_weight" else 1)
            for k, name in enumerate(MODELS[self.model].tallies)
            if name != "samples"
        }
        curves = {
            name: self._curves(self.sums[:, k], filled, average)
            for k, name in enumerate(MODELS[self.model].trees)
        }
        return SizeData(self.size, curves, samples, by_products, cpu_seconds, self._detours())

    def _detours(self) -> Detours | None:
        tallies = self.tallies_named(DETOUR_TALLIES).astype(float)
        samples, shortest_loop, *logarithms = tallies[tallies[:, 0] > 0].T
        if not len(samples):
            return None
        x, y, xx, yy, xy = np.sum(logarithms, axis=1) / samples.sum() / LOG_SCALE
        means = np.array([x, y])
        scatter = np.array([[xx, xy], [xy, yy]]) - np.outer(means, means)
        covariance = scatter / (samples.sum() - 1) if samples.sum() > 1 else None
        return Detours(samples, shortest_loop / samples, means, covariance)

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
