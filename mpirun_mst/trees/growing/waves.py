"""Listing the edges below the cut that leave a wave of sites, eight edges at a time.

`list_onward` weighs the onward edges, and gives each one below the cut a new row, for `flood.py` to
examine. `fans.py` says which edges fill a vector.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.disorder import site_weight
from mpirun_mst.trees.growing import stretches
from mpirun_mst.trees.growing.fans import (
    ANYWHERE,
    BACK,
    BORDER,
    DOWN,
    EDGE,
    EDGE_ACROSS,
    FIELD,
    INSIDE,
    LABEL,
    LANES,
    SHAPE,
    STEP,
    STEP_ACROSS,
    TO_BORDER,
    UNITS,
    VECTOR,
    WAY,
    Fans,
    by_lane,
    either,
    rows_and_barred,
    table,
    vectors,
)
from mpirun_mst.trees.growing.stretches import CUT_BITS, Rows, Stretch
from mpirun_mst.trees.half_words import HAS_WIDE_WORDS
from mpirun_mst.trees.lattice import DIRECTIONS, Lattice, any_move
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, capacity
from mpirun_mst.trees.weights import Key, scramble

assert LANES * DIRECTIONS <= SLACK  # What eight sites may list past the tree's capacity.


class Edges(NamedTuple):
    """A vector of edges that leave a wave."""

    number: Lanes
    """The edge's id, which is hashed into its weight."""
    target: Lanes
    parent: Lanes
    barred: Lanes
    """Zero for an onward edge."""
    back: Lanes
    """The bit of the direction that leads back from the target."""


@inline
def list_onward(
    lattice: Lattice, fans: Fans, key: Key, rows: Rows, stretch: Stretch, row: int, end: int
) -> int:
    """After rows `row` to `end`, add a row for each of their onward edges below the cut.

    Gives the new end, which is past the tree's capacity if not all could be added. With site
    disorder, the weight that counts here is that of the edge's far end alone.
    """
    # With one or two sites, or with only four directions, one pass is faster than `stretches.py`.
    if HAS_WIDE_WORDS or lattice.weighs_sites or lattice.is_square:
        return _list(lattice, fans, key, rows, None, row, end, end)[1]
    if end - row <= 2:
        return _list_anywhere(lattice, fans, key, rows, end - row - 1, row, end, end)
    found = end
    while row < end and found <= capacity(rows.tree):
        first, (row, count) = row, _list(lattice, fans, key, rows, stretch, row, end, int64(0))
        chosen = stretches.choose(stretch, key, rows.cut, count)
        if found + chosen <= capacity(rows.tree):
            stretches.add_rows(lattice, stretch, rows, first, found)
        found += chosen
    return found


@inline
def _list(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    rows: Rows,
    stretch: Stretch | None,
    row: int,
    end: int,
    found: int,
) -> tuple[int, int]:
    """Weigh the edges of rows `row` to `end`, while there is room; give the next row and `found`.

    Without a stretch, edges below the cut become rows at once, and `found` counts the tree's rows.
    With one, all edges are put there for `stretches.choose`, and `found` counts those. Sites are
    grouped into vectors alike either way, so that the rows have the same order on any CPU.
    """
    first, room = row, capacity(rows.tree) if stretch is None else stretches.room(stretch)
    while row < end and found <= room:
        if fans.roomy and end - row > LANES and _all_inside(lattice, rows.tree.position, row):
            if stretch is None:
                found = _list_inside(lattice, fans, key, rows, row, found)
            else:
                found = stretches.note_inside(lattice, fans, rows, stretch, row, row - first, found)
            row += LANES
            continue
        shape = min(end - row - 1, ANYWHERE)
        if stretch is None:
            found = _list_anywhere(lattice, fans, key, rows, shape, row, end, found)
        else:
            found = stretches.note_anywhere(
                lattice, fans, rows, stretch, shape, row, end, row - first, found
            )
        row += 1 << shape
    return row, found


@inline
def _list_anywhere(
    lattice: Lattice, fans: Fans, key: Key, rows: Rows, shape: int, row: int, end: int, found: int
) -> int:
    position = by_lane(rows.tree.position, row, shape)
    parent, barred = rows_and_barred(rows.reached_by, shape, row, end)
    for at in vectors(lattice, shape):
        target, edge = _move(lattice, fans, position, at)
        edges = Edges(
            edge, target, parent, barred & table(fans.ways, at + WAY), table(fans.ways, at + BACK)
        )
        found = _offer(lattice, key, rows, edges, found)
    return found


@inline
def _move(lattice: Lattice, fans: Fans, position: Lanes, at: int) -> tuple[Lanes, Lanes]:
    """As `lattice.move`."""
    if lattice.needs_any_move:
        down, units = table(fans.moves, at + DOWN), table(fans.moves, at + UNITS)
        to_border, label = table(fans.moves, at + TO_BORDER), table(fans.moves, at + LABEL)
        return any_move(lattice, position, down, units, to_border, label)
    place = position & lattice.place_mask
    crosses = place & table(fans.moves, at + FIELD) == table(fans.moves, at + BORDER)
    edge = either(fans.moves, crosses, at + EDGE_ACROSS, at + EDGE)
    return position + either(fans.moves, crosses, at + STEP_ACROSS, at + STEP), place + edge


@inline
def _all_inside(lattice: Lattice, positions: Array, row: int) -> bool:
    """Whether these eight sites are all off the boundary, so that no step of theirs crosses it.

    It subtracts in all axes at once. Where a place is 0 or L - 1, one of x - 1 and L - 2 - x is
    negative, and that sets the bit above the place.
    """
    ones = lattice.first_images >> uint64(lattice.place_bits)
    place = lanes.load(positions, row, LANES) & lattice.place_mask
    borrows = (place - ones | ones * uint64(lattice.size - 2) - place) & lattice.first_images
    return lanes.bits(borrows == 0) == (1 << LANES) - 1


@inline
def _list_inside(lattice: Lattice, fans: Fans, key: Key, rows: Rows, row: int, found: int) -> int:
    """List the onward edges of eight sites that are off the boundary, a site in each lane."""
    position = lanes.load(rows.tree.position, row, LANES)
    place, parent = position & lattice.place_mask, lanes.numbered(position) + row
    barred, at = lanes.load(rows.reached_by, row, LANES), INSIDE * SHAPE
    wide_barred = lanes.convert(barred, np.int64)
    for _ in range(lattice.directions - 1):
        after = at + VECTOR
        ahead = barred < lanes.load(fans.ways, after, LANES)
        wide = wide_barred < lanes.load(fans.wide_ways, after, LANES)
        edge = place + either(fans.moves, wide, after + EDGE, at + EDGE)
        target = position + either(fans.moves, wide, after + STEP, at + STEP)
        way = either(fans.ways, ahead, after, at)
        back = either(fans.ways, ahead, after + BACK, at + BACK)
        edges = Edges(edge, target, parent, barred & way, back)
        found, at = _offer(lattice, key, rows, edges, found), after
    return found


@inline
def _offer(lattice: Lattice, key: Key, rows: Rows, edges: Edges, found: int) -> int:
    """Give a row to each onward edge below the cut."""
    target = edges.target
    weight = (
        site_weight(lattice, key, target) if lattice.weighs_sites else scramble(key, edges.number)
    )
    chosen = _is_light(weight, rows.cut) & (edges.barred == 0)
    append(rows.reached_by, found, edges.back, chosen)
    append(rows.tree.position, found, target, chosen)
    append(rows.tree.link, found, weight, chosen)
    return append(rows.tree.parent, found, edges.parent, chosen)


@inline
def _is_light(weight: Lanes, cut: Word) -> Lanes:
    if HAS_WIDE_WORDS:
        return weight < cut
    return lanes.convert(weight >> CUT_BITS, np.uint32) < cut >> uint64(CUT_BITS)
