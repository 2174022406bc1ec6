"""Clusters for users' functions, copied out of the kernel's arrays many at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.limits import MOST_AXES
from mpirun_mst.trees.measuring.cluster_type import Cluster, locked, store_length
from mpirun_mst.trees.measuring.weighing import Origin
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, kernel, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.tree import TreeArrays, Wrap
from mpirun_mst.trees.weights import WALKS, sample_key

ENOUGH_SITES, MOST_CLUSTERS = 2**17, 1024
"""A list is handed to users' functions once it has this many sites, or clusters.

That is enough to make the cost of a call from Python small, and still fits the CPU's cache.
"""
_UNPLACED = 2**32 - 1
_LANES = 8
assert MOST_AXES <= _LANES  # A position is unpacked with an axis in each lane.


class ClusterList(NamedTuple):
    """The arrays of consecutive samples' clusters, end to end."""

    positions: Array
    parents: Array
    chords: Array
    ends: Array
    starts: Array
    """By cluster, its first site and its first chord; shape (clusters + 1, 2)."""
    count: Array
    """One number: how many clusters are listed."""
    size: int
    new_rows: Array
    """Scratch: for each of the kernel's rows, its row in the cluster."""
    labels: Array
    """By cluster, its index and its seed."""
    origin: Origin
    store: Array
    """Room for the weights of one cluster at a time: see `weighing.py`."""


def make_cluster_list(origin: Origin, sites: int, chords: int) -> ClusterList:
    """For trees of up to so many sites and chords. Pages never written cost no memory."""
    extra = ENOUGH_SITES if sites else 0
    return ClusterList(
        positions=np.empty((sites + extra + _LANES, origin.lattice.dimension), int64),
        parents=np.empty(sites + extra, int64),
        chords=np.empty((chords + extra, 2), int64),
        ends=np.empty((MOST_CLUSTERS, 2), int64),
        starts=np.zeros((MOST_CLUSTERS + 1, 2), int64),
        count=np.zeros(1, int64),
        size=origin.lattice.size,
        new_rows=np.empty(sites, np.uint32),
        labels=np.empty((MOST_CLUSTERS, 2), int64),
        origin=origin,
        store=np.empty(store_length(sites, chords)),
    )


def read_only(listed: ClusterList) -> ClusterList:
    seen = ("positions", "parents", "chords", "ends")
    return listed._replace(**{name: locked(getattr(listed, name).view()) for name in seen})


@kernel
def label_clusters(streams: Array, start: int, step: int, labels: Array) -> None:
    """Fill `labels` with the index and the seed of the samples start, start + step, ..."""
    for number in range(len(labels)):
        index = start + number * step
        # Only uniform trees use the stream WALKS, and they have no clusters, so it is free here.
        seed = sample_key(streams, WALKS, index).outer >> uint64(1)
        labels[number, 0], labels[number, 1] = index, int64(seed)


def copies(listed: ClusterList, numbers: range) -> Iterator[Cluster]:
    """Clusters that Python code may keep: the next samples overwrite the list."""
    starts, labels = (each[: numbers.stop + 1].tolist() for each in (listed.starts, listed.labels))
    for number in numbers:
        (site, chord), (site_end, chord_end) = starts[number], starts[number + 1]
        index, seed = labels[number]
        store = np.empty(store_length(site_end - site, chord_end - chord))
        store[0] = 0
        yield Cluster(
            locked(listed.positions[site:site_end].copy()),
            locked(listed.parents[site:site_end].copy()),
            locked(listed.chords[chord:chord_end].copy()),
            locked(listed.ends[number].copy()),
            listed.size,
            index,
            seed,
            listed.origin,
            store,
        )


@stage
def list_cluster(
    lattice: Lattice, tree: TreeArrays, chords: Chords, wrap: Wrap, listed: ClusterList
) -> bool:
    """Append the cluster, whose rows are those from `wrap.first` on; tell if the list is full."""
    number, new_rows = listed.count[0], listed.new_rows
    site, chord = listed.starts[number, 0], listed.starts[number, 1]
    _list_sites(lattice, tree, wrap, listed, site)
    for k in range(chords.count[0]):
        a, b = chords.ends[k, 0], chords.ends[k, 1]
        if a >= wrap.first:  # Else it went with the trim.
            _put_pair(listed.chords, chord, new_rows[a], new_rows[b])
            chord += 1
    _put_pair(listed.ends, number, new_rows[wrap.tail], new_rows[wrap.head])
    site += wrap.sites - wrap.first
    listed.starts[number + 1, 0], listed.starts[number + 1, 1] = site, chord
    listed.count[0] = number + 1
    return max(site, chord) >= ENOUGH_SITES or number + 1 == MOST_CLUSTERS


@inline
def _list_sites(
    lattice: Lattice, tree: TreeArrays, wrap: Wrap, listed: ClusterList, site: int
) -> None:
    """Copy the sites and their parents, in an order in which parents precede their children.

    That is the kernel's order, except that a parent which comes after its child is moved before it.
    """
    first, end, new_rows = uint64(wrap.first), uint64(wrap.sites), listed.new_rows
    positions, parents = listed.positions[site:], listed.parents[site:]
    axes = lanes.numbered(lanes.load(tree.position, 0, _LANES))
    shifts = (
        lanes.convert(lanes.where(axes < lattice.dimension, axes, 0), uint64) * lattice.field_bits
    )
    for row in range(first, end):
        new_rows[row] = _UNPLACED
    new_rows[first], parents[0], placed = 0, -1, uint64(1)
    _put_position(lattice, tree, first, shifts, positions, uint64(0))
    for row in range(first + uint64(1), end):
        if new_rows[row] != _UNPLACED:
            continue
        at, waiting = row, uint64(0)
        while new_rows[tree.parent[at]] == _UNPLACED:
            tree.trail[waiting], waiting, at = at, waiting + uint64(1), uint64(tree.parent[at])
        while True:
            new_rows[at], parents[placed] = placed, new_rows[tree.parent[at]]
            _put_position(lattice, tree, at, shifts, positions, placed)
            placed += uint64(1)
            if not waiting:
                break
            waiting -= uint64(1)
            at = uint64(tree.trail[waiting])


@inline
def _put_position(
    lattice: Lattice, tree: TreeArrays, row: Word, shifts: Lanes, positions: Array, at: Word
) -> None:
    """Unpack one site's coordinates, as `lattice.coordinate` does, with an axis in each lane.

    The lanes beyond d spill into the following sites' coordinates, which are written later.
    """
    whole = (1 << lattice.field_bits) - 1
    field = lanes.repeat(lanes.load(tree.position, row, 1), _LANES) >> shifts & whole
    seed = lattice.seed >> shifts & whole
    images = (field >> lattice.place_bits) - (seed >> lattice.place_bits)
    places = field & (1 << lattice.place_bits) - 1
    lanes.store(positions, int64(at) * lattice.dimension, images * lattice.size + places)


@inline
def _put_pair(pairs: Array, at: int, a: int, b: int) -> None:
    pairs[at, 0], pairs[at, 1] = min(a, b), max(a, b)
