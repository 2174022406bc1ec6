"""Detours against SciPy's shortest paths, on a cluster rebuilt from the weights alone."""

import decimal
import math

import literal_trees as literal
import numba
import numpy as np
import pytest
from drawing_samples import Drawer
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path
from scipy.stats import chisquare

import mpirun_mst
from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import DETOURS
from mpirun_mst.trees.growing.cycles import make_chords
from mpirun_mst.trees.growing.flood import Window, make_flood
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, ROUNDED, logarithm, make_logarithms
from mpirun_mst.trees.tree import make_tree

SAMPLES = {
    2: {3: 150, 4: 100, 5: 100, 8: 60, 33: 15, 128: 2},
    3: {3: 150, 4: 100, 5: 60, 16: 6},
    4: {3: 150, 4: 60, 9: 4},
    5: {3: 150, 4: 40, 7: 3},
    6: {3: 100, 4: 20, 5: 4},
}
SIGMAS = 4  # False alarms: under 0.1%.


def distances(edges, sites, sources):
    a, b = np.array([tuple(edge) for edge in edges], np.int32).T  # As SciPy 1.12 needs.
    graph = coo_array((np.ones(len(a)), (a, b)), shape=(sites, sites)).tocsr()
    return shortest_path(graph, directed=False, unweighted=True, indices=sources)


def literal_graphs(sample, weights):
    """The tree's edges, the cluster's, and the wrapping edge, in rows of the two-step tree."""
    size, grown = weights.shape[0], literal.prim(weights)
    row = {place: k for k, place in enumerate(literal.places(sample.two_step, size))}
    tree = literal.unordered((row[a], row[b]) for _, a, b in literal.trim(grown))
    cluster = set()
    for place in row:
        for number, step in enumerate(literal.steps(weights)):
            other = tuple(x % size for x in literal.moved(place, step))
            if other in row and weights[(*place, number)] < grown.wrapping[0]:
                cluster.add(frozenset((row[place], row[other])))
    return tree, cluster, [row[place] for place in grown.wrapping[1:]]


def compare(sample, weights):
    """Check the sample site by site, and give what it should add to each tally."""
    tree, cluster, (tail, head) = literal_graphs(sample, weights)
    ours, sites = sample.cluster, len(sample.two_step.parents)
    s, along_tree = distances(tree, sites, [ours.origin, tail])
    shortest, along_cluster = distances(cluster, sites, [ours.origin, tail])
    np.testing.assert_array_equal(ours.tree_lengths, s)
    np.testing.assert_array_equal(ours.shortest_lengths, shortest)
    assert literal.unordered(ours.chords.tolist()) == cluster - tree
    x = np.log(s[s > 0] / shortest[s > 0]).sum() / sites
    y = math.log((1 + along_tree[head]) / (1 + along_cluster[head]))
    return [1, 1 + along_cluster[head], *(LOG_SCALE * np.array([x, y, x * x, y * y, x * y]))]


@pytest.mark.parametrize(("dimension", "size"), [(d, size) for d in SAMPLES for size in SAMPLES[d]])
def test_paths_and_tallies_equal_scipys(dimension, size):
    drawer, with_detour = Drawer(dimension, size, detours=True), 0
    for index in range(SAMPLES[dimension][size]):
        sample = drawer.sample(index)
        expected = compare(sample, mpirun_mst.edge_weights(dimension, size, 1, index))
        found = np.hstack([drawer.histograms.tallies[name] for name in DETOURS.datasets])
        assert found[:2].tolist() == expected[:2]
        assert found[2:] == pytest.approx(expected[2:], rel=0, abs=4)
        with_detour += expected[2] > 0
    assert with_detour


@settings(max_examples=40)
@given(st.integers(2, 4), st.integers(3, 7), st.integers(0, 2**64), st.integers(0, 2**63 - 1))
def test_any_seed_and_index(dimension, size, seed, index):
    arguments = (dimension, size, seed, index)
    compare(mpirun_mst.grow(*arguments), mpirun_mst.edge_weights(*arguments))


def test_the_comparison_sees_one_wrong_site():
    sample = mpirun_mst.grow(2, 16)
    sample.cluster.shortest_lengths[-1] += 2
    with pytest.raises(AssertionError):
        compare(sample, mpirun_mst.edge_weights(2, 16))


@pytest.mark.slow
def test_one_origin_estimates_the_mean_over_all_pairs():
    """The control takes the origin with the least detour."""
    drawer, differences = Drawer(2, 5, detours=True), []
    for index in range(2500):
        sample = drawer.sample(index)
        sites = len(sample.two_step.parents)
        tree = list(enumerate(sample.two_step.parents))[1:]
        s = distances(tree, sites, None) + np.eye(sites)
        shortest = distances([*tree, *sample.cluster.chords], sites, None) + np.eye(sites)
        by_origin = np.log(s / shortest).mean(axis=1)
        ours = drawer.histograms.means().detours.means[0]
        differences.append(np.array([ours, by_origin.min()]) - by_origin.mean())
    pulls = np.mean(differences, axis=0) / np.std(differences, axis=0) * len(differences) ** 0.5
    assert abs(pulls[0]) < SIGMAS < abs(pulls[1])


@pytest.mark.slow
def test_every_site_is_equally_likely_to_be_the_origin():
    drawer, jitter, ranks = Drawer(3, 4, detours=True), np.random.default_rng(1), []
    for index in range(20_000):
        cluster = drawer.sample(index).cluster
        ranks.append((cluster.origin + jitter.random()) / len(cluster.tree_lengths))
    assert chisquare(np.histogram(ranks, 20, (0, 1))[0]).pvalue > 1e-3
    assert chisquare(np.histogram(np.power(ranks, 1.2), 20, (0, 1))[0]).pvalue < 1e-3


def test_the_stored_moments_give_the_covariance_of_the_means():
    drawer = Drawer(2, 8, batches=500, detours=True)
    histograms = drawer.add(range(500))
    each = np.array([histograms.tallies[f"tallies/{name}"] for name in NAMES]) / LOG_SCALE
    found = histograms.means().detours
    assert found.means == pytest.approx(each.mean(axis=1))
    assert found.covariance == pytest.approx(np.cov(each) / 500, rel=1e-5)


LATTICES = [(2, 3), (2, 64), (3, 3), (3, 13), (4, 6), (5, 5), (6, 4)]


def tallies(dimension, size, origins=1, **buffers):
    drawer = Drawer(dimension, size, origins=origins, batches=7, backbone=True)
    return drawer.change(**buffers).add(range(100)).tallies.values.tolist()


@pytest.mark.parametrize(("dimension", "size"), LATTICES)
def test_neither_window_nor_buffers_nor_origins_change_a_detour_or_a_backbone(dimension, size):
    usual = tallies(dimension, size)
    for level, cut in [(0, 0), (0, 1), (0.1, 0.3), (1, 1)]:
        window = Window(*(np.uint64(min(int(x * 2**64), 2**64 - 1)) for x in (level, cut)))
        assert tallies(dimension, size, window=window) == usual
    tiny = {"tree": make_tree(1), "flood": make_flood(1, 1), "chords": make_chords(0, 0)}
    assert tallies(dimension, size, **tiny) == usual
    assert tallies(dimension, size, origins=20) == usual


@pytest.mark.parametrize(("dimension", "size"), LATTICES)
def test_detours_change_no_other_sum(dimension, size):
    off, on = (Drawer(dimension, size, origins=3, detours=x).add(range(100)) for x in (False, True))
    assert np.array_equal(off.sums, on.sums)
    for name in MODELS["mtisc"].by_products.datasets:
        assert np.array_equal(off.tallies[name], on.tallies[name])


def test_the_table_of_logarithms_is_the_same_with_any_libm():
    table = make_logarithms()
    for number in range(1, ROUNDED + 1):
        exact = decimal.Decimal(number).ln() * LOG_SCALE
        assert abs(exact - int(table[number])) < 0.5 - 100 * math.ulp(float(exact))


@given(st.integers(1, 2**31 - 1), st.integers(0, 30))
def test_logarithms_beyond_the_table(number, shift):
    number = max(number >> shift, 1)
    (found,) = compiled_logarithms(make_logarithms(), number, number + 1)
    assert found / LOG_SCALE == pytest.approx(math.log(number), abs=1e-6)


def test_a_longer_table_of_logarithms_changes_none():
    longer = make_logarithms(10**7)
    assert 16 * ROUNDED < len(longer) < 10**6
    assert compiled_logarithms(longer, 0, 10**6) == compiled_logarithms(make_logarithms(), 0, 10**6)


@numba.njit
def compiled_logarithms(table, start, stop):
    return [logarithm(table, np.uint64(number)) for number in range(start, stop)]
