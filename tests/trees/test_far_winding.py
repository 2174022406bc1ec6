"""A tree that runs out of images in its packed coordinates is measured by a slower way."""

import literal_trees as literal
import numpy as np
import pytest
from drawing_samples import Drawer, are_distinct, same, shown
from test_exact_curves import assert_same, origin_rows, walked_sums

import mpirun_mst
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees import lattice as lattices
from mpirun_mst.trees import sampler
from mpirun_mst.trees.growing.flood import make_flood
from mpirun_mst.trees.growing.frontier import make_frontier
from mpirun_mst.trees.tree import make_tree

DIMENSION, SIZE, SEED, INDEX = 7, 20, 30018, 136
"""A sample that runs out of images by itself."""
MEDIA = [
    (2, 21, {}),
    (3, 3, {"disorder": "site"}),
    (3, 8, {"lattice": "permutohedral"}),
    (4, 5, {"lattice": "permutohedral", "disorder": "site"}),
    (5, 4, {"disorder": "site"}),
    (7, 3, {}),
]
WHOLE = [(d, size, {"model": m}) for m in ("kruskal", "mst", "ust") for d, size in [(2, 9), (5, 4)]]


@pytest.fixture
def slow(monkeypatch):
    """Lists the samples that take the slow way."""
    add_wide, indices = sampler.Sampler._add_wide, []

    def listed(self, index, *arguments):
        indices.append(index)
        add_wide(self, index, *arguments)

    monkeypatch.setattr(sampler.Sampler, "_add_wide", listed)
    return indices


def cramp(monkeypatch, side):
    """From now on, seeds lie next to the first or the last image of two axes."""

    def cramped(medium, size, forgets_images=False):
        lattice = lattices.make_lattice(medium, size, forgets_images)
        if forgets_images:
            return lattice
        half = 1 << lattice.field_bits - 1 - lattice.place_bits
        images = 1 - half if side == "first" else half - 2
        shift = (images << lattice.place_bits) * (1 + (1 << lattice.field_bits))
        return lattice._replace(seed=np.uint64(int(lattice.seed) + shift))

    monkeypatch.setattr(sampler, "make_lattice", cramped)


@pytest.mark.parametrize(("side", "origins"), [("first", 1), ("last", 3), ("last", 20)])
@pytest.mark.parametrize(("dimension", "size", "kind"), [*MEDIA, *WHOLE, (2, 70, {})])
@pytest.mark.slow
def test_both_ways_give_the_same_sums(dimension, size, kind, side, origins, slow, monkeypatch):
    kind = kind | {"origins": origins, "batches": 7, "backbone": "model" not in kind}
    usual = Drawer(dimension, size, **kind).add(range(200))
    assert not slow
    cramp(monkeypatch, side)
    drawer = Drawer(dimension, size, **kind)
    for indices in (range(1, 200, 2), range(0, 200, 2)):
        drawer.add(indices)
    assert len(slow) >= 10
    assert same(usual, drawer.histograms)


@pytest.mark.parametrize(("dimension", "size", "kind"), MEDIA)
def test_both_ways_give_the_same_clusters(dimension, size, kind, slow, monkeypatch):
    usual = list(mpirun_mst.samples(dimension, size, 100, **kind))
    cramp(monkeypatch, "last")
    for ours, theirs in zip(mpirun_mst.samples(dimension, size, 100, **kind), usual, strict=True):
        np.testing.assert_equal(shown(ours), shown(theirs))
    assert 5 <= len(slow) < 100


def test_buffers_grow_on_the_slow_way(slow, monkeypatch):
    usual = Drawer(3, 12).add(range(20))
    cramp(monkeypatch, "first")
    tiny = {"tree": make_tree(1), "flood": make_flood(1, 1), "frontier": make_frontier(1)}
    assert same(usual, Drawer(3, 12).change(**tiny).add(range(20)))
    assert slow[0] == 0


@pytest.mark.parametrize(("dimension", "size", "kind"), MEDIA)
def test_a_tree_wider_than_all_images_is_the_textbooks(dimension, size, kind, slow, monkeypatch):
    """With two bits for the images, and only two of those images inner ones."""
    monkeypatch.setattr(lattices, "packed_bits", lambda d, _: (64 // d, 64 // d - 2))
    drawer, widths = Drawer(dimension, size, origins=5, **kind), []
    is_skew = bool(Medium(dimension, **kind).skew)
    for index in range(30):
        sample = drawer.sample(index)
        grown = literal.prim(mpirun_mst.edge_weights(dimension, size, 1, index, **kind))
        assert set(map(tuple, sample.prim.positions.tolist())) == set(grown.position.values())
        for tree, edges in [(sample.prim, grown.edges), (sample.two_step, literal.trim(grown))]:
            assert literal.edges_of(tree, literal.places(tree, size)) == literal.unordered(edges)
        (prim, two_step), grid = drawer.histograms.sums[0], drawer.histograms.s
        origins = origin_rows(drawer, sample.two_step)
        assert_same(prim, walked_sums(sample.prim, [0], grid, is_skew))
        assert_same(two_step, walked_sums(sample.two_step, origins, grid, is_skew))
        widths.append(1 + np.ptp(sample.prim.positions // size, axis=0).max())
    assert {*np.flatnonzero(np.greater(widths, 2))} <= {*slow}
    assert max(widths) > 2


def places_of(positions):
    return np.ravel_multi_index(positions.T, [SIZE] * DIMENSION, mode="wrap")


@pytest.mark.slow
def test_a_far_tree_is_a_tree_of_the_lattice(slow):
    sample = mpirun_mst.grow(DIMENSION, SIZE, SEED, INDEX)
    positions, parents = sample.prim.positions, sample.prim.parents
    assert slow == [INDEX]
    assert not positions[0].any()
    assert (np.abs(positions[1:] - positions[parents[1:]]).sum(axis=1) == 1).all()
    assert are_distinct(places_of(positions))
    gap = np.abs(np.subtract(*positions[list(sample.wrapping_edge)]))
    assert gap.sum() > 1 == np.minimum(gap % SIZE, -gap % SIZE).sum()
    (cluster,) = mpirun_mst.samples(DIMENSION, SIZE, 1, SEED, INDEX)
    both = cluster.positions, sample.two_step.positions
    assert np.array_equal(*(each[np.argsort(places_of(each))] for each in both))


def test_a_far_tree_and_its_neighbours_keep_their_released_sums(slow):
    drawer = Drawer(DIMENSION, SIZE, seed=SEED, origins=8, backbone=True)
    found = drawer.add(range(INDEX - 1, INDEX + 3))
    assert slow == [INDEX]
    assert (found.sums.sum(), found.tallies.values.sum()) == (7213598499592, 20198897719)
