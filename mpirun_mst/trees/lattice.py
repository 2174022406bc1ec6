"""Sites, edges and steps on a periodic lattice, of which nothing is stored site by site.

A site's *position* is its unwrapped coordinates, packed into one 64-bit word, so that a step is one
addition. Each axis has a *field* of 64 // d bits. The field's low bits are the site's *place*, 0 to
L - 1. Its high bits are the *image*: which periodic copy of the lattice the tree has wandered into.
A loop wraps if it comes back to the same place in another image.

A *direction* is a number: 2a takes the medium's step a, and 2a + 1 the opposite, so `direction ^ 1`
leads back. An edge's *id* is the place from which it leads up, with a in the top three bits.

Rarely, a tree winds so far that the image bits run out. It is then grown again on a lattice that
*forgets images*: positions hold only places, and `unwrapping.py` finds the coordinates.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.limits import DIRECTION_BITS, STEP_SHIFT, packed_bits, require_room
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64

DIRECTIONS = 1 << DIRECTION_BITS
"""The room for directions in tables and bit masks. A lattice uses `lattice.directions` of them."""

TABLES = range(0, 10 * DIRECTIONS, DIRECTIONS)
"""Where each table starts in `Lattice.moves`. A table has one word for each direction."""
# For a move along one axis. It crosses the boundary when position & FIELD == BORDER. Adding STEP to
# the position gives the neighbour's, and adding EDGE to the place gives the edge's id. A move that
# crosses the boundary adds the ACROSS words instead.
FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS = TABLES[:6]
# The arguments of `any_move`.
DOWN, UNITS, TO_BORDER, LABEL = TABLES[6:]


class Lattice(NamedTuple):
    is_square: bool
    """Whether it is the square lattice with bond disorder, whose growth is compiled apart."""
    forgets_images: bool
    needs_any_move: bool
    """Whether steps need the slower `any_move`: with diagonals, or when images are forgotten."""
    has_odd_loops: bool
    weighs_sites: bool
    """Whether the disorder is on the sites, and not on the bonds."""
    skew: int
    """Of the metric: see `medium.Geometry`."""
    dimension: int
    size: int
    sites: int
    directions: int
    field_bits: int
    place_bits: int
    place_mask: Word
    """The place bits of every field."""
    first_images: Word
    """The lowest image bit of every field."""
    gaps: Word
    """In every field, 2^place_bits - L: the unused values that a step across the boundary skips."""
    top_bits: Word
    """The highest bit of every field."""
    seed: Word
    """The position of the all-zero site. It is in the middle image, to leave room either way."""
    moves: Array
    """The tables of TABLES, end to end."""


def make_lattice(medium: Medium, size: int, forgets_images: bool = False) -> Lattice:
    require_room(medium, size)
    dimension, steps = medium.dimension, medium.steps
    field_bits, place_bits = packed_bits(dimension, size)
    places, last, gap = (1 << place_bits) - 1, size - 1, (1 << place_bits) - size

    def packed(step: tuple[int, ...]) -> int:
        return sum(moved << axis * field_bits for axis, moved in enumerate(step))

    ones = packed((1,) * dimension)
    moves = np.zeros(len(TABLES) * DIRECTIONS, uint64)
    for number, unit in enumerate(map(packed, steps)):
        across, label = (gap + 1) * unit, number << STEP_SHIFT
        up = (places * unit, last * unit, unit, across, label, label)
        down = (places * unit, 0, -unit, -across, label - unit, label + last * unit)
        flipped = places * ones if forgets_images else -1
        both = (*up, 0, unit, across, label), (*down, flipped, unit, unit, label)
        for direction, words in enumerate(both, start=2 * number):
            moves[direction::DIRECTIONS] = [uint64(word % 2**64) for word in words]
    return Lattice(
        dimension=dimension,
        size=size,
        sites=size**dimension,
        directions=2 * len(steps),
        is_square=dimension == 2 and medium.is_default and not forgets_images,
        forgets_images=forgets_images,
        needs_any_move=forgets_images or len(steps) > dimension,
        has_odd_loops=medium.has_odd_loops,
        weighs_sites=medium.disorder == "site",
        skew=medium.skew,
        field_bits=field_bits,
        place_bits=place_bits,
        place_mask=uint64(places * ones),
        first_images=uint64(ones << place_bits),
        gaps=uint64(gap * ones),
        top_bits=uint64(ones << field_bits - 1),
        seed=uint64(ones << field_bits - 1),
        moves=moves,
    )


@inline
def along_axes(lattice: Lattice, weighs_sites: bool) -> Lattice:
    """A copy of a lattice that does not need `any_move`, with its first six fields as constants.

    The compiler then leaves the tests for other kinds of lattice out of the code that gets it.
    """
    return Lattice(False, False, False, False, weighs_sites, 0, *lattice[6:])


@inline
def square(lattice: Lattice) -> Lattice:
    """The same for one that `is_square`. Its dimension and directions become constants too."""
    size, sites = lattice.size, lattice.sites
    return Lattice(True, False, False, False, False, 0, 2, size, sites, 4, 32, *lattice[11:])


@inline
def _table(lattice: Lattice, table: int, direction: int) -> Word:
    return lattice.moves[uint64(table + direction)]  # Unsigned: numba need not allow for a[-1].


@inline
def _crosses(lattice: Lattice, position: Word, direction: int) -> bool:
    return position & _table(lattice, FIELD, direction) == _table(lattice, BORDER, direction)


@inline
def move(lattice: Lattice, position: Word, direction: int) -> tuple[Word, Word]:
    """The neighbour's position, and the id of the edge to it."""
    if lattice.needs_any_move:
        down, units = _table(lattice, DOWN, direction), _table(lattice, UNITS, direction)
        to_border, label = _table(lattice, TO_BORDER, direction), _table(lattice, LABEL, direction)
        return any_move(lattice, position, down, units, to_border, label)
    across = DIRECTIONS * _crosses(lattice, position, direction)
    edge = (position & lattice.place_mask) + _table(lattice, EDGE + across, direction)
    return position + _table(lattice, STEP + across, direction), edge


@inline
def any_move(
    lattice: Lattice, position: Word, down: Word, units: Word, to_border: Word, label: Word
) -> tuple[Word, Word]:
    """As `move`, but for any step, even a diagonal one that crosses the boundary in several axes.

    It treats all axes at once, with no branch, so it also works on vectors of positions. For a step
    up, `units` has a 1 in each axis that moves. Where the place is L - 1, it must also skip the
    unused values from L on, so that it becomes 0 and carries 1 into the image.

    For a step down, `down` flips the bits before and after, since flipping turns x - 1 into x + 1.
    `label` is the step's number, as it stands in an edge's id.
    """
    start = position ^ down
    # `to_border` is just enough to overflow a place at the boundary, which marks the axes that
    # cross.
    carries = ((start & lattice.place_mask) + to_border) & lattice.first_images
    skips = (carries - (carries >> uint64(lattice.place_bits))) & lattice.gaps
    # To forget images, drop the carry.
    kept = ~(lattice.first_images * uint64(lattice.forgets_images))
    target = ((start + units + skips) & kept) ^ down
    lower = position ^ ((position ^ target) & down)
    return target, (lower & lattice.place_mask) + label


@inline
def places_below(lattice: Lattice, place: Word) -> Word:
    """The place, or vector of places, after one step down in every axis."""
    lowered = (place | lattice.first_images) - (lattice.first_images >> uint64(lattice.place_bits))
    borrows = lowered & lattice.first_images ^ lattice.first_images
    skips = (borrows - (borrows >> uint64(lattice.place_bits))) & lattice.gaps
    return (lowered & lattice.place_mask) - skips


@inline
def neighbour(lattice: Lattice, position: Word, direction: int) -> Word:
    return move(lattice, position, direction)[0]


@inline
def field_of(lattice: Lattice, position: Word, axis: int) -> int:
    return int64(position >> uint64(axis * lattice.field_bits)) & (1 << lattice.field_bits) - 1


@inline
def place_of(lattice: Lattice, position: Word, axis: int) -> int:
    return int64(position >> uint64(axis * lattice.field_bits)) & (1 << lattice.place_bits) - 1


@inline
def coordinate(lattice: Lattice, position: Word, axis: int) -> int:
    """The unwrapped coordinate along one axis."""
    field = field_of(lattice, position, axis) - field_of(lattice, lattice.seed, axis)
    return field - (field >> lattice.place_bits) * ((1 << lattice.place_bits) - lattice.size)


@inline
def site_number(lattice: Lattice, position: Word) -> int:
    """The site's index in a C-ordered array of the whole lattice."""
    number = 0
    for axis in range(lattice.dimension):
        number = number * lattice.size + place_of(lattice, position, axis)
    return number


def make_strides(dimension: int, size: int) -> Array:
    """By direction, what a step adds to a site's number; then the same across the boundary."""
    inside = np.zeros(DIRECTIONS, int64)
    inside[: 2 * dimension] = [x * size**k for k in reversed(range(dimension)) for x in (1, -1)]
    return np.concatenate([inside, inside * (1 - size)])


@inline
def site_after(lattice: Lattice, strides: Array, site: int, position: Word, direction: int) -> int:
    """The number of a site's neighbour. `position` is the site's own, or just its place."""
    return site + strides[uint64(direction + DIRECTIONS * _crosses(lattice, position, direction))]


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
    """A tree of up to this many sites cannot run out of images, even if it is a straight line."""
    if lattice.seed != lattice.top_bits:
        return 0
    return lattice.size * ((1 << lattice.field_bits - 1 - lattice.place_bits) - 1)


@inline
def images_overflow(lattice: Lattice, positions: Array, count: int) -> bool:
    """Whether any of the first `count` positions `is_outermost`."""
    inner = lattice.top_bits
    for row in range(uint64(count)):
        inner &= _inner_axes(lattice, positions[row])
    return inner != lattice.top_bits


@inline
def is_outermost(lattice: Lattice, position: Word) -> bool:
    """Whether it is in the first or last image of an axis.

    One more step could then overflow that axis's field, and corrupt the next one.
    """
    return _inner_axes(lattice, position) & lattice.top_bits != lattice.top_bits


@inline
def _inner_axes(lattice: Lattice, position: Word) -> Word:
    """A word in which each field's top bit is set unless its image is the first or the last.

    Those two images are all zeros and all ones. In any other, two adjacent bits differ, and the
    addition carries that difference up to the top bit.
    """
    lower = lattice.top_bits - lattice.first_images
    return ((position ^ position >> uint64(1)) & lower) + lower
