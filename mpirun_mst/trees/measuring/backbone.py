"""The four lengths of the wrapping loop, as logarithms: see docs/backbone.md.

    red        the edges that every path between the wrapping edge's ends must use
    shortest   the shortest such path on the cluster
    tree       the path on the minimal tree
    backbone   the edges that any such self-avoiding path uses

Each also counts the wrapping edge. To lower its variance, `tree` is the mean logarithm over 16
minimal trees of the same cluster, for which the backbone's edges draw fresh weights. With site
disorder the edges' weights are not independent, so `tree` is that of the sample's own tree.
"""

from typing import Any, NamedTuple

from mpirun_mst.declarations.observables import BACKBONE, BUILT_IN, DETOURS
from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.measuring.blocks import (
    Blocks,
    find_blocks,
    find_junctions,
    is_on_backbone,
    junction_at,
    make_blocks,
    most_junctions,
)
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, logarithm
from mpirun_mst.trees.measuring.network import DRAWS, Network, add_chain, find_paths, make_network
from mpirun_mst.trees.measuring.recording import values_of
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.tree import TreeArrays, Wrap
from mpirun_mst.trees.weights import Key, scramble
from mpirun_mst.trees.workspace import Workspace

Values = values_of(BACKBONE)
_DETOURS = BUILT_IN.index(DETOURS)
_ONE, _WORDS = uint64(1), DRAWS // 2


class BackboneArrays(NamedTuple):
    blocks: Blocks
    network: Network


def make_scratch(sites: int, chords: int) -> BackboneArrays:
    junctions = most_junctions(sites, chords)
    return BackboneArrays(make_blocks(sites, chords), make_network(junctions, junctions + chords))


@inline
def measure(space: Workspace, work: BackboneArrays, key: Key, wrap: Wrap, loop_length: int) -> Any:
    detours = space.scratches[_DETOURS]
    table, (shortest, detour, loop_detour) = detours.logarithms, detours.latest
    red, backbone = find_blocks(space.tree, space.chords, wrap, work.blocks)
    tree = _logarithm(table, loop_length)
    # If all the backbone's edges are red, every draw gives the same path.
    if red < backbone and not space.lattice.weighs_sites:
        _redraw(space.lattice, key, space.tree, space.chords, wrap, work)
        tree = 0.0
        for length in work.network.path_lengths:
            tree += _logarithm(table, 1 + length) / DRAWS
    return Values(
        red=_logarithm(table, red),
        shortest=_logarithm(table, shortest),
        tree=tree,
        backbone=_logarithm(table, backbone),
        detour=detour,
        loop_detour=loop_detour,
    )


@inline
def _logarithm(table: Array, length: int) -> float:
    return logarithm(table, uint64(length)) / LOG_SCALE


@stage
def _redraw(
    lattice: Lattice, key: Key, tree: TreeArrays, chords: Chords, wrap: Wrap, work: BackboneArrays
) -> None:
    """Build the backbone's network with fresh weights, and find the tree's path in each draw."""
    junctions = find_junctions(tree, chords, wrap, work.blocks)
    chains = uint64(0)
    for junction in range(uint64(2), junctions + _ONE):  # All but the top have a chain above them.
        row, chains = uint64(work.blocks.junction_rows[junction]), chains + _ONE
        _add_chain(lattice, key, tree, work.network, chains, row, uint64(tree.parent[row]))
    for k in range(uint64(chords.count[0])):
        if is_on_backbone(chords, work.blocks, k):
            a, b, chains = uint64(chords.ends[k, 0]), uint64(chords.ends[k, 1]), chains + _ONE
            _add_chain(lattice, key, tree, work.network, chains, a, b)
    start, goal = junction_at(tree, uint64(wrap.tail)), junction_at(tree, uint64(wrap.head))
    find_paths(work.network, junctions, chains, start, goal)


@inline
def _add_chain(
    lattice: Lattice, key: Key, tree: TreeArrays, net: Network, chain: Word, start: Word, row: Word
) -> None:
    """Add the chain that leaves the junction at `start` for `row`, and climbs to the next junction.

    In each draw, it weighs as much as its heaviest edge.
    """
    here = _name(lattice, key, tree, row)
    heaviest, edges = _weights(key, tree, _name(lattice, key, tree, start) + here), 1
    while not junction_at(tree, row):
        row, edges = uint64(tree.parent[row]), edges + 1
        behind, here = here, _name(lattice, key, tree, row)
        heaviest = lanes.maximum(heaviest, _weights(key, tree, behind + here))
    add_chain(net, chain, junction_at(tree, start), junction_at(tree, row), edges, heaviest)


@inline
def _name(lattice: Lattice, key: Key, tree: TreeArrays, row: Word) -> Word:
    """A random word for a site. The sum of two of them names an edge, whichever end comes first.

    It depends only on the site's place, so the fresh weights do not depend on the order of the
    rows.
    """
    return scramble(key, tree.position[row] & lattice.place_mask)


@inline
def _weights(key: Key, tree: TreeArrays, edge: Word) -> Lanes:
    """An edge's weight in each of the 16 draws: 31 bits, so that none is `network.ABSENT`."""
    steps = lanes.convert(lanes.numbered(lanes.load(tree.position, 0, _WORDS)), uint64)
    return lanes.halves(scramble(key, steps + edge)) >> 1
