"""The weight of an edge, as a 64-bit integer. No two edges tie, and the kernels rely on that.

With bond disorder it is a hash of the edge's id. With site disorder an edge weighs as much as its
heavier end, whose weight is a hash of its place. That alone would tie the edges of one site. So
each site puts its directions in a random order, and an edge's *rank* in it fills the lowest four
bits.
"""

from mpirun_mst.trees.lattice import DIRECTIONS, Lattice, move
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Word, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.weights import Key, scramble, scramble_high

_SITE_BITS = ~uint64(DIRECTIONS - 1)
_LANES = DIRECTIONS // 2


@inline
def edge_weight(lattice: Lattice, key: Key, position: Word, direction: int) -> Word:
    target, edge = move(lattice, position, direction)
    if not lattice.weighs_sites:
        return scramble(key, edge)
    return between_sites(lattice, key, position, direction, site_weight(lattice, key, target))


@inline
def site_weight(lattice: Lattice, key: Key, position: Word) -> Word:
    """The weight of a site, or of a vector of sites. Its four low bits are left for the rank."""
    return scramble_high(key, (position & lattice.place_mask) * uint64(DIRECTIONS), _SITE_BITS)


@inline
def between_sites(lattice: Lattice, key: Key, position: Word, direction: int, far: Word) -> Word:
    """The weight of the edge from one site to a neighbour of weight `far`."""
    near = site_weight(lattice, key, position)
    site, outwards = max(near, far), direction ^ (far > near)
    # Each direction of the heavier end draws a lot. The rank is the number of lots below the
    # edge's.
    own = _lots(site, lanes.numbered(lanes.load(lattice.moves, 0, 1)) + outwards)
    some, own = lanes.numbered(lanes.load(lattice.moves, 0, _LANES)), lanes.repeat(own, _LANES)
    rank = lanes.count(_lots(site, some) < own)
    if lattice.directions > _LANES:
        rank += lanes.count(_lots(site, some + _LANES) < own)
    return site + uint64(rank)


@inline
def _lots(site: Word, directions: Lanes) -> Lanes:
    """32 random bits for each direction of the site with this weight. No two directions tie."""
    lots = directions * 0x61C88647 ^ site >> uint64(8)
    lots = (lots ^ lots >> 16) * 0x7FEB352D
    return (lots ^ lots >> 15) * 0x2C1B3C6D
