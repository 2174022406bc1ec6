"""What listed clusters need beside their shape: each one's index and seed, and its edges' weights.

These follow from a sample's index alone, so they are filled in after the kernel has grown the list.
"""

import numpy as np

from mpirun_mst.trees.disorder import edge_weight
from mpirun_mst.trees.lattice import Lattice, neighbour
from mpirun_mst.trees.measuring.clusters import ClusterList
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, kernel, uint64
from mpirun_mst.trees.weights import WALKS, WEIGHTS, Key, sample_key


@kernel
def label_clusters(streams: Array, start: int, step: int, labels: Array) -> None:
    for number in range(len(labels)):
        index = start + number * step
        # No model that has clusters takes walks, so that stream is free.
        seed = sample_key(streams, WALKS, index).outer >> uint64(1)
        labels[number, 0], labels[number, 1] = index, int64(seed)


@kernel
def weigh_clusters(lattice: Lattice, streams: Array, listed: ClusterList) -> None:
    places = listed.places
    for number in range(listed.count[0]):
        key = sample_key(streams, WEIGHTS, listed.labels[number, 0])
        first, end = listed.starts[number, 0], listed.starts[number + 1, 0]
        positions, parents = listed.positions[first:end], listed.parents[first:end]
        weights = listed.weights[first:end]
        places[0], weights[0] = _place(lattice, positions[0]), np.nan
        for row in range(uint64(1), uint64(end - first)):
            parent = uint64(parents[row])
            direction = _direction(lattice, positions, parent, row)
            weights[row] = _weight(lattice, key, places[parent], direction)
            place = neighbour(lattice, places[parent], direction) & lattice.place_mask
            places[row] = place | lattice.top_bits
        for chord in range(listed.starts[number, 1], listed.starts[number + 1, 1]):
            a, b = uint64(listed.chords[chord, 0]), uint64(listed.chords[chord, 1])
            direction = _direction(lattice, positions, a, b)
            listed.chord_weights[chord] = _weight(lattice, key, places[a], direction)
        # The wrapping edge's ends are neighbours only on the torus.
        a, b = listed.ends[number, 0], listed.ends[number, 1]
        for direction in range(lattice.directions):
            if not (neighbour(lattice, places[a], direction) ^ places[b]) & lattice.place_mask:
                listed.wrap_weights[number] = _weight(lattice, key, places[a], direction)


@inline
def _place(lattice: Lattice, position: Array) -> Word:
    """Packed, with room for one step across the boundary either way."""
    place = lattice.top_bits
    for axis in range(lattice.dimension):
        place |= uint64(position[axis] % lattice.size) << uint64(axis * lattice.field_bits)
    return place


@inline
def _direction(lattice: Lattice, positions: Array, start: Word, end: Word) -> int:
    """The sum is 1 + the axis for a step up one axis, and more for the step up all of them."""
    signed = 0
    for axis in range(lattice.dimension):
        signed += (positions[end, uint64(axis)] - positions[start, uint64(axis)]) * (axis + 1)
    return 2 * min(abs(signed) - 1, lattice.dimension) + (signed < 0)


@inline
def _weight(lattice: Lattice, key: Key, place: Word, direction: int) -> float:
    return np.float64(edge_weight(lattice, key, place, direction)) * 2.0**-64
