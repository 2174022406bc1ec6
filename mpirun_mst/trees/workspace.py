"""The buffers that every model's kernel is given, and the steps that those kernels share."""

from typing import Any, NamedTuple

from mpirun_mst.histograms import WEIGHT_SCALE
from mpirun_mst.trees.cycles import Chords
from mpirun_mst.trees.detours import DetourArrays
from mpirun_mst.trees.flood import FloodArrays, Window
from mpirun_mst.trees.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.lattice import Lattice, images_overflow, safe_sites
from mpirun_mst.trees.prim import grow_until_wrapped
from mpirun_mst.trees.radii import Survey, measure
from mpirun_mst.trees.tree import TreeArrays, Wrap
from mpirun_mst.trees.waves import Fans
from mpirun_mst.trees.weights import ORIGINS, WEIGHTS, sample_key

_WEIGHT_UNIT = uint64(2**64 // WEIGHT_SCALE)


class Workspace(NamedTuple):
    """All that the samples of one size need. Arrays that a model does not use are tiny."""

    lattice: Lattice
    fans: Fans
    streams: Array
    window: Window
    tree: TreeArrays
    flood: FloodArrays
    heap: Array
    survey: Survey
    measures_detours: bool
    chords: Chords
    detours: DetourArrays
    scratch: Any
    """The model's own arrays."""
    last: Array
    """Of the latest sample: its sites, its first kept row and the rows of its wrapping edge."""


@inline
def grow(space: Workspace, index: int) -> Wrap:
    key = sample_key(space.streams, WEIGHTS, index)
    return grow_until_wrapped(
        space.lattice,
        space.fans,
        key,
        space.window,
        space.tree,
        space.flood,
        space.heap,
        space.chords,
    )


@inline
def measured(space: Workspace, index: int, first: int, sites: int, sums: Array) -> bool:
    if sites > safe_sites(space.lattice) and images_overflow(
        space.lattice, space.tree.position, sites
    ):
        return False
    key = sample_key(space.streams, ORIGINS, index)
    measure(space.lattice, key, space.tree, first, sites, space.survey, sums[index % len(sums)])
    space.last[0], space.last[1] = sites, first
    return True


@inline
def tally(tallies: Array, index: int, values: tuple[int, ...], first: int = 0) -> None:
    for k in range(len(values)):
        tallies[index % len(tallies), first + k] += values[k]


@inline
def fixed_point(weight: Word) -> int:
    return int64(weight // _WEIGHT_UNIT)
