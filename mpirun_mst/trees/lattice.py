"""The periodic lattice, with a site's unwrapped position packed into one word.

Each axis has a field of 64 // d bits. Its low bits are the site's *place*, 0 to L - 1, and its high
bits the *image*: which copy of the lattice the tree has wandered into, counted from mid-range.
Direction 2a goes up axis a, and 2a + 1 down. An edge's id is the place of its lower end, with the
axis in the top three bits.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.jit import Array, Word, inline, int64, stage, uint64

DIRECTION_BITS = 4
DIRECTIONS = 1 << DIRECTION_BITS
"""Room for 2d directions."""
AXIS_SHIFT = 61

# Rows of `Lattice.moves`. A move crosses the boundary when position & FIELD == BORDER.
FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS = range(0, 6 * DIRECTIONS, DIRECTIONS)


class Lattice(NamedTuple):
    dimension: int
    size: int
    sites: int
    field_bits: int
    place_bits: int
    place_mask: Word
    first_images: Word
    """The lowest image bit of every field."""
    seed: Word
    """The position of the all-zero site: the top bit of every field."""
    moves: Array


def make_lattice(dimension: int, size: int) -> Lattice:
    field_bits, place_bits = 64 // dimension, (size - 1).bit_length()
    units = [1 << axis * field_bits for axis in range(dimension)]
    places, last = (1 << place_bits) - 1, size - 1
    moves = np.zeros(6 * DIRECTIONS, uint64)
    for axis, unit in enumerate(units):
        across, label = ((1 << place_bits) - last) * unit, axis << AXIS_SHIFT
        up = (places * unit, last * unit, unit, across, label, label)
        down = (places * unit, 0, -unit, -across, label - unit, label + last * unit)
        moves[2 * axis :: DIRECTIONS] = [uint64(word % 2**64) for word in up]
        moves[2 * axis + 1 :: DIRECTIONS] = [uint64(word % 2**64) for word in down]
    ones = sum(units)
    masks = uint64(places * ones), uint64(ones << place_bits), uint64(ones << field_bits - 1)
    return Lattice(dimension, size, size**dimension, field_bits, place_bits, *masks, moves)


@inline
def _move(lattice: Lattice, table: int, direction: int) -> Word:
    return lattice.moves[uint64(table + direction)]  # Unsigned: numba need not allow for a[-1].


@inline
def _crosses(lattice: Lattice, position: Word, direction: int) -> bool:
    return position & _move(lattice, FIELD, direction) == _move(lattice, BORDER, direction)


@inline
def neighbour(lattice: Lattice, position: Word, direction: int) -> Word:
    table = STEP + DIRECTIONS * _crosses(lattice, position, direction)
    return position + _move(lattice, table, direction)


@inline
def edge_id(lattice: Lattice, position: Word, direction: int) -> Word:
    table = EDGE + DIRECTIONS * _crosses(lattice, position, direction)
    return (position & lattice.place_mask) + _move(lattice, table, direction)


@inline
def coordinate(lattice: Lattice, position: Word, axis: int) -> int:
    """The unwrapped coordinate along one axis."""
    half = 1 << lattice.field_bits - 1
    field = (int64(position >> uint64(axis * lattice.field_bits)) & 2 * half - 1) - half
    return field - (field >> lattice.place_bits) * ((1 << lattice.place_bits) - lattice.size)


@inline
def site_number(lattice: Lattice, position: Word) -> int:
    """The site's index in a C-ordered array of the whole lattice."""
    number = 0
    for axis in range(lattice.dimension):
        place = int64(position >> uint64(axis * lattice.field_bits)) & (1 << lattice.place_bits) - 1
        number = number * lattice.size + place
    return number


@inline
def next_place(lattice: Lattice, place: Word) -> Word:
    """The place of the site with the next number."""
    for axis in range(lattice.dimension - 1, -1, -1):
        carries = _crosses(lattice, place, 2 * axis)
        place = neighbour(lattice, place, 2 * axis) & lattice.place_mask
        if not carries:
            break
    return place


@inline
def safe_sites(lattice: Lattice) -> int:
    """Not even a straight line of so few sites reaches image 0, or passes the last image."""
    return lattice.size * ((1 << lattice.field_bits - 1 - lattice.place_bits) - 1)


@stage
def images_overflow(lattice: Lattice, positions: Array, count: int) -> bool:
    """Whether a tree reaches image 0 of some field, which it must pass to overflow either way."""
    flags = uint64(0)
    for row in range(count):
        images = positions[row] & ~lattice.place_mask
        flags |= (images - lattice.first_images) & ~images  # Only a zero field borrows its top bit.
    return flags & lattice.seed != 0
