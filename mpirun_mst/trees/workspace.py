"""The buffers that every model's kernel is given, and the steps that those kernels share."""

from typing import Any, NamedTuple

from mpirun_mst.declarations.observables import BUILT_IN, DETOURS, WEIGHT
from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.growing.fans import Fans
from mpirun_mst.trees.growing.flood import FloodArrays, Window
from mpirun_mst.trees.growing.frontier import Frontier
from mpirun_mst.trees.growing.prim import grow_until_wrapped, stopped
from mpirun_mst.trees.lattice import Lattice, along_axes, images_overflow, safe_sites, square
from mpirun_mst.trees.measuring.clusters import ClusterList
from mpirun_mst.trees.measuring.origins import lowest_lot
from mpirun_mst.trees.measuring.radii import CurveScratch, measure
from mpirun_mst.trees.plumbing.jit import Array, inline, int64, stage, uint64
from mpirun_mst.trees.tree import DONE, OUT_OF_IMAGES, TreeArrays, Wrap
from mpirun_mst.trees.weights import FIRST_BUILT_IN, ORIGINS, WEIGHTS, Key, sample_key

OFF = -1
_DETOURS = BUILT_IN.index(DETOURS)
_WEIGHT_SCALE, _WEIGHT_UNIT = WEIGHT.scale, uint64(2**64 // WEIGHT.scale)


class Workspace(NamedTuple):
    """All that the samples of one size need. Arrays that a model does not use are tiny."""

    lattice: Lattice
    fans: Fans
    streams: Array
    window: Window
    tree: TreeArrays
    flood: FloodArrays
    frontier: Frontier
    curves: CurveScratch
    needs_chords: bool
    chords: Chords
    columns: Array
    """By built-in group, its first column in the tallies, or OFF if it is not measured.

    The by-products always start at column 0.
    """
    scratches: Any
    """Each built-in group's own arrays."""
    lists_clusters: bool
    clusters: ClusterList
    scratch: Any
    """The model's own arrays."""
    last: Array
    """The latest sample's `sites`, `first`, `tail` and `head`, as in `Wrap`, for Python to read."""


@inline
def grow(space: Workspace, index: int) -> Wrap:
    """Grow the sample's Prim tree in `space.tree`. It is complete only if the status is DONE."""
    wrap = _grow_in_medium(space, index)
    # Once its coordinates have overflowed, a tree may never be seen to wrap, and would fill any
    # buffer. So report the overflow, and do not ask for a larger one.
    if wrap.status != DONE and has_overflowed(space, wrap.sites):
        return stopped(OUT_OF_IMAGES, wrap.sites)
    return wrap


@inline
def has_overflowed(space: Workspace, sites: int) -> bool:
    return sites > safe_sites(space.lattice) and images_overflow(
        space.lattice, space.tree.position, sites
    )


@inline
def _grow_in_medium(space: Workspace, index: int) -> Wrap:
    """Choose among four compiled copies of `_grow`, each for its kind of medium.

    A single copy would test for the medium at every edge, which costs some 5%.
    """
    if space.lattice.needs_any_move:
        return _grow_any(space, index)
    if space.lattice.weighs_sites:
        return _grow_sites(space, index)
    return _grow_square(space, index) if space.lattice.is_square else _grow_bonds(space, index)


@stage
def _grow_square(space: Workspace, index: int) -> Wrap:
    return _grow(space, square(space.lattice), index)


@stage
def _grow_bonds(space: Workspace, index: int) -> Wrap:
    return _grow(space, along_axes(space.lattice, False), index)


@stage
def _grow_sites(space: Workspace, index: int) -> Wrap:
    return _grow(space, along_axes(space.lattice, True), index)


@stage
def _grow_any(space: Workspace, index: int) -> Wrap:
    return _grow(space, space.lattice, index)


@inline
def _grow(space: Workspace, lattice: Lattice, index: int) -> Wrap:
    key = sample_key(space.streams, WEIGHTS, index)
    return grow_until_wrapped(
        lattice,
        space.fans,
        key,
        space.window,
        space.tree,
        space.flood,
        space.frontier,
        space.chords,
    )


@inline
def measured(space: Workspace, index: int, first: int, sites: int, sums: Array) -> bool:
    """Add the tree's curves to its batch; False if its coordinates have overflowed."""
    space.last[0], space.last[1] = sites, first
    if has_overflowed(space, sites):
        return False
    if space.columns[_DETOURS] != OFF:
        key = sample_key(space.streams, FIRST_BUILT_IN + _DETOURS, index)
        space.curves.labelled[-1] = lowest_lot(
            space.lattice, key, space.tree.position, first, sites
        )
    key = sample_key(space.streams, ORIGINS, index)
    if space.lattice.needs_any_move or space.lattice.skew:
        _measure_any(space, key, first, sites, sums[index % len(sums)])
    else:
        lattice = along_axes(space.lattice, False)
        measure(lattice, key, space.tree, first, sites, space.curves, sums[index % len(sums)])
    return True


@stage
def _measure_any(space: Workspace, key: Key, first: int, sites: int, sums: Array) -> None:
    measure(space.lattice, key, space.tree, first, sites, space.curves, sums)


@inline
def weight_of(wrap: Wrap) -> float:
    """The wrapping edge's weight, from 0 to 1, rounded down to the 32 bits that its tally keeps."""
    return int64(wrap.weight // _WEIGHT_UNIT) / _WEIGHT_SCALE
