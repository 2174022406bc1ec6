"""One tree's r(s) and n(s), added to its batch's integer sums.

Each origin gives a *curve*, and so does the root of the Prim tree. `paths.py` gives s for every
site, but only the s on a grid are recorded: those with at most GRID_BITS significant bits. A path
of such a length is a *hit*, and its *slot* is the number of its s on the grid. Each hit adds its r
and a count of 1 to a *cell*, that of its slot and its curve. At last the cells are added to the
batch.

The grid needs no table. Converted to float32, an s on the grid has only zeros in its low bits, and
its high bits, the exponent and the leading digits, go up by one from each slot to the next.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.sums.histograms import GRID_BITS, R_SCALE
from mpirun_mst.trees.lattice import Lattice, coordinate, field_of
from mpirun_mst.trees.limits import MOST_AXES
from mpirun_mst.trees.measuring import paths
from mpirun_mst.trees.measuring.origins import Candidates, choose_origins, make_candidates
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, inline, int64, kernel, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays
from mpirun_mst.trees.weights import Key

_LANES = 16
_CHUNK = 64
"""The sites that are measured at a time, so that their hits fit the CPU's fastest cache."""
_LONG_CHUNK = 512
"""The same with few origins, which give fewer hits."""
_ZERO_BITS = 24 - GRID_BITS
"""The low bits of a float32 that are zero if s is on the grid."""
_DOUBLING = 1 << GRID_BITS - 1
"""The slots in each doubling of s."""
_SLOTS = 32 * _DOUBLING  # Enough for any int32 s.
_OFF_GRID = 2 * _DOUBLING + 1
_CURVES_AT_ONCE = 4
_SLOT_BIAS = (125 + GRID_BITS) * _DOUBLING
"""Subtracted from the high bits of s as a float32, this leaves its slot."""
_FEW_ORIGINS = 4
"""With at most this many origins, a vector holds 16 sites. With more, it holds 16 origins."""


class CurveScratch(NamedTuple):
    """Scratch for measuring one tree. Arrays by origin are padded to whole vectors."""

    origins: Array
    labelled: Array
    """The same array, with one more origin at its end: that of the detours, which has no curve."""
    candidates: Candidates
    shared: Array
    """The depth of the common ancestor of each two origins: see `paths.py`."""
    origin_depth: Array
    origin_coordinates: Array
    """Shape (axes + 1, origins). The last row is their sum, which a skew lattice's metric needs."""
    coordinates: Array
    """The same for the sites of one chunk."""
    lengths: Array
    """s from one origin to each site of the chunk."""
    hit_positions: Array
    hit_cells: Array
    hit_squares: Array
    hit_terms: Array
    """For each hit, the two numbers that it adds to its cell: round(r * R_SCALE), and 1."""
    cells: Array
    """Shape (slots, curves, 2): the sum of r and the count; all zero between trees.

    They are whole numbers, and exact in doubles: over 256 origins on the largest lattice, a slot's
    sum is about 2^50. Curve 0 is the root's, and origin k has curve _CURVES_AT_ONCE + k, so that no
    vector holds curves of both trees.
    """


def make_curve_scratch(dimension: int, origins: int) -> CurveScratch:
    padded, labelled = -(-origins // _LANES) * _LANES, np.zeros(origins + 1, int64)
    return CurveScratch(
        origins=labelled[:-1],
        labelled=labelled,
        candidates=make_candidates(origins),
        shared=np.zeros((origins + 1, padded + _LANES), np.int32),
        origin_depth=np.zeros(padded, np.int32),
        origin_coordinates=np.zeros((dimension + 1, padded), np.float32),
        coordinates=np.zeros((dimension + 1, _CHUNK), np.float32),
        lengths=np.zeros(_LONG_CHUNK + _LANES, np.int32),
        hit_positions=np.zeros(_LONG_CHUNK + SLACK, np.uint64),
        hit_cells=np.zeros(_CHUNK * _LANES + SLACK, np.int32),
        hit_squares=np.zeros(_CHUNK * _LANES + SLACK, np.float32),
        hit_terms=np.zeros(2 * (_CHUNK * _LANES + SLACK), np.float32),
        cells=np.zeros((_SLOTS, (2 + (origins - 1) // _CURVES_AT_ONCE) * _CURVES_AT_ONCE, 2)),
    )


@inline
def measure(
    lattice: Lattice,
    key: Key,
    tree: TreeArrays,
    first: int,
    sites: int,
    work: CurveScratch,
    sums: Array,
) -> None:
    """Choose origins, label the tree, and add its curves to one batch's `sums`.

    The rows from `first` on are measured from the origins, and go to sums[-1]: the paper's r(s). If
    `sums` has two trees, all rows are also measured from the root, and go to sums[0]: its r_P(s).
    """
    origins, from_root = len(work.origins), len(sums) == 2
    choose_origins(lattice, key, tree, first, sites, work.candidates, work.origins)
    paths.label_sites(tree, sites, work.labelled, work.shared)
    for k in range(origins):
        work.origin_depth[k] = work.shared[k, k]
        position, total = tree.position[work.origins[k]], 0
        for axis in range(lattice.dimension):
            along = work.origin_coordinates[axis, k] = coordinate(lattice, position, axis)
            total += along
        work.origin_coordinates[lattice.dimension, k] = total
    start, chunk = 0, _LONG_CHUNK if origins <= _FEW_ORIGINS else _CHUNK
    while start < sites:
        end = min(start + chunk, first if start < first else sites)
        labels = tree.link[start:end]
        positions = tree.position[start:end]
        if from_root:
            _from_root(lattice, positions, work, labels)
        if start >= first and origins <= _FEW_ORIGINS:
            for k in range(origins):
                paths.fill_lengths(labels, work.shared, k, work.lengths)
                _record_lengths(lattice, positions, work, k)
        elif start >= first:
            _unpack(lattice, positions, work.coordinates)
            for k in range(0, origins, _LANES):
                _from_many_origins(lattice, work, labels, k)
        start = end
    if from_root:
        _empty_curves(work.cells, 0, _CURVES_AT_ONCE, sums[0])
    _empty_curves(work.cells, _CURVES_AT_ONCE, work.cells.shape[1], sums[len(sums) - 1])


def measure_unwrapped(
    lattice: Lattice, coordinates: Array, labels: Array, first: int, work: CurveScratch, sums: Array
) -> None:
    """Measure the curves again, for a tree that is too wide for packed positions.

    `coordinates` has shape (sites, d). The origins and labels are those that `measure` has left.
    """
    # Fresh scratch is all zeros, which describes an origin at the root.
    if len(sums) == 2:
        root = make_curve_scratch(lattice.dimension, len(work.origins))
        _add_curves(lattice, coordinates, labels, root._replace(origins=root.origins[:1]), sums[0])
    centres = coordinates[work.origins].T
    work.origin_coordinates[:, : len(work.origins)] = [*centres, centres.sum(axis=0)]
    _add_curves(lattice, coordinates[first:], labels[first:], work, sums[-1])


@kernel
def _add_curves(
    lattice: Lattice, coordinates: Array, labels: Array, work: CurveScratch, sums: Array
) -> None:
    for start in range(0, len(coordinates), _CHUNK):
        end = min(start + _CHUNK, len(coordinates))
        for row in range(start, end):
            total = 0
            for axis in range(lattice.dimension):
                along = work.coordinates[axis, row - start] = coordinates[row, axis]
                total += along
            work.coordinates[lattice.dimension, row - start] = total
        for k in range(0, len(work.origins), _LANES):
            _from_many_origins(lattice, work, labels[start:end], k)
    _empty_curves(work.cells, _CURVES_AT_ONCE, work.cells.shape[1], sums)


@inline
def _unpack(lattice: Lattice, positions: Array, coordinates: Array) -> None:
    for axis in range(lattice.dimension):
        for k in range(0, len(positions), _LANES):
            packed = lanes.load(positions, k, _LANES)
            lanes.store(coordinates[axis], k, _coordinates(lattice, packed, axis))
    for k in range(0, len(positions) if lattice.skew else 0, _LANES):
        total = lanes.load(coordinates[0], k, _LANES)
        for axis in range(1, lattice.dimension):
            total = total + lanes.load(coordinates[axis], k, _LANES)
        lanes.store(coordinates[lattice.dimension], k, total)


@inline
def _skewed(lattice: Lattice, squares: Lanes, total: Lanes) -> Lanes:
    """r^2 in the medium's metric, from sum(x^2) and sum(x) of a displacement x."""
    return squares + (squares - total * total) * lattice.skew / lattice.dimension


@inline
def _coordinates(lattice: Lattice, packed: Lanes, axis: int) -> Lanes:
    """As `lattice.coordinate`, but in lanes of 32 bits, and as float32."""
    whole, seed = (1 << lattice.field_bits) - 1, field_of(lattice, lattice.seed, axis)
    field = lanes.convert(packed >> axis * lattice.field_bits, np.int32) & whole
    images = (field >> lattice.place_bits) - (seed >> lattice.place_bits)
    places = field & (1 << lattice.place_bits) - 1
    return lanes.convert(images * lattice.size + places, np.float32)


@inline
def _from_root(lattice: Lattice, positions: Array, work: CurveScratch, labels: Array) -> None:
    for k in range(len(labels)):
        work.lengths[k] = paths.depth(labels[k])
    _record_lengths(lattice, positions, work, len(work.origins))


@inline
def _record_lengths(lattice: Lattice, positions: Array, work: CurveScratch, curve: int) -> None:
    """Add a chunk's hits to one curve's cells, a site in each lane. Their s are in `work.lengths`.

    `curve` is the number of an origin, or the number of origins for the root's curve.
    """
    hits, column = int64(0), _CURVES_AT_ONCE + curve if curve < len(work.origins) else 0
    lanes.store(work.lengths, len(positions), lanes.load(work.lengths, 0, _LANES) * 0 + _OFF_GRID)
    for k in range(0, len(positions), 8):  # Most sites are no hit, and need no r.
        s = lanes.load(work.lengths, k, 8)
        hits = append(work.hit_cells, hits, lanes.numbered(s) + k, _on_grid(s))
    for k in range(uint64(hits)):  # The next loop turns s into its cell.
        site = np.uint32(work.hit_cells[k])
        work.hit_positions[k], work.hit_cells[k] = positions[site], work.lengths[site]
    for k in range(0, hits, _LANES):
        slot = _slot(lanes.load(work.hit_cells, k, _LANES))
        lanes.store(work.hit_cells, k, slot * (2 * work.cells.shape[1]) + 2 * column)
        packed = lanes.load(work.hit_positions, k, _LANES)
        squared = total = lanes.convert(lanes.numbered(packed) & 0, np.float32)
        for axis in range(lattice.dimension):
            centre = work.origin_coordinates[axis, curve] if curve < len(work.origins) else 0
            offset = _coordinates(lattice, packed, axis) - centre
            squared, total = squared + offset * offset, total + offset
        if lattice.skew:
            squared = _skewed(lattice, squared, total)
        lanes.store(work.hit_squares, k, squared)
    _add_hits(work, hits)


@inline
def _from_many_origins(lattice: Lattice, work: CurveScratch, labels: Array, first: int) -> None:
    """Record the paths from sixteen origins to a chunk, an origin in each lane."""
    own_depth = lanes.load(work.origin_depth, first, _LANES)
    curves = 2 * (lanes.numbered(own_depth) + first + _CURVES_AT_ONCE)
    hits = int64(0)
    for k in range(len(labels)):
        shared = lanes.load(work.shared[paths.branch(labels[k])], first, _LANES)
        fork = paths.fork(labels[k])
        ancestor = lanes.where(shared < fork, shared, fork)
        s = own_depth + paths.depth(labels[k]) - ancestor - ancestor
        offset = lanes.load(work.origin_coordinates, first, _LANES) - work.coordinates[0, k]
        squared = offset * offset
        for axis in range(1, MOST_AXES):  # A constant bound, so that the loop is unrolled.
            if axis == lattice.dimension:
                break
            centres = lanes.load(work.origin_coordinates[axis], first, _LANES)
            offset = centres - work.coordinates[axis, k]
            squared = squared + offset * offset
        if lattice.skew:
            totals = lanes.load(work.origin_coordinates[lattice.dimension], first, _LANES)
            squared = _skewed(lattice, squared, totals - work.coordinates[lattice.dimension, k])
        hits = _note_hits(work, hits, s, squared, curves, len(work.origins) - first)
    _add_hits(work, hits)


@inline
def _on_grid(s: Lanes) -> Lanes:
    return lanes.float_bits(s) & (1 << _ZERO_BITS) - 1 == 0


@inline
def _slot(s: Lanes) -> Lanes:
    return lanes.where(s < _DOUBLING, s, (lanes.float_bits(s) >> _ZERO_BITS) - _SLOT_BIAS)


@inline
def _note_hits(
    work: CurveScratch, hits: int, s: Lanes, squared: Lanes, curve: Lanes, used: int
) -> int:
    """List the cell and r^2 for those of the first `used` lanes whose s is on the grid."""
    stride = 2 * work.cells.shape[1]
    if used >= _LANES and lanes.bits(s < 2 * _DOUBLING) == (1 << _LANES) - 1:  # All are hits.
        lanes.store(work.hit_cells, hits, s * stride + curve)
        lanes.store(work.hit_squares, hits, squared)
        return hits + _LANES
    on_grid = _on_grid(s) & (lanes.numbered(s) < used)
    append(work.hit_cells, hits, _slot(s) * stride + curve, on_grid)
    return append(work.hit_squares, hits, squared, on_grid)


@inline
def _add_hits(work: CurveScratch, hits: int) -> None:
    """Add each hit's r and a 1 to its cell. The square roots are taken first, eight at a time."""
    for k in range(0, hits, 8):
        radii = lanes.floor(lanes.sqrt(lanes.load(work.hit_squares, k, 8)) * R_SCALE + 0.5)
        twice = lanes.repeat(radii, 2)
        lanes.store(work.hit_terms, 2 * k, lanes.where(lanes.numbered(twice) & 1 == 0, twice, 1))
    for k in range(hits):
        cell, term = work.hit_cells[k], lanes.load(work.hit_terms, 2 * k, 2)
        total = lanes.load(work.cells, cell, 2) + lanes.convert(term, np.float64)
        lanes.store(work.cells, cell, total)


@inline
def _empty_curves(cells: Array, first: int, end: int, sums: Array) -> None:
    """Add the curves from `first` to `end` to the sums, and zero their cells for the next tree.

    Each slot has four sums, in the order of `histograms.SUMS`. The first slot with no path ends the
    loop, since a tree that has no path of one length has no longer one.
    """
    zero = lanes.load(cells, 0, _CURVES_AT_ONCE) * 0
    for slot in range(_SLOTS):
        means = reaching = totals = counts = zero
        for curve in range(first, end, _CURVES_AT_ONCE):
            both = lanes.load(cells[slot], 2 * curve, 8)
            lanes.store(cells[slot], 2 * curve, lanes.repeat(zero, 2))
            total, count = lanes.every_other(both, 0), lanes.every_other(both, 1)
            means = means + lanes.where(zero < count, lanes.floor(total / count + 0.5), 0)
            reaching = reaching + lanes.where(zero < count, zero + 1, 0)
            totals, counts = totals + total, counts + count
        if not lanes.total(counts):
            return
        if 0 < slot <= len(sums) // 4:  # Slot 0 is the origin itself.
            for k, values in enumerate((means, reaching, totals, counts)):
                sums[4 * slot - 4 + k] += lanes.total(values)
