"""The batch sums against a breadth-first walk from each origin."""

import literal_trees as literal
import numpy as np
import pytest
from drawing_samples import Drawer
from scipy.stats import chisquare

from mpirun_mst.sums.histograms import R_SCALE


def walked_sums(tree, origins, grid, is_skew=False):
    sums = np.zeros((len(grid), 4))
    for origin in origins:
        found = literal.radii(tree, origin, is_skew)
        for point, s in enumerate(grid[grid < len(found)]):
            sums[point] += np.mean(found[s]), 1, np.sum(found[s]), len(found[s])
    return sums


def origin_rows(drawer, tree):
    work = drawer.sampler.space.curves
    where = work.origin_coordinates[:-1, : len(work.origins)].T.astype(np.int64)
    return [int(np.flatnonzero((tree.positions == point).all(axis=1))[0]) for point in where]


def assert_same(ours, walked):
    assert np.array_equal(ours[:, 1::2], walked[:, 1::2])
    # Each distance is rounded to single precision, then to fixed point.
    slack = walked[:, 1::2] / R_SCALE + 3e-7 * walked[:, ::2]
    assert np.all(np.abs(ours[:, ::2] / R_SCALE - walked[:, ::2]) <= slack)


@pytest.mark.parametrize("origins", [1, 2, 4, 5, 16, 17, 40])
@pytest.mark.parametrize(("dimension", "size"), [(2, 3), (2, 100), (3, 21), (4, 7), (5, 6), (6, 4)])
def test_two_step_and_prim_curves(dimension, size, origins):
    drawer = Drawer(dimension, size, origins=origins)
    for index in range(3):
        sample = drawer.sample(index)
        (prim, two_step), grid = drawer.histograms.sums[0], drawer.histograms.s
        rows = origin_rows(drawer, sample.two_step)
        assert len(set(rows)) == min(origins, len(sample.two_step.parents))
        assert_same(prim, walked_sums(sample.prim, [0], grid))
        assert_same(two_step, walked_sums(sample.two_step, rows, grid))


@pytest.mark.parametrize("model", ["kruskal", "ust"])
@pytest.mark.parametrize(("dimension", "size", "origins"), [(2, 80, 1), (3, 9, 20), (5, 3, 256)])
def test_the_other_models_curves(model, dimension, size, origins):
    drawer = Drawer(dimension, size, model, origins=origins)
    tree = drawer.sample(0).prim
    walked = walked_sums(tree, origin_rows(drawer, tree), drawer.histograms.s)
    assert_same(drawer.histograms.sums[0, 0], walked)


def test_origins_are_uniform_on_the_tree():
    """Rows go by depth, so a bias to the root or the tips would show. False alarms: 0.1%."""
    drawer, ranks = Drawer(2, 12, origins=2), []
    jitter = np.random.default_rng(1).random((4000, 2))
    for index in range(4000):
        tree = drawer.sample(index).two_step
        ranks += list((origin_rows(drawer, tree) + jitter[index]) / len(tree.parents))
    assert chisquare(np.histogram(ranks, 10, (0, 1))[0]).pvalue > 1e-3
    assert chisquare(np.histogram(np.power(ranks, 1.1), 10, (0, 1))[0]).pvalue < 1e-3


def test_sample_i_goes_to_batch_i_mod_batches_however_the_work_is_split():
    whole = Drawer(3, 6, origins=2, batches=4).add(range(10))
    parts = Drawer(3, 6, origins=2, batches=4)
    for indices in (range(7, 10), range(1, 7, 2), range(0, 7, 2)):
        parts.add(indices)
    assert np.array_equal(whole.sums, parts.histograms.sums)
    assert np.array_equal(whole.sums[1], Drawer(3, 6, origins=2).add(range(1, 10, 4)).sums[0])
