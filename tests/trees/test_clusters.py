"""`samples` gives the clusters of `grow`, in another order of rows."""

import numpy as np
import pytest
from drawing_samples import Drawer, shown
from hypothesis import given, settings
from hypothesis import strategies as st

import mpirun_mst
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.growing.cycles import make_chords
from mpirun_mst.trees.growing.flood import make_flood
from mpirun_mst.trees.measuring.clusters import MOST_CLUSTERS, copies
from mpirun_mst.trees.sampler import Sampler
from mpirun_mst.trees.tree import make_tree


def by_position(positions, parents, chords, ends):
    """All that a cluster is, with no row's number."""
    where = list(map(tuple, positions.tolist()))
    return (
        where[0],
        sorted((where[row], where[parent]) for row, parent in enumerate(parents) if row),
        sorted(sorted([where[a], where[b]]) for a, b in chords),
        sorted(where[row] for row in ends),
    )


def grown(dimension, size, seed, index):
    sample = mpirun_mst.grow(dimension, size, seed, index)
    tree, ends = sample.two_step, np.array(sample.wrapping_edge) - len(sample.trimmed)
    return by_position(tree.positions, tree.parents, sample.cluster.chords, ends)


def compare(dimension, size, count, seed, start):
    clusters = list(mpirun_mst.samples(dimension, size, count, seed, start))
    assert len(clusters) == count
    for index, cluster in enumerate(clusters, start):
        assert by_position(*cluster[:4]) == grown(dimension, size, seed, index)
        assert cluster.size == size and cluster.parents[0] == -1
        assert np.all(cluster.parents < np.arange(len(cluster.parents)))
        assert cluster.parents[1:].min() == 0


@pytest.mark.parametrize(
    ("dimension", "size", "count"),
    [(2, 3, 200), (2, 90, 45), (3, 3, 100), (3, 21, 20), (4, 7, 30), (5, 5, 30), (6, 4, 30)],
)
def test_clusters_are_those_of_grow(dimension, size, count):
    compare(dimension, size, count, seed=3, start=5)


@settings(max_examples=25)
@given(st.integers(2, 6), st.integers(3, 5), st.integers(0, 2**64), st.integers(0, 2**63 - 4))
def test_any_seed_and_start(dimension, size, seed, start):
    compare(dimension, size, 2, seed, start)


def test_the_comparison_tells_two_samples_apart():
    (cluster,) = mpirun_mst.samples(2, 8, 1)
    assert grown(2, 8, 1, 0) == by_position(*cluster[:4]) != grown(2, 8, 1, 1)


def test_neither_the_start_nor_full_lists_nor_tiny_buffers_change_a_row():
    count, histograms, found = 2 * MOST_CLUSTERS + 9, Drawer(2, 6).histograms, []
    sampler = Sampler("mtisc", Medium(2), 6, 1, 1, histograms.s, lists_clusters=True)
    tiny = {"tree": make_tree(1), "flood": make_flood(1, 1), "chords": make_chords(0, 0)}
    sampler.space = sampler.space._replace(**tiny)

    def keep(listed, indices):
        found.extend(zip(indices, copies(listed, range(len(indices))), strict=True))

    sampler.accumulate(range(count), histograms.sums, histograms.tallies, keep)
    usual = [*mpirun_mst.samples(2, 6, 700), *mpirun_mst.samples(2, 6, count - 700, start=700)]
    assert [index for index, _ in found] == list(range(count))
    for (_, ours), theirs in zip(found, usual, strict=True):
        np.testing.assert_equal(shown(ours), shown(theirs))
    assert np.array_equal(histograms.sums, Drawer(2, 6).add(range(count)).sums)


def weight_between(weights, steps, size, a, b):
    for low, high in ((a, b), (b, a)):
        for number, step in enumerate(steps):
            if not np.any((low + step - high) % size):
                return weights[(*low % size, number)] / 2**64
    raise AssertionError("no neighbours")


@pytest.mark.parametrize("disorder", ["bond", "site"])
@pytest.mark.parametrize("lattice", ["hypercubic", "permutohedral"])
@pytest.mark.parametrize(("dimension", "size"), [(2, 3), (2, 16), (3, 5), (4, 4), (6, 3)])
def test_the_weights_are_those_of_the_lattice(dimension, size, lattice, disorder):
    steps, kind = np.array(Medium(dimension, lattice).steps), (lattice, disorder)
    for index, cluster in enumerate(mpirun_mst.samples(dimension, size, 6, 4, 7, *kind), start=7):
        weights = mpirun_mst.edge_weights(dimension, size, 4, index, *kind)
        edges = [*list(enumerate(cluster.parents))[1:], *cluster.chords, cluster.ends]
        expected = [weight_between(weights, steps, size, *cluster.positions[[*e]]) for e in edges]
        assert [*cluster.weights[1:], *cluster.chord_weights, cluster.wrap_weight] == expected
        assert np.isnan(cluster.weights[0]) and max(expected) == cluster.wrap_weight
        assert cluster.index == index


def test_every_sample_has_a_seed_of_its_own():
    runs = [(2, 3, 2000, 1), (2, 3, 2000, 2), (2, 4, 2000, 1), (3, 3, 2000, 1)]
    seeds = [cluster.seed for each in runs for cluster in mpirun_mst.samples(*each)]
    assert len(set(seeds)) == len(seeds) and min(seeds) >= 0
    assert next(mpirun_mst.samples(2, 3, 1, start=1999)).seed == seeds[1999]


def test_a_cluster_is_read_only_and_says_little():
    cluster = next(mpirun_mst.samples(3, 8, 1e18))
    for array in (*cluster[:4], cluster.weights, cluster.chord_weights):
        with pytest.raises(ValueError, match="read-only"):
            array[...] = 0
    assert repr(cluster).startswith(f"<Cluster at 8^3: {len(cluster.parents)} sites")
    assert list(mpirun_mst.samples(3, 8, 0)) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, 8, 1), "dimension"),
        ((2, 2, 1), "size"),
        ((2, 8, -1), "count"),
        ((2, 8, 2.5), "count"),
        ((2, 8, "3"), "count"),
        ((2, 8, 1, 1, -1), "start"),
    ],
)
def test_impossible_samples_are_refused_at_the_call(arguments, cause):
    with pytest.raises(mpirun_mst.InputError, match=cause):
        mpirun_mst.samples(*arguments)
