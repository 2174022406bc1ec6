"""How much longer a sample's paths are along its tree than on its cluster: see docs/method.md.

With s the distance along the two-step tree and l the shortest on its cluster of n sites,

    detour        = (1/n) sum over b != a of ln(s/l), from one uniformly random origin a
    shortest_loop = 1 + l between the ends of the wrapping edge
    loop_detour   = ln(loop_length / shortest_loop)
"""

from typing import Any, NamedTuple

import numpy as np

from mpirun_mst.declarations.observables import DETOURS
from mpirun_mst.trees.measuring import paths
from mpirun_mst.trees.measuring.blocks import Blocks, find_backbone, make_blocks
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, logarithm, make_logarithms
from mpirun_mst.trees.measuring.recording import rounded_ratio, values_of
from mpirun_mst.trees.measuring.shortest_paths import (
    Queue,
    fill_lengths,
    make_queue,
    search_from_origin,
    way_around,
)
from mpirun_mst.trees.measuring.skeleton import Skeleton, close_cycles, contract, make_skeleton
from mpirun_mst.trees.plumbing.jit import Array, inline, uint64
from mpirun_mst.trees.tree import Wrap
from mpirun_mst.trees.weights import Key
from mpirun_mst.trees.workspace import Workspace

Values = values_of(DETOURS)


class DetourArrays(NamedTuple):
    skeleton: Skeleton
    blocks: Blocks
    queue: Queue
    logarithms: Array
    latest: Array
    backbone: Array
    """The latest sample's `Values` and its `blocks.Backbone`, which `backbone.py` builds on."""


def make_scratch(sites: int, chords: int) -> DetourArrays:
    return DetourArrays(
        skeleton=make_skeleton(sites, chords),
        blocks=make_blocks(chords),
        queue=make_queue(sites, chords),
        logarithms=make_logarithms(sites),
        latest=np.empty(3),
        backbone=np.empty(4, uint64),
    )


@inline
def measure(space: Workspace, work: DetourArrays, key: Key, wrap: Wrap, loop_length: int) -> Any:
    """`workspace.measured` has drawn the origin, and labelled the tree for it, as the last one."""
    table, nodes, curves = work.logarithms, work.skeleton.nodes, space.curves
    extent = contract(space.chords, wrap, curves.labelled[-1], work.skeleton)
    backbone = find_backbone(key, space.chords, wrap, work.skeleton, extent, work.blocks)
    close_cycles(nodes, extent)
    shortest_loop = way_around(nodes, extent, work.queue) + uint64(1)
    search_from_origin(nodes, extent, work.queue)
    labels = space.tree.link[wrap.first : wrap.sites]
    total = paths.total_logarithm(labels, curves.shared, len(curves.origins), table, curves.lengths)
    total -= fill_lengths(space.chords, wrap, work.skeleton, extent, table)
    loop_detour = logarithm(table, uint64(loop_length)) - logarithm(table, shortest_loop)
    values = Values(
        shortest_loop=shortest_loop,
        detour=rounded_ratio(total, len(labels)) / LOG_SCALE,
        loop_detour=loop_detour / LOG_SCALE,
    )
    work.latest[0], work.latest[1], work.latest[2] = values
    work.backbone[0], work.backbone[1], work.backbone[2], work.backbone[3] = backbone
    return values
