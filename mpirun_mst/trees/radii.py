"""r(s) and n(s) of a labelled tree, added to a batch's integer sums.

The s grid is the integers with few significant bits. As a float32, such an s has zeros at the
bottom and its slot in the rest, so whole vectors are filtered with no table.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.histograms import GRID_BITS, R_SCALE
from mpirun_mst.trees import lanes, paths
from mpirun_mst.trees.jit import Array, inline, int64, stage
from mpirun_mst.trees.lanes import Lanes
from mpirun_mst.trees.lattice import Lattice, coordinate
from mpirun_mst.trees.origins import Candidates, choose_origins, make_candidates
from mpirun_mst.trees.tree import SLACK, TreeArrays
from mpirun_mst.trees.weights import Key

_LANES = 16
_CHUNK = 64  # Sites unpacked at a time: their hits fit the first-level cache.
_ZERO_BITS = 24 - GRID_BITS
_DOUBLING = 1 << GRID_BITS - 1
_SLOTS = 32 * _DOUBLING + 3  # Enough for any int32 s, and odd so that curves share no cache sets.
_SLOT_BIAS = (125 + GRID_BITS) * _DOUBLING  # Makes slot and s agree in the last full doubling.
_MOST_AXES = 6
_FEW_ORIGINS = 4  # Up to here lanes hold sites; beyond, origins.


class Survey(NamedTuple):
    """Scratch for measuring one tree. Rows by origin are padded to whole vectors."""

    origins: Array
    candidates: Candidates
    shared: Array
    origin_depth: Array
    origin_coordinates: Array
    """Shape (axes, origins)."""
    coordinates: Array
    """Of a chunk of sites; shape (axes, sites)."""
    lengths: Array
    hit_cells: Array
    hit_squares: Array
    hit_terms: Array
    """For each hit, its distance in fixed point and a one."""
    cells: Array
    """The sum of r and the count for each origin and slot; all zero between trees."""


def make_survey(dimension: int, origins: int) -> Survey:
    padded = -(-origins // _LANES) * _LANES
    return Survey(
        origins=np.zeros(origins, int64),
        candidates=make_candidates(origins),
        shared=np.zeros((origins, padded), np.int32),
        origin_depth=np.zeros(padded, np.int32),
        origin_coordinates=np.zeros((dimension, padded), np.float32),
        coordinates=np.zeros((dimension, _CHUNK), np.float32),
        lengths=np.zeros(_CHUNK, np.int32),
        hit_cells=np.zeros(_CHUNK * _LANES + SLACK, np.uint32),
        hit_squares=np.zeros(_CHUNK * _LANES + SLACK, np.float32),
        hit_terms=np.zeros(2 * (_CHUNK * _LANES + SLACK), int64),
        cells=np.zeros(2 * (origins + 1) * _SLOTS, int64),
    )


@stage
def measure(
    lattice: Lattice,
    key: Key,
    tree: TreeArrays,
    first: int,
    sites: int,
    survey: Survey,
    sums: Array,
) -> None:
    """Label the tree, and add the curves of rows `first` on, from random origins, to sums[-1].

    If `sums` has two trees, the curve of all rows from the root goes to sums[0].
    """
    origins, from_root = len(survey.origins), len(sums) == 2
    choose_origins(lattice, key, tree.position, first, sites, survey.candidates, survey.origins)
    paths.label_sites(tree, sites, survey.origins, survey.shared)
    for k in range(origins):
        survey.origin_depth[k] = survey.shared[k, k]
        for axis in range(lattice.dimension):
            position = tree.position[survey.origins[k]]
            survey.origin_coordinates[axis, k] = coordinate(lattice, position, axis)
    start = 0
    while start < sites:
        end = min(start + _CHUNK, first if start < first else sites)
        labels = tree.link[start:end]
        _unpack(lattice, tree.position[start:end], survey.coordinates)
        if from_root:
            _from_root(survey, labels)
        if start >= first and origins <= _FEW_ORIGINS:
            for k in range(origins):
                _from_one_origin(survey, labels, k)
        elif start >= first:
            for k in range(0, origins, _LANES):
                _from_many_origins(survey, labels, k)
        start = end
    for k in range(origins + from_root):
        _empty_curve(survey.cells, k, sums[len(sums) - 1 if k < origins else 0])


@inline
def _unpack(lattice: Lattice, positions: Array, coordinates: Array) -> None:
    for axis in range(lattice.dimension):
        for k in range(len(positions)):
            coordinates[axis, k] = np.int32(coordinate(lattice, positions[k], axis))


@inline
def _from_root(survey: Survey, labels: Array) -> None:
    for k in range(len(labels)):
        survey.lengths[k] = paths.depth(labels[k])
    _record_lengths(survey, len(labels), len(survey.origins))


@inline
def _from_one_origin(survey: Survey, labels: Array, origin: int) -> None:
    own_depth, shared = survey.origin_depth[origin], survey.shared[origin]
    for k in range(len(labels)):
        ancestor = paths.fork(labels[k])
        if len(survey.origins) > 1:  # Else there is one branch, and this loop is vectorised.
            ancestor = min(ancestor, shared[paths.branch(labels[k])])
        survey.lengths[k] = paths.depth(labels[k]) + own_depth - 2 * ancestor
    _record_lengths(survey, len(labels), origin)


@inline
def _record_lengths(survey: Survey, count: int, curve: int) -> None:
    """Record one curve's paths to a chunk, a site in each lane. The last curve is the root's."""
    hits = 0
    for k in range(0, count, _LANES):
        squared = lanes.load(survey.coordinates, k, _LANES) * 0
        for axis in range(len(survey.coordinates)):
            centre = survey.origin_coordinates[axis, curve] if curve < len(survey.origins) else 0
            offset = lanes.load(survey.coordinates[axis], k, _LANES) - centre
            squared = squared + offset * offset
        s = lanes.load(survey.lengths, k, _LANES)
        hits = _note_hits(survey, hits, s, squared, curve * _SLOTS, count - k)
    _add_hits(survey, hits)


@inline
def _from_many_origins(survey: Survey, labels: Array, first: int) -> None:
    """Record the paths from sixteen origins to a chunk, an origin in each lane."""
    own_depth = lanes.load(survey.origin_depth, first, _LANES)
    curves = (lanes.numbered(own_depth) + first) * _SLOTS
    hits = 0
    for k in range(len(labels)):
        shared = lanes.load(survey.shared[paths.branch(labels[k])], first, _LANES)
        fork = paths.fork(labels[k])
        ancestor = lanes.where(shared < fork, shared, fork)
        s = own_depth + paths.depth(labels[k]) - ancestor - ancestor
        offset = lanes.load(survey.origin_coordinates, first, _LANES) - survey.coordinates[0, k]
        squared = offset * offset
        for axis in range(1, _MOST_AXES):  # A constant bound, so that the loop is unrolled.
            if axis == len(survey.coordinates):
                break
            centres = lanes.load(survey.origin_coordinates[axis], first, _LANES)
            offset = centres - survey.coordinates[axis, k]
            squared = squared + offset * offset
        hits = _note_hits(survey, hits, s, squared, curves, len(survey.origins) - first)
    _add_hits(survey, hits)


@inline
def _note_hits(survey: Survey, hits: int, s: Lanes, squared: Lanes, curve: Lanes, used: int) -> int:
    """List the cell and r^2 for those of the first `used` lanes whose s is on the grid."""
    code = lanes.float_bits(s)
    on_grid = (code & (1 << _ZERO_BITS) - 1 == 0) & (lanes.numbered(s) < used)
    slot = lanes.where(s < _DOUBLING, s, (code >> _ZERO_BITS) - _SLOT_BIAS)
    lanes.append(survey.hit_cells, hits, 2 * (slot + curve), on_grid)
    return lanes.append(survey.hit_squares, hits, squared, on_grid)


@inline
def _add_hits(survey: Survey, hits: int) -> None:
    for k in range(0, hits, 8):
        radii = lanes.sqrt(lanes.load(survey.hit_squares, k, 8)) * R_SCALE + 0.5
        twice = lanes.repeat(lanes.convert(radii, int64), 2)
        lanes.store(survey.hit_terms, 2 * k, lanes.where(lanes.numbered(twice) & 1 == 0, twice, 1))
    for k in range(hits):
        cell = survey.hit_cells[k]
        total = lanes.load(survey.cells, cell, 2) + lanes.load(survey.hit_terms, 2 * k, 2)
        lanes.store(survey.cells, cell, total)


@inline
def _empty_curve(cells: Array, curve: int, sums: Array) -> None:
    """Move one origin's curve into the sums, in the order of `histograms.SUMS`."""
    own = cells[2 * curve * _SLOTS :]
    reached = 0
    while own[2 * reached + 3]:  # Slot 0 is the origin itself.
        reached += 1
    for point in range(min(reached, len(sums) // 4)):
        total, count = own[2 * point + 2], own[2 * point + 3]
        sums[4 * point] += int64(total / count + 0.5)
        sums[4 * point + 1] += 1
        sums[4 * point + 2] += total
        sums[4 * point + 3] += count
    for k in range(2 * reached + 2):
        own[k] = 0
