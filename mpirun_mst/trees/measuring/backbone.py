"""The four lengths of the wrapping loop, as logarithms: see docs/method.md.

    red        the edges that every path between the wrapping edge's ends must use
    shortest   the shortest such path on the cluster
    tree       the path on the minimal tree
    backbone   the edges that any such self-avoiding path uses

Each also counts the wrapping edge. To lower its variance, `tree` is the mean logarithm over 16
minimal trees of the same cluster, for which the backbone's edges draw fresh weights. With site
disorder the edges' weights are not independent, so `tree` is that of the sample's own tree.
"""

from typing import Any, NamedTuple

import numpy as np

from mpirun_mst.declarations.observables import BACKBONE, BUILT_IN, DETOURS
from mpirun_mst.trees.measuring import chains, network, shrinking
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, logarithm
from mpirun_mst.trees.measuring.network import DRAWS
from mpirun_mst.trees.measuring.recording import values_of
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, stage, uint64
from mpirun_mst.trees.tree import Wrap
from mpirun_mst.trees.weights import Key
from mpirun_mst.trees.workspace import Workspace

Values = values_of(BACKBONE)
_DETOURS = BUILT_IN.index(DETOURS)


class BackboneArrays(NamedTuple):
    stops: chains.Stops
    net: network.Network
    shrinking: shrinking.Shrinking
    path_lengths: Array
    """By draw, the number of edges on the path."""


def make_scratch(sites: int, chords: int) -> BackboneArrays:
    # A chord or the wrapping edge has two ends, and each end's way up adds at most one fork.
    junctions = min(sites, 4 * (chords + 1))
    links = junctions + chords
    # A route for each chain, one more for each chord, and up to three for each small star. Larger
    # stars use what a backbone leaves of this room, which is most of it.
    routes = links + chords + 3 * junctions
    return BackboneArrays(
        chains.make_stops(sites, chords),
        network.make_network(junctions, links, routes),
        shrinking.make_shrinking(junctions, links),
        np.empty(DRAWS, np.int32),
    )


@inline
def measure(space: Workspace, work: BackboneArrays, key: Key, wrap: Wrap, loop_length: int) -> Any:
    detours = space.scratches[_DETOURS]
    table, (shortest, detour, loop_detour) = detours.logarithms, detours.latest
    red, backbone, top, chords = detours.backbone
    tree = _logarithm(table, loop_length)
    # With no chord, every draw gives the same path.
    if chords and not space.lattice.weighs_sites:
        chosen = detours.blocks.chords[:chords]
        stops = chains.find_stops(space.tree, space.chords, wrap, top, chosen, work.stops)
        chains.name_stops(space.lattice, key, space.tree, work.stops, stops)
        # The skeleton's memory is free again, and still in the CPU's cache.
        net = network.with_weights(work.net, detours.skeleton.nodes.view(np.int32))
        _find_paths(key, work, net, stops, chords)
        tree = 0.0
        for length in work.path_lengths:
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
def _find_paths(
    key: Key, work: BackboneArrays, net: network.Network, stops: Word, chords: Word
) -> None:
    for is_first_try in (True, False):
        ends = chains.add_chains(key, work.stops, stops, chords, net)
        network.connect(net, ends)
        shrinking.remove_small_stars(net, ends, work.shrinking)
        if not is_first_try:
            shrinking.follow_prim(net, ends, work.shrinking)
        elif shrinking.remove_the_rest(net, ends, work.shrinking):
            break
    lanes.store(work.path_lengths, 0, network.path_lengths(net, ends.chains))
