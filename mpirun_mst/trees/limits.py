"""What the kernels can hold, and what they need. Importing this does not load numba."""

from collections.abc import Collection

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import Group
from mpirun_mst.trees.percolation import mean_tree_sites, percolation_of

MAPPING = 1
"""The version of the rule that turns (seed, medium, size, index) into weights, origins and sums.

It is stored with the samples, so that a run is never continued under another rule.
"""

MAX_ORIGINS = 256
MAX_SITES = 2**31 - 1
"""The most sites on one tree."""
DIRECTION_BITS = 4
STEP_SHIFT = 64 - (DIRECTION_BITS - 1)
"""The bit at which the step's number starts in an edge's id: see `lattice.py`."""
MOST_AXES = 7
_FEWEST_IMAGE_BITS = 4
"""Lets a tree span 14 copies of the lattice. With fewer, too many would have to be grown again."""

_LARGEST_GROWN = {2: 32768, 3: 2048, 4: 384, 5: 160, 6: 64, 7: 32}
_LARGEST_WHOLE = {2: 16384, 3: 645, 4: 128, 5: 48, 6: 25}  # 2^28 sites


def largest_size(model: str, dimension: int) -> int:
    """The largest L whose trees fit the kernels' 32-bit rows and packed coordinates."""
    return (_LARGEST_WHOLE if MODELS[model].lattice_bytes else _LARGEST_GROWN)[dimension]


def packed_bits(dimension: int, size: int) -> tuple[int, int]:
    """The bits for each axis in a packed position, and how many of them hold the place."""
    return 64 // dimension, (size - 1).bit_length()


def require_room(medium: Medium, size: int) -> None:
    """The kernels check no bounds, so a lattice that does not fit their words must stop here."""
    field_bits, place_bits = packed_bits(medium.dimension, size)
    last_place_bit = (medium.dimension - 1) * field_bits + place_bits
    needs = {
        "its axes": medium.dimension <= MOST_AXES,
        # The last direction must stay unused: it marks the lanes of a vector that hold no edge.
        "its directions": 2 * len(medium.steps) < 1 << DIRECTION_BITS,
        "its steps": all({*step} <= {0, 1} for step in medium.steps),
        "its images": field_bits - place_bits >= _FEWEST_IMAGE_BITS,
        # The top four bits must stay free: an edge's id has its step there, and a site's place is
        # shifted up by four before it is hashed.
        "its places": last_place_bit <= 64 - DIRECTION_BITS,
    }
    if lacking := [name for name, fits in needs.items() if not fits]:
        raise ValueError(f"at size {size} in {medium}, the kernel cannot hold {lacking[0]}")


def mean_sites(model: str, medium: Medium, size: int) -> float:
    """The mean number of sites that one sample visits. Its cost is in proportion to that."""
    return size**medium.dimension if MODELS[model].lattice_bytes else mean_tree_sites(medium, size)


def large_tree_sites(medium: Medium, size: int) -> int:
    """A Prim tree size that fewer than one sample in 10^7 exceeds: see docs/performance.md."""
    dimension = medium.dimension
    return min(size**dimension, MAX_SITES, int(0.85 * dimension * mean_tree_sites(medium, size)))


def large_tree_chords(medium: Medium, size: int) -> int:
    """A number of chords that hardly any Prim tree exceeds."""
    return 16 + int(large_tree_sites(medium, size) * percolation_of(medium).chords)


def queued_edges(medium: Medium, size: int) -> int:
    """The frontier's room. It holds the light edges of any tree, and the heavy ones of a small."""
    return 2**17 + large_tree_sites(medium, size) // 4


def memory_bytes(
    model: str, medium: Medium, size: int, groups: Collection[Group] = (), lists: bool = False
) -> int:
    """The peak memory of a sampler's buffers in a long run, with `size` as its largest size.

    `groups` are the built-in observables, and `lists` is whether users' own are measured.
    """
    kind, dimension = MODELS[model], medium.dimension
    sites = size**dimension if kind.lattice_bytes else large_tree_sites(medium, size)
    a_site = 28 + kind.lattice_bytes + sum(group.bytes_a_site for group in groups)
    a_chord = 16 * kind.has_clusters + sum(group.bytes_a_chord for group in groups)
    queued = queued_edges(medium, size) * kind.grows
    if lists:  # A cluster with its weights, and a copy. The frontier may have to hold every edge.
        a_site, a_chord = a_site + 16 * dimension + 52, a_chord + 48
        queued += sites * (2 * len(medium.steps) - 2)
    if _has_wide_trees(dimension, size):
        a_site += 4 * dimension
    used = a_site * sites + a_chord * large_tree_chords(medium, size) + 20 * queued
    # Each of some forty arrays may end in a huge page that it hardly uses.
    return 2**23 * lists + used + min(used, 2**26)


def _has_wide_trees(dimension: int, size: int) -> bool:
    """Whether a long run may meet trees that need unwrapped coordinates."""
    field_bits, place_bits = packed_bits(dimension, size)
    return field_bits - place_bits <= _FEWEST_IMAGE_BITS + 1
