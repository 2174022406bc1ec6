"""A periodic lattice as tables, with a site's unwrapped position packed into one word.

Each axis has a field of 64 // d bits. Its low bits are the site's *place*, 0 to L - 1, and its high
bits the *image*: which copy of the lattice the tree has wandered into, counted from the seed's.
Direction 2a takes the medium's step a, and 2a + 1 the opposite. An edge's id is the place of its
lower end, with the step in the top three bits.

A tree that runs out of images is grown again on a lattice that *forgets* them. All its sites then
have the seed's image, and `unwrapping` finds their coordinates.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.limits import DIRECTION_BITS, STEP_SHIFT, packed_bits, require_room
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64

DIRECTIONS = 1 << DIRECTION_BITS

TABLES = range(0, 10 * DIRECTIONS, DIRECTIONS)
"""The rows of `Lattice.moves`. STEP and EDGE serve any move that stays off the boundary."""
# A move along one axis crosses the boundary when position & FIELD == BORDER.
FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS = TABLES[:6]
# The arguments of `any_move`.
DOWN, UNITS, TO_BORDER, LABEL = TABLES[6:]


class Lattice(NamedTuple):
    forgets_images: bool
    needs_any_move: bool
    """Whether it has diagonals, or forgets images."""
    has_odd_loops: bool
    weighs_sites: bool
    skew: int
    """These three are the medium's."""
    dimension: int
    size: int
    sites: int
    directions: int
    field_bits: int
    place_bits: int
    place_mask: Word
    first_images: Word
    """The lowest image bit of every field."""
    gaps: Word
    """In every field, how many places beyond L - 1 its bits could hold."""
    top_bits: Word
    """Of every field."""
    seed: Word
    """The position of the all-zero site: in the middle image, though any inner one would do."""
    moves: Array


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
    """The same, unless it needs `any_move`. Code given this is compiled without other cases."""
    return Lattice(False, False, False, weighs_sites, 0, *lattice[5:])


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
    """As `move`, for words or lanes, and for a step that may cross the boundary in several axes.

    A step down is a step up between complements. Adding `to_border` carries out of just those
    places that cross, and they then skip their gaps. To forget images, that carry is dropped.
    """
    start = position ^ down
    carries = ((start & lattice.place_mask) + to_border) & lattice.first_images
    skips = (carries - (carries >> uint64(lattice.place_bits))) & lattice.gaps
    kept = ~(lattice.first_images * uint64(lattice.forgets_images))
    target = ((start + units + skips) & kept) ^ down
    lower = position ^ ((position ^ target) & down)
    return target, (lower & lattice.place_mask) + label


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
    """By direction along an axis, the change in a site's number: inside, and then across."""
    inside = np.zeros(DIRECTIONS, int64)
    inside[: 2 * dimension] = [x * size**k for k in reversed(range(dimension)) for x in (1, -1)]
    return np.concatenate([inside, inside * (1 - size)])


@inline
def site_after(lattice: Lattice, strides: Array, site: int, position: Word, direction: int) -> int:
    """The number of the neighbour of a site, whose position or place is given too."""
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
    """A tree with no more sites cannot overflow its packed coordinates, even as a straight line."""
    if lattice.seed != lattice.top_bits:
        return 0
    return lattice.size * ((1 << lattice.field_bits - 1 - lattice.place_bits) - 1)


@inline
def images_overflow(lattice: Lattice, positions: Array, count: int) -> bool:
    """Whether any of these sites `is_outermost`."""
    inner = lattice.top_bits
    for row in range(count):
        inner &= _inner_axes(lattice, positions[row])
    return inner != lattice.top_bits


@inline
def is_outermost(lattice: Lattice, position: Word) -> bool:
    """Whether it is in a first or last image, where a step may spoil another axis's place."""
    return _inner_axes(lattice, position) & lattice.top_bits != lattice.top_bits


@inline
def _inner_axes(lattice: Lattice, position: Word) -> Word:
    """Has the top bit of each field whose image's bits are not all alike."""
    lower = lattice.top_bits - lattice.first_images
    return ((position ^ position >> uint64(1)) & lower) + lower
