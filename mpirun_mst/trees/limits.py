"""What the kernels can hold, and what they need. Importing this does not load numba."""

from typing import NamedTuple

from mpirun_mst.models import MODELS

MAPPING = 1
"""Version of the map from (seed, dimension, size, index) to weights, origins and sums."""

MAX_ORIGINS = 256
MAX_SITES = 2**31 - 1
"""The most sites on one tree."""


class Percolation(NamedTuple):
    """Rough figures for bond percolation. They size buffers and windows, and decide no result."""

    threshold: float
    shift: float
    spread: float
    """Over L^inverse_nu: the wrapping weight's mean less the threshold, and its deviation."""
    inverse_nu: float
    mass: float
    """A Prim tree has about mass * L^mass_exponent sites."""
    mass_exponent: float


PERCOLATION = {
    2: Percolation(0.5, -0.17, 0.32, 0.75, 0.95, 1.896),
    3: Percolation(0.2488118, 0.0, 0.25, 1.141, 1.15, 2.523),
    4: Percolation(0.1601312, 0.03, 0.19, 1.459, 1.45, 3.045),
    5: Percolation(0.1181715, 0.01, 0.16, 1.737, 1.9, 3.526),
    6: Percolation(0.0942017, 0.0, 0.15, 2.0, 2.8, 4.0),
}

_LARGEST_GROWN = {2: 32768, 3: 2048, 4: 384, 5: 160, 6: 64}
_LARGEST_WHOLE = {2: 16384, 3: 645, 4: 128, 5: 48, 6: 25}  # 2^28 sites


def largest_size(model: str, dimension: int) -> int:
    """The largest L whose trees fit the kernels' 32-bit rows and packed coordinates."""
    return (_LARGEST_WHOLE if MODELS[model].lattice_bytes else _LARGEST_GROWN)[dimension]


def mean_tree_sites(dimension: int, size: int) -> float:
    known = PERCOLATION[dimension]
    return known.mass * size**known.mass_exponent


def large_tree_sites(dimension: int, size: int) -> int:
    """A Prim tree size that hardly any sample exceeds."""
    return min(size**dimension, MAX_SITES, int(1.3 * dimension * mean_tree_sites(dimension, size)))


def large_tree_chords(dimension: int, size: int) -> int:
    """A number of chords that hardly any Prim tree exceeds."""
    return 16 + large_tree_sites(dimension, size) // 2 ** (dimension + 1)


def memory_bytes(model: str, dimension: int, size: int, detours: bool = False) -> int:
    """A generous estimate of the kernel's peak memory on one rank."""
    per_tree_site = 30
    if scratch := MODELS[model].lattice_bytes:
        return 2**22 + (per_tree_site + scratch) * size**dimension
    return 2**22 + (per_tree_site + 30 * detours) * large_tree_sites(dimension, size)
