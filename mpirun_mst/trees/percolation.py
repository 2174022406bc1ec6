"""Rough figures for percolation. They size buffers and windows, and decide no result."""

from typing import NamedTuple

from mpirun_mst.declarations.medium import Medium


class Percolation(NamedTuple):
    threshold: float
    shift: float
    """The wrapping edge's mean weight is about threshold + shift / L^INVERSE_NU."""
    spread: float
    """Its standard deviation is about spread / L^INVERSE_NU."""
    mass: float
    """A Prim tree has about mass * L^MASS_EXPONENT sites."""
    chords: float
    """The chords for each site of a Prim tree, rounded up."""


# 1/nu and d_f, by dimension. Above d = 6, their values on a torus are d/3 and 2d/3.
INVERSE_NU = {2: 0.75, 3: 1.141, 4: 1.459, 5: 1.737, 6: 2.0, 7: 2.333}
MASS_EXPONENT = {2: 1.896, 3: 2.523, 4: 3.045, 5: 3.526, 6: 4.0, 7: 4.667}

_FIGURES = {
    ("hypercubic", "bond"): {
        2: (0.5, -0.17, 0.32, 0.95, 1 / 8),
        3: (0.2488118, 0.0, 0.25, 1.15, 0.045),
        4: (0.1601312, 0.03, 0.19, 1.45, 0.02),
        5: (0.1181715, 0.01, 0.16, 1.9, 0.01),
        6: (0.0942017, 0.0, 0.15, 2.8, 1 / 128),
        7: (0.0786752, -0.04, 0.21, 1.95, 1 / 128),
    },
    ("hypercubic", "site"): {
        2: (0.5927461, -0.21, 0.42, 0.64, 0.27),
        3: (0.3116077, 0.02, 0.41, 0.59, 0.17),
        4: (0.1968856, 0.07, 0.33, 0.61, 0.11),
        5: (0.1407963, 0.05, 0.29, 0.67, 0.08),
        6: (0.1090167, 0.02, 0.26, 0.78, 0.06),
        7: (0.0889511, -0.05, 0.38, 0.5, 0.05),
    },
    # Above d = 3 we know of no published threshold for this lattice. These are from short runs.
    ("permutohedral", "bond"): {
        2: (0.3472964, -0.13, 0.26, 0.93, 0.2),
        3: (0.1802876, 0.01, 0.18, 1.13, 1 / 16),
        4: (0.12331, 0.04, 0.14, 1.42, 1 / 32),
        5: (0.09554, 0.03, 0.11, 1.8, 1 / 64),
        6: (0.07901, 0.01, 0.11, 2.4, 1 / 128),
    },
    ("permutohedral", "site"): {
        2: (0.5, -0.2, 0.42, 0.55, 0.6),
        3: (0.2459615, 0.04, 0.36, 0.5, 0.23),
        4: (0.1553, 0.09, 0.29, 0.52, 0.11),
        5: (0.11362, 0.075, 0.24, 0.58, 0.07),
        6: (0.09038, 0.05, 0.21, 0.65, 0.05),
    },
}


def percolation_of(medium: Medium) -> Percolation:
    return Percolation(*_FIGURES[medium.lattice, medium.disorder][medium.dimension])


def mean_tree_sites(medium: Medium, size: int) -> float:
    return percolation_of(medium).mass * size ** MASS_EXPONENT[medium.dimension]
