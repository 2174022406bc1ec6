"""The whole lattice's minimal tree against SciPy's, and its mean path against other programs."""

import literal_trees as literal
import numpy as np
import pytest
import test_exact_curves as curves
from drawing_samples import Drawer, mean_and_error
from hypothesis import given, settings
from hypothesis import strategies as st
from test_exact_detours import distances

import mpirun_mst
from mpirun_mst.trees.tree import SLACK

SAMPLES = {
    2: {3: 200, 4: 100, 7: 50, 8: 50, 9: 50, 17: 20, 200: 2},
    3: {3: 100, 4: 50, 9: 10, 32: 1},
    4: {3: 50, 5: 10, 9: 2},
    5: {3: 30, 4: 10, 8: 1},
    6: {3: 10, 5: 2},
}
SIGMAS = 4  # False alarms: under 0.1%.


def edges(tree, size):
    shape = [size] * tree.positions.shape[1]
    return literal.edges_of(tree, np.ravel_multi_index((tree.positions % size).T, shape))


def compare(drawer, dimension, size, seed, index):
    tree = drawer.sample(index).prim
    assert edges(tree, size) == literal.scipy_tree(
        mpirun_mst.edge_weights(dimension, size, seed, index)
    )
    # So a path's displacement is the sum of its steps.
    assert np.all(np.abs(tree.positions[1:] - tree.positions[tree.parents[1:]]).sum(axis=1) == 1)


@pytest.mark.parametrize(("dimension", "size"), [(d, size) for d in SAMPLES for size in SAMPLES[d]])
def test_the_tree_equals_scipys(dimension, size):
    drawer = Drawer(dimension, size, "mst")
    for index in range(SAMPLES[dimension][size]):
        compare(drawer, dimension, size, 1, index)


@settings(max_examples=40)
@given(st.integers(2, 4), st.integers(3, 10), st.integers(0, 2**64), st.integers(0, 2**63 - 2))
def test_any_seed_and_index(dimension, size, seed, index):
    compare(Drawer(dimension, size, "mst", seed), dimension, size, seed, index)


def test_the_comparison_fails_on_other_weights():
    with pytest.raises(AssertionError):
        compare(Drawer(2, 8, "mst"), 2, 8, 2, 0)


@pytest.mark.parametrize(("dimension", "size"), [(2, 30), (4, 6)])
def test_a_short_list_changes_nothing(dimension, size):
    drawer = Drawer(dimension, size, "mst")
    scratch = drawer.sampler.space.scratch
    short = {
        name: getattr(scratch.rounds, name)[: SLACK // 4] for name in ("near", "far", "number")
    }
    drawer.change(scratch=scratch._replace(rounds=scratch.rounds._replace(**short)))
    for index in range(5):
        compare(drawer, dimension, size, 1, index)


def test_the_critical_tree_of_the_same_seed_is_a_part_of_it():
    whole, part = Drawer(3, 12, "mst").sample(4).prim, mpirun_mst.grow(3, 12, index=4).prim
    assert edges(part, 12) < edges(whole, 12)


@pytest.mark.parametrize(
    ("dimension", "size", "origins"), [(2, 3, 9), (2, 600, 1), (3, 9, 4), (4, 5, 20)]
)
def test_the_curves_and_the_mean_logarithm_are_those_of_a_walk(dimension, size, origins):
    drawer = Drawer(dimension, size, "mst", origins=origins)
    tree, histograms = drawer.sample(0).prim, drawer.histograms
    rows = curves.origin_rows(drawer, tree)
    curves.assert_same(histograms.sums[0, 0], curves.walked_sums(tree, rows, histograms.s))
    s = distances(list(enumerate(tree.parents))[1:], len(tree.parents), rows)
    assert histograms.means().by_products["log_path"] == pytest.approx(
        np.log(s[s > 0]).mean(), abs=3e-7
    )
    assert s.max() > 4096 or size < 600  # Beyond the table of logarithms.


@pytest.mark.parametrize(
    ("dimension", "known", "error", "count"),
    [(2, 2.1051, 5e-4, 100_000), (3, 3.1038, 5e-4, 40_000), (4, 3.9446, 13e-4, 6000)],
)
@pytest.mark.slow
def test_the_mean_logarithm_at_size_8_is_that_of_an_independent_program(
    dimension, known, error, count
):
    """The control is L = 7."""

    def pull(size, count):
        drawn = Drawer(dimension, size, "mst", origins=4, batches=200).add(range(count))
        mean, own = mean_and_error(drawn.means().by_products["log_path"])
        return abs(mean - known) / np.hypot(own, error)

    assert pull(8, count) < SIGMAS < pull(7, 1000)
