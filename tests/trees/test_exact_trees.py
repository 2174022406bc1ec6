"""Both trees, edge for edge, against literal algorithms and SciPy."""

import literal_trees as literal
import numba
import numpy as np
import pytest
from drawing_samples import Drawer, same
from hypothesis import given, settings
from hypothesis import strategies as st

import mpirun_mst
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.growing.flood import Window, make_flood
from mpirun_mst.trees.growing.frontier import make_frontier
from mpirun_mst.trees.growing.stretches import make_stretch
from mpirun_mst.trees.lattice import images_overflow, make_lattice, neighbour, safe_sites
from mpirun_mst.trees.tree import make_tree

SAMPLES = {
    2: {3: 500, 4: 300, 5: 300, 8: 200, 13: 100, 32: 30, 129: 3},
    3: {3: 500, 4: 300, 5: 200, 8: 50, 17: 6},
    4: {3: 600, 4: 300, 5: 100, 9: 5},
    5: {3: 800, 4: 200, 5: 30, 7: 4},
    6: {3: 950, 4: 50, 5: 5},
}


def compare(sample, weights):
    size = weights.shape[0]
    grown = literal.prim(weights)
    places = literal.places(sample.prim, size)
    points = map(tuple, sample.prim.positions.tolist())
    assert dict(zip(places, points, strict=True)) == grown.position
    assert len(places) == len(grown.position)
    assert literal.edges_of(sample.prim, places) == literal.unordered(grown.edges)
    assert {places[row] for row in sample.wrapping_edge} == set(grown.wrapping[1:])
    kept = literal.places(sample.two_step, size)
    assert literal.edges_of(sample.two_step, kept) == literal.unordered(literal.trim(grown))
    numbers = np.ravel_multi_index(np.transpose(places), weights.shape[:-1])
    assert literal.edges_of(sample.prim, numbers) <= literal.scipy_tree(weights)
    return grown


@pytest.mark.parametrize(("dimension", "size"), [(d, size) for d in SAMPLES for size in SAMPLES[d]])
def test_trees_equal_the_literal_ones(dimension, size):
    drawer = Drawer(dimension, size)
    for index in range(SAMPLES[dimension][size]):
        sample = drawer.sample(index)
        grown = compare(sample, mpirun_mst.edge_weights(dimension, size, 1, index))
        sites = len(sample.prim.parents), len(sample.two_step.parents)
        expected = [1, *sites, grown.wrapping[0] >> 32, len(sample.loop)]
        assert drawer.histograms.tallies.values[0].tolist() == expected


def test_the_comparison_fails_on_other_weights():
    with pytest.raises(AssertionError):
        compare(mpirun_mst.grow(2, 8, index=0), mpirun_mst.edge_weights(2, 8, index=1))


def test_a_loop_that_winds_twice_wraps():
    drawer, even = Drawer(3, 4), 0
    for index in range(4000):
        weights = mpirun_mst.edge_weights(3, 4, 1, index)
        if not np.any(np.array(literal.prim(weights).winding) % 2):
            compare(drawer.sample(index), weights)
            even += 1
    assert even >= 2  # About ten are expected.


@settings(max_examples=60)
@given(st.integers(2, 4), st.integers(3, 6), st.integers(0, 2**64), st.integers(0, 2**63 - 1))
def test_any_seed_and_index(dimension, size, seed, index):
    sample = mpirun_mst.grow(dimension, size, seed, index)
    compare(sample, mpirun_mst.edge_weights(dimension, size, seed, index))
    for tree in (sample.prim, sample.two_step):
        assert tree.parents[0] == -1
        assert np.all(tree.parents < np.arange(len(tree.parents)))
    assert not sample.prim.positions[0].any()


def same_sums(dimension, size, samples, **buffers):
    usual = Drawer(dimension, size, origins=3, batches=7).add(range(samples))
    forced = Drawer(dimension, size, origins=3, batches=7).change(**buffers).add(range(samples))
    return same(usual, forced)


LATTICES = [(2, 3), (2, 7), (2, 64), (3, 3), (3, 13), (4, 6), (5, 5), (6, 3), (6, 4)]


@pytest.mark.parametrize(("dimension", "size"), LATTICES)
@pytest.mark.parametrize(
    ("level", "cut"), [(0, 0), (0, 1e-9), (0, 1), (0.05, 0.05), (0.1, 0.3), (0.6, 0.7), (1, 1)]
)
def test_the_window_changes_nothing(dimension, size, level, cut):
    window = Window(*(np.uint64(min(int(x * 2**64), 2**64 - 1)) for x in (level, cut)))
    assert same_sums(dimension, size, 100, window=window)


@pytest.mark.parametrize(("dimension", "size"), LATTICES)
def test_tiny_buffers_change_nothing(dimension, size):
    tiny = {"tree": make_tree(1), "flood": make_flood(1, 1), "frontier": make_frontier(1)}
    assert same_sums(dimension, size, 300, **tiny)


@pytest.mark.parametrize(("dimension", "size"), [(3, 30), (3, 100), (5, 10)])
def test_the_order_of_rows_is_the_same_wherever_a_stretch_ends(dimension, size):
    def positions(edges):
        drawer = Drawer(dimension, size)
        space = drawer.sampler.space
        drawer.change(flood=space.flood._replace(stretch=make_stretch(edges))).add(range(1))
        return drawer.sampler.space.tree.position[: space.last[0]].tolist()

    assert positions(0) == positions(100) == positions(10**6)


@pytest.mark.parametrize(("dimension", "size"), [(2, 700), (3, 100), (4, 31), (5, 17), (6, 10)])
def test_flooding_equals_sorting_every_edge_on_large_lattices(dimension, size):
    assert same_sums(dimension, size, 5, window=Window(np.uint64(0), np.uint64(2**64 - 1)))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((1, 8), "dimension"), ((2, 2), "size"), ((6, 65), "size"), ((2, 8, 1, -1), "index")],
)
def test_impossible_samples_are_refused(arguments, cause):
    for function in (mpirun_mst.grow, mpirun_mst.edge_weights):
        with pytest.raises(mpirun_mst.InputError, match=cause):
            function(*arguments)


def test_the_cycle_clock_may_run_out():
    late = Drawer(2, 64)
    late.sampler.space.flood.climbs.clock[0] = 2**31 - 1000
    assert np.array_equal(late.add(range(5)).sums, Drawer(2, 64).add(range(5)).sums)
    assert late.sampler.space.flood.climbs.clock[0] < 2**20


@pytest.mark.parametrize(("dimension", "size"), [(2, 150), (3, 33), (4, 20), (5, 16), (6, 14)])
def test_the_shortcut_for_inner_sites_changes_nothing(dimension, size):
    found = []
    for roomy in (False, True):
        drawer = Drawer(dimension, size, detours=True)
        space = drawer.sampler.space
        drawer.sampler.space = space._replace(fans=space.fans._replace(roomy=roomy))
        found.append(drawer.add(range(40)))
    assert same(*found)


@numba.njit
def straight_line_overflows(lattice, direction, extra_sites):
    path = np.full(safe_sites(lattice) + extra_sites, lattice.seed)
    for k in range(1, len(path)):
        path[k] = neighbour(lattice, path[k - 1], direction)
    return images_overflow(lattice, path, len(path))


@pytest.mark.parametrize(("dimension", "size"), [(7, 32), (6, 64), (6, 5), (5, 48), (4, 3)])
def test_a_tree_too_small_to_be_checked_cannot_overflow(dimension, size):
    lattice = make_lattice(Medium(dimension), size)
    assert not any(straight_line_overflows(lattice, way, 0) for way in range(2 * dimension))
    assert straight_line_overflows(lattice, 1, 2)


@pytest.mark.parametrize(("step", "room"), [(0, 8), (1, 7)])
def test_a_path_is_noticed_before_it_overflows_its_coordinates(step, room):
    overflows = numba.njit(lambda *arguments: images_overflow(*arguments))
    lattice = make_lattice(Medium(6), 64)  # The fewest bits for images: eight each way.
    image = np.uint64(64 << 30)
    path = lattice.seed + np.arange(9, dtype=np.uint64) * (image if step else ~image + np.uint64(1))
    assert not overflows(lattice, path, room)
    assert overflows(lattice, path, room + 1)
