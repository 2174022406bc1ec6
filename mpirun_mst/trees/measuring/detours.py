"""How much longer a sample's paths are along its tree than on its cluster: see docs/detours.md.

With s the distance along the two-step tree and l the shortest on its cluster of n sites,

    detour        = (1/n) sum over b != a of ln(s/l), from one uniformly random origin a
    shortest_loop = 1 + l between the ends of the wrapping edge
    loop_detour   = ln(loop_length / shortest_loop)
"""

from typing import Any, NamedTuple

import numpy as np

from mpirun_mst.declarations.observables import DETOURS
from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, log_ratio, make_logarithms
from mpirun_mst.trees.measuring.origins import lowest_lot
from mpirun_mst.trees.measuring.recording import rounded_ratio, values_of
from mpirun_mst.trees.measuring.shortest_paths import (
    PathArrays,
    cluster_length,
    lengths_to,
    make_path_arrays,
    measure_skeleton,
    tree_length,
)
from mpirun_mst.trees.plumbing.jit import Array, inline, stage, uint64
from mpirun_mst.trees.tree import TreeArrays, Wrap
from mpirun_mst.trees.weights import Key
from mpirun_mst.trees.workspace import Workspace

Values = values_of(DETOURS)


class DetourArrays(NamedTuple):
    paths: PathArrays
    logarithms: Array
    latest: Array
    """The latest sample's values, which the backbone builds on."""


def make_scratch(sites: int, chords: int) -> DetourArrays:
    return DetourArrays(make_path_arrays(sites, chords), make_logarithms(), np.empty(3))


@inline
def measure(space: Workspace, work: DetourArrays, key: Key, wrap: Wrap, loop_length: int) -> Any:
    shortest_loop, detour = _walk(space.lattice, key, space.tree, space.chords, wrap, work)
    loop_detour = log_ratio(work.logarithms, uint64(loop_length), uint64(shortest_loop))
    values = Values(
        shortest_loop=shortest_loop, detour=detour / LOG_SCALE, loop_detour=loop_detour / LOG_SCALE
    )
    work.latest[0], work.latest[1], work.latest[2] = values
    return values


@stage
def _walk(
    lattice: Lattice, key: Key, tree: TreeArrays, chords: Chords, wrap: Wrap, work: DetourArrays
) -> tuple[int, int]:
    """The shortest loop's length, and the detour from one origin in units of 1 / LOG_SCALE."""
    origin = lowest_lot(lattice, key, tree.position, wrap.first, wrap.sites)
    shortest_loop = 1 + measure_skeleton(tree, chords, wrap, origin, work.paths)
    total = 0
    for row in range(uint64(wrap.first), uint64(wrap.sites)):
        lengths = lengths_to(tree, work.paths, row)
        total += log_ratio(work.logarithms, tree_length(lengths), cluster_length(lengths))
    return shortest_loop, rounded_ratio(total, wrap.sites - wrap.first)
