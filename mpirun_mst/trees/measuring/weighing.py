"""The weights of a cluster's edges, hashed anew from its positions when a function asks for them.

So a function that uses none pays for none. `cluster` is a `cluster_type.Cluster` throughout.
"""

from typing import Any, NamedTuple

import numpy as np

from mpirun_mst.trees.disorder import edge_weight
from mpirun_mst.trees.lattice import Lattice, neighbour
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, kernel, uint64
from mpirun_mst.trees.weights import WEIGHTS, Key, sample_key


class Origin(NamedTuple):
    """The lattice and random streams that a cluster came from. With its index, they give its
    weights.
    """

    lattice: Lattice
    streams: Array


@kernel
def weigh(cluster: Any) -> None:
    """Write the rows' weights and then the chords' from `cluster.store[1]` on, and set store[0].

    The rest of the store is scratch, for the sites' packed places.
    """
    lattice, sites, chords = cluster.origin.lattice, len(cluster.parents), len(cluster.chords)
    key, positions = sample_key(cluster.origin.streams, WEIGHTS, cluster.index), cluster.positions
    weights, places = cluster.store[1:], cluster.store[1 + sites + chords :].view(np.uint64)
    places[0], weights[0] = _place(lattice, positions[0]), np.nan
    for row in range(uint64(1), uint64(sites)):
        parent = uint64(cluster.parents[row])
        direction = _direction(lattice, positions, parent, row)
        weights[row] = _weight(lattice, key, places[parent], direction)
        place = neighbour(lattice, places[parent], direction) & lattice.place_mask
        places[row] = place | lattice.top_bits
    for chord in range(chords):
        a, b = uint64(cluster.chords[chord, 0]), uint64(cluster.chords[chord, 1])
        weights[sites + chord] = _weight(
            lattice, key, places[a], _direction(lattice, positions, a, b)
        )
    cluster.store[0] = 1


@kernel
def wrap_weight(cluster: Any) -> float:
    """The wrapping edge's weight.

    Its ends are far apart in unwrapped coordinates, so its direction is found by trying each.
    """
    lattice, key = (
        cluster.origin.lattice,
        sample_key(cluster.origin.streams, WEIGHTS, cluster.index),
    )
    start = _place(lattice, cluster.positions[cluster.ends[0]])
    end = _place(lattice, cluster.positions[cluster.ends[1]])
    for direction in range(lattice.directions):
        if not (neighbour(lattice, start, direction) ^ end) & lattice.place_mask:
            return _weight(lattice, key, start, direction)
    return np.nan


@inline
def _place(lattice: Lattice, position: Array) -> Word:
    """A site's packed position, moved to the middle image, so that no step can overflow it."""
    place = lattice.top_bits
    for axis in range(lattice.dimension):
        place |= uint64(position[axis] % lattice.size) << uint64(axis * lattice.field_bits)
    return place


@inline
def _direction(lattice: Lattice, positions: Array, start: Word, end: Word) -> int:
    """The direction of the step between two neighbouring rows.

    `signed` is axis + 1 for a step up one axis, and more than d for the diagonal step up all of
    them. For a step down it is the negative of that.
    """
    signed = 0
    for axis in range(lattice.dimension):
        signed += (positions[end, uint64(axis)] - positions[start, uint64(axis)]) * (axis + 1)
    return 2 * min(abs(signed) - 1, lattice.dimension) + (signed < 0)


@inline
def _weight(lattice: Lattice, key: Key, place: Word, direction: int) -> float:
    return np.float64(edge_weight(lattice, key, place, direction)) * 2.0**-64
