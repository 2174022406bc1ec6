"""The loop's four lengths against searches that share nothing with the kernel's."""

import itertools
import math
from collections import Counter

import networkx as nx
import numba
import numpy as np
import pytest
from drawing_samples import Drawer, same
from hypothesis import given, settings
from hypothesis import strategies as st
from test_exact_detours import LATTICES, SAMPLES, SIGMAS, literal_graphs

import mpirun_mst
from mpirun_mst.declarations.observables import BACKBONE, BUILT_IN, LOGARITHM
from mpirun_mst.trees.measuring import chains, network, shrinking
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.weights import FIRST_BUILT_IN, sample_key, scramble

LENGTHS = ("red", "shortest", "tree", "backbone")
DRAWS = network.DRAWS


def logarithms(drawer):
    tallies = drawer.histograms.tallies
    return {name: tallies[f"tallies/backbone_{name}"] / LOGARITHM.scale for name in LENGTHS}


def backbone_of(edges, ends):
    """The block of the wrapping edge, without that edge."""
    graph = nx.Graph([*map(tuple, edges), ends])
    (block,) = (sites for sites in nx.biconnected_components(graph) if set(ends) <= sites)
    graph.remove_edge(*ends)
    return nx.Graph(graph.subgraph(block))


def tree_path(weighed, ends):
    """Of (a, b, weight) triples, by NetworkX's Kruskal."""
    graph = nx.Graph()
    graph.add_weighted_edges_from(weighed)
    return nx.shortest_path(nx.minimum_spanning_tree(graph), *ends)


@numba.njit
def scrambled(streams, purpose, index, word):
    return scramble(sample_key(streams, purpose, index), word)


def fresh_weights(drawer, index, places):
    """The mapping from a sample and an edge's two places to its weight in each draw."""
    space, purpose = drawer.sampler.space, FIRST_BUILT_IN + BUILT_IN.index(BACKBONE)

    def hashed(word):
        return int(scrambled(space.streams, purpose, index, np.uint64(word % 2**64)))

    bits = space.lattice.field_bits
    edge = sum(hashed(sum(x << bits * axis for axis, x in enumerate(at))) for at in places.tolist())
    return [hashed(edge + k // 2) >> 32 * (k % 2) + 1 & 2**31 - 1 for k in range(DRAWS)]


def literal_lengths(drawer, dimension, size, seed, index, **kind):
    sample = drawer.sample(index)
    weights = mpirun_mst.edge_weights(dimension, size, seed, index, **kind)
    tree, cluster, ends = literal_graphs(sample, weights)
    backbone, places = backbone_of(cluster, ends), sample.two_step.positions % size
    drawn = {edge: fresh_weights(drawer, index, places[[*edge]]) for edge in backbone.edges}
    paths = [tree_path([(*e, w[k]) for e, w in drawn.items()], ends) for k in range(DRAWS)]
    if kind.get("disorder") == "site":
        paths = [nx.shortest_path(nx.Graph(list(map(tuple, tree))), *ends)]
    return {
        "red": math.log(1 + len(list(nx.bridges(backbone)))),
        "shortest": math.log(1 + nx.shortest_path_length(backbone, *ends)),
        "tree": np.mean([math.log(len(path)) for path in paths]),
        "backbone": math.log(1 + len(backbone.edges)),
    }


def compare(drawer, *arguments, **kind):
    expected = literal_lengths(drawer, *arguments, **kind)
    assert {k: x[0] for k, x in logarithms(drawer).items()} == pytest.approx(expected, abs=3e-7)
    return expected


@pytest.mark.parametrize(("dimension", "size"), [(d, size) for d in SAMPLES for size in SAMPLES[d]])
def test_the_four_lengths_equal_networkxs_sample_by_sample(dimension, size):
    drawer, count = Drawer(dimension, size, backbone=True), SAMPLES[dimension][size]
    found = [compare(drawer, dimension, size, 1, index) for index in range(count)]
    assert any(each["backbone"] > each["red"] for each in found)


@settings(max_examples=30)
@given(st.integers(2, 4), st.integers(3, 7), st.integers(0, 2**64), st.integers(0, 2**63 - 1))
def test_any_seed_and_index(dimension, size, seed, index):
    compare(Drawer(dimension, size, seed=seed, backbone=True), dimension, size, seed, index)


def test_the_comparison_sees_another_stream_of_weights():
    drawer = Drawer(2, 16, backbone=True)
    expected = compare(drawer, 2, 16, 1, 0)
    drawer.sampler.space.streams[FIRST_BUILT_IN + BUILT_IN.index(BACKBONE)] += np.uint64(1)
    drawer.sample(0)
    moved = [k for k, x in logarithms(drawer).items() if abs(x[0] - expected[k]) > 3e-7]
    assert moved == ["tree"]


def over_all_orders(backbone, ends):
    """The mean and variance of ln(tree), over every order of the edges that are not red.

    Kruskal's next edge is any of those that still join two trees, with equal chance. So the orders
    are summed by the forest that they have built so far.
    """
    red = set(map(frozenset, nx.bridges(backbone)))
    others, chances = set(map(frozenset, backbone.edges)) - red, Counter({frozenset(red): 1.0})
    for _ in range(len(backbone) - 1 - len(red)):
        later = Counter()
        for forest, chance in chances.items():
            trees = nx.utils.UnionFind(backbone)
            for edge in forest:
                trees.union(*edge)
            joining = [edge for edge in others if len({trees[end] for end in edge}) == 2]
            later.update({forest | {edge}: chance / len(joining) for edge in joining})
        chances = later
    found = [len(nx.shortest_path(nx.Graph(list(map(tuple, tree))), *ends)) for tree in chances]
    mean = np.average(np.log(found), weights=[*chances.values()])
    return mean, np.average((np.log(found) - mean) ** 2, weights=[*chances.values()])


def test_that_sum_is_the_one_over_permutations():
    backbone, ends = nx.Graph([(0, 1), (1, 2), (0, 3), (3, 4), (4, 2), (1, 3)]), (0, 2)
    found = [
        math.log(len(tree_path([(*edge, k) for k, edge in enumerate(order)], ends)))
        for order in itertools.permutations(backbone.edges)
    ]
    assert over_all_orders(backbone, ends) == pytest.approx((np.mean(found), np.var(found)))


@pytest.mark.parametrize(("dimension", "size"), [(2, 3), (2, 5), (3, 3), (4, 3)])
@pytest.mark.slow
def test_the_averaged_tree_is_the_mean_of_16_independent_orders(dimension, size):
    """The controls take the shortest path for the mean, and the draws for one and the same."""
    drawer, rows = Drawer(dimension, size, backbone=True), []
    for index, cluster in enumerate(mpirun_mst.samples(dimension, size, 4000)):
        edges = [*list(enumerate(cluster.parents.tolist()))[1:], *cluster.chords.tolist()]
        backbone = backbone_of(edges, ends := cluster.ends.tolist())
        if not 0 < len(backbone.edges) - len(list(nx.bridges(backbone))) <= 8:
            continue
        drawer.sample(index)
        ours, (mean, variance) = logarithms(drawer), over_all_orders(backbone, ends)
        if variance > 1e-12:
            rows.append(np.hstack([ours["tree"], ours["shortest"]]) - mean)
            rows[-1] /= math.sqrt(variance / DRAWS)
        else:
            assert ours["tree"] == pytest.approx(mean, abs=3e-7)
    pulls, control = np.transpose(rows)
    assert len(pulls) > 100
    assert abs(pulls.sum()) < SIGMAS * math.sqrt(len(pulls)) < abs(control.sum())
    allowed = SIGMAS * math.sqrt(2 / len(pulls))
    assert abs(np.mean(pulls**2) - 1) < allowed < abs(np.mean(pulls**2) / DRAWS - 1)


@pytest.mark.parametrize(("dimension", "size"), [(2, 12), (3, 6), (5, 4)])
@pytest.mark.slow
def test_fresh_weights_give_the_mean_of_the_samples_own(dimension, size):
    """The control leaves out a twentieth of the detour."""
    drawer = Drawer(dimension, size, batches=200, backbone=True)
    group = drawer.add(range(200_000)).means().groups["backbone"]
    _, shortest, tree, _, _, own = group.batch_means.T
    pulls = [
        np.mean(difference) / np.std(difference) * math.sqrt(len(own))
        for difference in (tree - shortest - own, tree - shortest - 0.95 * own)
    ]
    assert abs(pulls[0]) < SIGMAS < abs(pulls[1])


@pytest.mark.parametrize(
    ("dimension", "known", "errors"),
    [
        (2, [2.2064, 2.5930, 2.6609, 3.0920], [7e-4, 3e-4, 3e-4, 6e-4]),
        (3, [2.8643, 3.1357, 3.1987, 3.6075], [6e-4, 4e-4, 4e-4, 6e-4]),
    ],
)
@pytest.mark.slow
def test_the_means_at_size_8_are_those_of_an_independent_program(dimension, known, errors):
    def pulls(size):
        means = Drawer(dimension, size, backbone=True).add(range(100_000)).means()
        found = means.groups["backbone"].of(*LENGTHS)
        return np.abs(found.means - known) / np.hypot(found.errors, errors)

    assert pulls(8).max() < SIGMAS < pulls(7).min()


@numba.njit
def finish(net, ends, work, by_prim, lengths):
    """The paths on a network whose chains are in place; False if it needs Prim's algorithm."""
    network.connect(net, ends)
    shrinking.remove_small_stars(net, ends, work)
    if by_prim:
        shrinking.follow_prim(net, ends, work)
    elif not shrinking.remove_the_rest(net, ends, work):
        return False
    lanes.store(lengths, 0, network.path_lengths(net, ends.chains))
    return True


def solved(pairs, lengths, weights, ends, by_prim):
    """Of chains between these pairs of junctions. The first are a tree's, from junction 2 on."""
    ends, room = network.Terminals(*map(np.uint64, ends)), 100 * (len(pairs) + 1)
    net = network.make_network(int(ends.junctions), room, room)
    net = net._replace(weights=np.full(DRAWS * (room + 1), network.ABSENT, np.int32))
    net.leads_to[2 : 2 * len(pairs) + 2] = np.flip(pairs, axis=1).ravel()
    net.edges[1 : len(pairs) + 1] = lengths
    net.weights[DRAWS : DRAWS * (len(pairs) + 1)] = weights.ravel()
    work, found = shrinking.make_shrinking(int(ends.junctions), room), np.zeros(DRAWS, np.int32)
    return found if finish(net, ends, work, by_prim, found) else None


@settings(max_examples=60)
@given(st.integers(4, 24), st.floats(0.15, 1), st.integers(0, 2**32), st.booleans())
def test_any_network_and_equal_weights(junctions, density, seed, has_ties):
    """Dense networks need large stars. With ties, chain k is 2^k long, which names the path."""
    generator = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(min(junctions, 7) if has_ties else junctions, density, seed)
    nx.add_cycle(graph, [0, 1, *generator.permutation(range(2, len(graph))).tolist()])
    graph.remove_edge(0, 1)
    tree = sorted((child, parent) for parent, child in nx.bfs_edges(graph, 0))
    edges = [*tree, *(e for e in graph.edges if e not in tree and e[::-1] not in tree)]
    count = len(edges)
    lengths = 2 ** np.arange(count) if has_ties else generator.integers(1, 1000, count)
    weights = generator.integers(3 if has_ties else 2**31 - 1, size=(count, DRAWS))
    ends = len(graph), count, 1, 2
    by_prim, by_moves = (solved(np.add(edges, 1), lengths, weights, ends, x) for x in (True, False))
    assert (has_ties and by_moves is None) or np.array_equal(by_moves, by_prim)
    nx.set_edge_attributes(graph, dict(zip(edges, lengths, strict=True)), "length")
    for length, drawn in zip(by_prim, weights.T, strict=True):
        # Edges of the kernel's path win their ties: then it is the tree's, if it can be.
        ranks = drawn - (int(length) >> np.arange(count) & 1) / 2 if has_ties else drawn
        path = tree_path([(*e, w) for e, w in zip(edges, ranks, strict=True)], (0, 1))
        assert length == nx.path_weight(graph, path, "length")


@numba.njit
def redrawn(streams, index, work, net, stops, chords):
    key = sample_key(streams, FIRST_BUILT_IN + 1, index)
    return chains.add_chains(key, work, stops, chords, net)


def with_coarse_weights(dimension, size):
    """The sum of ln(tree) with fresh weights of 5 bits; and the same with the chords backwards."""
    drawer, totals = Drawer(dimension, size, backbone=True), np.zeros(2)
    for index in range(20):
        drawer.sample(index)
        space = drawer.sampler.space
        (_, edges, _, chords), work = space.scratches[0].backbone, space.scratches[1]
        if not chords:
            totals += logarithms(drawer)["tree"]
            continue
        net = work.net._replace(weights=np.zeros(DRAWS * len(work.net.route), np.int32))
        ends = redrawn(space.streams, index, work.stops, net, edges - chords, chords)
        count, upwards = int(ends.chains), int(ends.junctions) - 1
        pairs = np.flip(net.leads_to[2 : 2 * count + 2].reshape(-1, 2), axis=1)
        coarse = net.weights.reshape(-1, DRAWS)[1 : count + 1] + 1 >> 26
        for k, order in enumerate([np.r_[:count], np.r_[:upwards, count - 1 : upwards - 1 : -1]]):
            given = pairs[order], net.edges[1:][order], coarse[order], ends
            found = solved(*given, by_prim=False)
            totals[k] += np.log(1 + (solved(*given, True) if found is None else found)).mean()
    return totals * LOGARITHM.scale


def test_ties_are_broken_as_in_the_released_mapping():
    """A tie seldom changes a sample, but with weights of 5 bits it often does.

    The stored sums are from version 0.3.0, with `>> 27` for the `>> 1` of its fresh weights.
    """
    released = {(2, 12): 529896475, (2, 64): 876639709, (3, 12): 646350178}
    misses = [np.abs(with_coarse_weights(*lattice) - total) for lattice, total in released.items()]
    ours, control = np.max(misses, axis=0)
    assert ours < 20 < control  # Each of the 20 samples is rounded.


def test_a_network_with_no_room_for_large_stars_gives_the_same_sums():
    usual, cramped = (Drawer(2, 64, backbone=True) for _ in range(2))
    detours, work = cramped.sampler.space.scratches
    net = work.net._replace(route=work.net.route[:1])  # The kernel checks no bounds.
    work.shrinking.reached_in[:] = 2 * DRAWS
    cramped.change(scratches=(detours, work._replace(net=net)))
    assert same(usual.add(range(30)), cramped.add(range(30)))
    assert work.shrinking.reached_in[1] <= DRAWS  # Prim's algorithm has run.


@pytest.mark.parametrize(("dimension", "size"), LATTICES)
def test_the_backbone_changes_no_other_sum_and_repeats_the_detours(dimension, size):
    off, on = (Drawer(dimension, size, detours=True, backbone=x).add(range(100)) for x in (0, 1))
    assert np.array_equal(off.sums, on.sums)
    for name in off.tallies.shapes:
        assert np.array_equal(off.tallies[name], on.tallies[name])
    for name in ("detour", "loop_detour"):
        assert on.tallies[f"tallies/backbone_{name}"] == off.tallies[f"tallies/{name}"]
