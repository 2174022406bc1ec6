"""Clusters as users' functions see them, copied out of the kernel's arrays many at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.limits import MOST_AXES
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.tree import TreeArrays, Wrap

ENOUGH_SITES, MOST_CLUSTERS = 2**17, 1024
"""A list with so many is handed on. That repays the call from Python, and still fits the cache."""
_UNPLACED = 2**32 - 1
_LANES = 8
assert MOST_AXES <= _LANES  # A position is unpacked with an axis in each lane.


class Cluster(NamedTuple):
    """One sample's two-step tree, and the other edges of its cluster. The arrays are read-only."""

    positions: Array
    """Unwrapped; shape (sites, d). The place on the lattice is `positions % size`."""
    parents: Array
    """Rows; shape (sites,). The root is row 0, with parent -1, and parents precede children."""
    chords: Array
    """Pairs of rows; shape (chords, 2)."""
    ends: Array
    """The two rows of the wrapping edge."""
    size: int
    index: int  # type: ignore[assignment]
    """Of the sample."""
    seed: int
    """The sample's own, for `np.random.default_rng`."""
    weights: Array
    """Of each row's edge to its parent, from 0 to 1. Row 0 has none, and holds NaN."""
    chord_weights: Array
    wrap_weight: float

    def __repr__(self) -> str:
        sites, dimension = self.positions.shape
        return f"<Cluster at {self.size}^{dimension}: {sites} sites, {len(self.chords)} chords>"


class ClusterList(NamedTuple):
    """The arrays of consecutive samples' clusters, end to end."""

    positions: Array
    parents: Array
    chords: Array
    ends: Array
    starts: Array
    """By cluster, its first site and its first chord; shape (clusters + 1, 2)."""
    count: Array
    """One number."""
    size: int
    new_rows: Array
    """Scratch: for each of the kernel's rows, its row in the cluster."""
    labels: Array
    """By cluster, its index and its seed. `weighing.py` fills in this and the following."""
    weights: Array
    chord_weights: Array
    wrap_weights: Array
    places: Array
    """Scratch: each row's place on the lattice."""


def make_cluster_list(dimension: int, size: int, sites: int, chords: int) -> ClusterList:
    """For trees of up to so many sites and chords. Pages never written cost no memory."""
    extra = ENOUGH_SITES if sites else 0
    return ClusterList(
        positions=np.empty((sites + extra + _LANES, dimension), int64),
        parents=np.empty(sites + extra, int64),
        chords=np.empty((chords + extra, 2), int64),
        ends=np.empty((MOST_CLUSTERS, 2), int64),
        starts=np.zeros((MOST_CLUSTERS + 1, 2), int64),
        count=np.zeros(1, int64),
        size=size,
        new_rows=np.empty(sites, np.uint32),
        labels=np.empty((MOST_CLUSTERS, 2), int64),
        weights=np.empty(sites + extra),
        chord_weights=np.empty(chords + extra),
        wrap_weights=np.empty(MOST_CLUSTERS),
        places=np.empty(sites, uint64),
    )


def read_only(listed: ClusterList) -> ClusterList:
    seen = ("positions", "parents", "chords", "ends", "weights", "chord_weights")
    return listed._replace(**{name: _locked(getattr(listed, name).view()) for name in seen})


def copies(listed: ClusterList, numbers: range) -> Iterator[Cluster]:
    """Clusters that Python code may keep: the next samples overwrite the list."""
    starts, labels = (
        listed.starts[: numbers.stop + 1].tolist(),
        listed.labels[: numbers.stop].tolist(),
    )
    for number in numbers:
        (site, chord), (site_end, chord_end) = starts[number], starts[number + 1]
        index, seed = labels[number]
        yield Cluster(
            _locked(listed.positions[site:site_end].copy()),
            _locked(listed.parents[site:site_end].copy()),
            _locked(listed.chords[chord:chord_end].copy()),
            _locked(listed.ends[number].copy()),
            listed.size,
            index,
            seed,
            _locked(listed.weights[site:site_end].copy()),
            _locked(listed.chord_weights[chord:chord_end].copy()),
            listed.wrap_weights.item(number),
        )


def _locked(array: Array) -> Array:
    array.setflags(False)  # By position, which takes half the time.
    return array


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
    """Rows keep their order, but a parent that comes after its child is moved up before it."""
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
    """As `lattice.coordinate`, with an axis in each lane. The next site overwrites spare lanes."""
    whole = (1 << lattice.field_bits) - 1
    field = lanes.repeat(lanes.load(tree.position, row, 1), _LANES) >> shifts & whole
    seed = lattice.seed >> shifts & whole
    images = (field >> lattice.place_bits) - (seed >> lattice.place_bits)
    places = field & (1 << lattice.place_bits) - 1
    lanes.store(positions, int64(at) * lattice.dimension, images * lattice.size + places)


@inline
def _put_pair(pairs: Array, at: int, a: int, b: int) -> None:
    pairs[at, 0], pairs[at, 1] = min(a, b), max(a, b)
