"""Every other medium, against literal algorithms, independent programs and known thresholds."""

import itertools

import literal_trees as literal
import numpy as np
import pytest
import test_exact_backbone as backbones
import test_exact_curves as curves
import test_exact_detours as detours
import test_exact_trees as trees
from drawing_samples import Drawer, are_distinct
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare
from test_clusters import by_position
from test_weights import FALSE_ALARM, independence

import mpirun_mst
from mpirun_mst.answer import published
from mpirun_mst.declarations.medium import DISORDERS, LATTICES, Geometry, Medium
from mpirun_mst.declarations.observables import DETOURS
from mpirun_mst.trees.growing.cycles import make_chords
from mpirun_mst.trees.growing.flood import Window, make_flood
from mpirun_mst.trees.growing.frontier import make_frontier
from mpirun_mst.trees.lattice import make_lattice
from mpirun_mst.trees.limits import largest_size
from mpirun_mst.trees.percolation import INVERSE_NU, mean_tree_sites, percolation_of
from mpirun_mst.trees.tree import make_tree

EVERY = [
    Medium(dimension, lattice, disorder)
    for (lattice, geometry), disorder in itertools.product(LATTICES.items(), DISORDERS)
    for dimension in geometry.dimensions
]
NEW = [medium for medium in EVERY if not medium.is_classic]
each_new = pytest.mark.parametrize("medium", NEW, ids=str)
SAMPLES = {
    2: {3: 150, 4: 60, 5: 60, 16: 20, 70: 2},
    3: {3: 100, 4: 40, 5: 20, 12: 4},
    4: {3: 60, 4: 20, 7: 3},
    5: {3: 40, 4: 10, 5: 3},
    6: {3: 20, 4: 4},
    7: {3: 15, 4: 1},
}
MIDDLE = {2: 90, 3: 21, 4: 8, 5: 6, 6: 5, 7: 4}
SIGMAS = 4  # False alarms: about 0.3% over this file.


def kind(medium):
    return {"lattice": medium.lattice, "disorder": medium.disorder}


def drawer_of(medium, size, **settings):
    return Drawer(medium.dimension, size, **settings, **kind(medium))


@each_new
@pytest.mark.slow
def test_trees_detours_and_backbones_equal_the_literal_ones(medium):
    with_cycles = 0
    for size, count in SAMPLES[medium.dimension].items():
        drawer = drawer_of(medium, size, backbone=True)
        for index in range(count):
            weights = mpirun_mst.edge_weights(medium.dimension, size, 1, index, **kind(medium))
            sample = mpirun_mst.grow(medium.dimension, size, 1, index, **kind(medium))
            drawer.sample(index)
            trees.compare(sample, weights)
            found = np.hstack([drawer.histograms.tallies[name] for name in DETOURS.datasets])
            assert found == pytest.approx(detours.compare(sample, weights), rel=0, abs=4)
            lengths = backbones.compare(drawer, medium.dimension, size, 1, index, **kind(medium))
            with_cycles += lengths["backbone"] > lengths["red"]
    assert with_cycles


@settings(max_examples=60)
@given(st.sampled_from(NEW), st.integers(3, 6), st.integers(0, 2**64), st.integers(0, 2**63 - 2))
def test_any_seed_and_index_in_all_three_functions(medium, size, seed, index):
    dimension, size = medium.dimension, size if medium.dimension < 5 else 3
    sample = mpirun_mst.grow(dimension, size, seed, index, **kind(medium))
    trees.compare(sample, mpirun_mst.edge_weights(dimension, size, seed, index, **kind(medium)))
    (cluster,) = mpirun_mst.samples(dimension, size, 1, seed, index, **kind(medium))
    tree, ends = sample.two_step, np.array(sample.wrapping_edge) - len(sample.trimmed)
    grown = by_position(tree.positions, tree.parents, sample.cluster.chords, ends)
    assert by_position(*cluster[:4]) == grown


def test_the_comparison_fails_on_a_lattice_without_its_diagonals():
    weights = mpirun_mst.edge_weights(2, 8, lattice="triangular")
    with pytest.raises(AssertionError):
        trees.compare(mpirun_mst.grow(2, 8, lattice="triangular"), weights[..., :2])


@each_new
@pytest.mark.parametrize("origins", [1, 3, 20])
def test_the_curves_have_the_lattices_metric(medium, origins):
    drawer = drawer_of(medium, MIDDLE[medium.dimension], origins=origins)
    sample, histograms = drawer.sample(0), drawer.histograms
    is_skew = medium.lattice == "permutohedral"
    for tree, rows, sums in (
        (sample.prim, [0], histograms.sums[0, 0]),
        (sample.two_step, curves.origin_rows(drawer, sample.two_step), histograms.sums[0, 1]),
    ):
        curves.assert_same(sums, curves.walked_sums(tree, rows, histograms.s, is_skew))
        with pytest.raises(AssertionError):
            curves.assert_same(sums, curves.walked_sums(tree, rows, histograms.s, not is_skew))
    for each in drawer.add(range(20)).means().curves.values():
        assert each.r[0, 0] == 1


def all_sums(medium, size, count, **buffers):
    drawer = drawer_of(medium, size, origins=3, batches=3, backbone=True)
    if "roomy" in buffers:
        buffers = {"fans": drawer.sampler.space.fans._replace(**buffers)}
    found = drawer.change(**buffers).add(range(count))
    return found.sums.tobytes() + found.tallies.values.tobytes()


def window(level, cut):
    return Window(*(np.uint64(min(int(x * 2**64), 2**64 - 1)) for x in (level, cut)))


@each_new
@pytest.mark.slow
def test_neither_window_nor_buffers_change_a_sum(medium):
    for size in (3, 4, MIDDLE[medium.dimension] + 1):
        count = 30 if size**medium.dimension < 1000 else 6
        usual = all_sums(medium, size, count)
        for bounds in [(0, 0), (0, 1), (0.05, 0.05), (0.1, 0.3), (1, 1)]:
            assert all_sums(medium, size, count, window=window(*bounds)) == usual
        tiny = {"tree": make_tree(1), "flood": make_flood(1, 1), "frontier": make_frontier(1)}
        assert all_sums(medium, size, count, **tiny, chords=make_chords(0, 0)) == usual


@each_new
def test_large_floods_equal_sorting_every_edge_with_or_without_the_shortcut(medium):
    size = {2: 500, 3: 97, 4: 32, 5: 17, 6: 12, 7: 9}[medium.dimension]
    sorting = all_sums(medium, size, 3, window=window(0, 1))
    assert all_sums(medium, size, 3, roomy=True) == sorting
    assert all_sums(medium, size, 3, roomy=False) == sorting


TABLE = {
    (8, Medium(2, "permutohedral")): "46.93(2) 0.32208(9) 0.1187(2) "
    "2.1013(9) 2.5574(4) 2.6524(4) 3.1750(7)",
    (8, Medium(3, "permutohedral")): "196.4(2) 0.18182(4) 0.0753(2) "
    "2.8566(11) 3.1385(8) 3.2048(8) 3.6319(12)",
    (8, Medium(2, disorder="site")): "31.40(1) 0.54780(13) 0.1236(2) "
    "1.9267(7) 2.4628(3) 2.5572(3) 3.1525(6)",
    (8, Medium(3, disorder="site")): "98.60(7) 0.31375(7) 0.1257(2) "
    "2.3808(9) 2.8767(6) 2.9815(7) 3.6825(10)",
    (4, Medium(7)): "474(3) 0.07391(6) 0.00511(11) 2.619(5) 2.638(5) 2.643(5) 2.675(5)",
}
"""From independent programs: two-step sites, wrapping weight, D, and the four mean logarithms."""


def pulls_from_table(medium, size, row, count):
    data = drawer_of(medium, size, batches=200, backbone=True).add(range(count)).means()
    names = ("two_step_sites", "wrap_weight", "detour", *backbones.LENGTHS)
    known = (published.Value(text).estimate for text in row.split())
    ours = map(data.quantity, names)
    return np.array(
        [
            (x.means[0] - y.value) / np.hypot(x.errors[0], y.error)
            for x, y in zip(ours, known, strict=True)
        ]
    )


@pytest.mark.parametrize(("size", "medium"), TABLE, ids=str)
@pytest.mark.slow
def test_the_means_are_those_of_independent_programs(size, medium):
    """The control is the next size down."""
    count, row = int(4e7 / mean_tree_sites(medium, size)), TABLE[size, medium]
    assert np.abs(pulls_from_table(medium, size, row, min(count, 300_000))).max() < SIGMAS
    assert np.abs(pulls_from_table(medium, size - 1, row, 30_000)).max() > 10 * SIGMAS


LADDERS = {
    2: [8, 16, 32, 64, 128],
    3: [6, 8, 12, 16, 24, 32],
    4: [5, 6, 8, 10, 12, 16],
    5: [5, 6, 7, 8, 10],
    6: [5, 6, 7, 8, 9],
    7: [5, 6, 7, 8],
}


def threshold_of(medium, sites=1.2e7):
    """The limit of p + a L^(-1/nu) + b L^(-1/nu - 2), and its error."""
    sizes, rows = np.array(LADDERS[medium.dimension]), []
    for size in sizes.tolist():
        count = int(sites / mean_tree_sites(medium, size))
        weight = drawer_of(medium, size, batches=100).add(range(count)).means()
        rows.append((weight.quantity("wrap_weight").means, weight.quantity("wrap_weight").errors))
    means, errors = np.array(rows)[..., 0].T
    power = INVERSE_NU[medium.dimension]
    design = sizes[:, None] ** -np.array([0, power, power + 2]) / errors[:, None]
    covariance = np.linalg.inv(design.T @ design)
    return (covariance @ design.T @ (means / errors))[0], covariance[0, 0] ** 0.5


@pytest.mark.slow
@pytest.mark.parametrize("medium", list(filter(published.threshold_text, NEW)), ids=str)
def test_the_wrapping_weight_extrapolates_to_the_known_threshold(medium):
    """The control is 5% higher."""
    known = published.Value(published.threshold_text(medium)).estimate.value
    found, error = threshold_of(medium)
    assert abs(found - known) < SIGMAS * error < abs(found - 1.05 * known)
    assert percolation_of(medium).threshold == pytest.approx(known, abs=1e-7)


def incident(weights):
    """By site, the weight of the edge in each direction."""
    axes = tuple(range(weights.ndim - 1))
    ups = [weights[..., k] for k in range(weights.shape[-1])]
    downs = [np.roll(up, step, axes) for up, step in zip(ups, literal.steps(weights), strict=True)]
    return np.stack(ups + downs, axis=-1)


@pytest.mark.parametrize("medium", [each for each in NEW if each.disorder == "site"], ids=str)
def test_an_edge_weighs_as_its_heavier_end_and_those_that_share_it_are_in_random_order(medium):
    size = round(3e5 ** (1 / medium.dimension))
    weights = mpirun_mst.edge_weights(medium.dimension, size, **kind(medium))
    assert are_distinct(weights)
    around, axes = incident(weights), tuple(range(medium.dimension))
    # A site's lightest edge has the site's weight, unless all its neighbours are heavier.
    sites = around.min(axis=-1) >> np.uint64(4)
    for k, step in enumerate(literal.steps(weights)):
        heavier = np.maximum(sites, np.roll(sites, np.negative(step), axes))
        assert np.array_equal(weights[..., k] >> np.uint64(4), heavier)
    assert np.mean(weights / 2**64) == pytest.approx(2 / 3, abs=SIGMAS * 0.3 / sites.size**0.5)
    for four in ([0, 1, 2, 3], [0, -3, -2, -1]):
        edges = around[..., four].reshape(-1, 4)
        shared = edges[np.ptp(edges >> np.uint64(4), axis=1) == 0]
        orders = np.unique(np.argsort(shared, axis=1) @ 4 ** np.arange(4), return_counts=True)[1]
        assert len(orders) == 24 and chisquare(orders).pvalue > FALSE_ALARM
    # Nor does the order follow the weight of the site, or of the edges' other ends.
    first, second = (np.roll(sites, -1, axis) for axis in (0, 1))
    is_heaviest = sites > np.maximum(first, second)
    order = (weights[..., 0] < weights[..., 1])[is_heaviest]
    for other in (first < second, sites > np.median(sites[is_heaviest])):
        agreeing = np.mean(order == other[is_heaviest])
        assert abs(agreeing - 0.5) < SIGMAS * 0.5 / len(order) ** 0.5


@pytest.mark.parametrize("medium", [each for each in NEW if each.disorder == "bond"], ids=str)
def test_bond_weights_are_distinct_and_look_independent(medium):
    size = round(3e5 ** (1 / medium.dimension))
    weights = mpirun_mst.edge_weights(medium.dimension, size, **kind(medium))
    assert weights.shape == (*[size] * medium.dimension, len(medium.steps))
    assert are_distinct(weights)
    for other in np.moveaxis(incident(weights), -1, 0)[: len(medium.steps) - 1]:
        assert independence(weights[..., -1], other) > FALSE_ALARM


def test_no_two_media_share_a_stream():
    drawn = [
        mpirun_mst.edge_weights(3, 3, **kind(medium)).ravel() >> np.uint64(4)
        for medium in EVERY
        if medium.dimension == 3
    ]
    assert not any(np.isin(a, b).any() for a, b in itertools.combinations(drawn, 2))


@pytest.mark.parametrize("medium", EVERY, ids=str)
def test_every_size_that_a_config_allows_fits_the_kernel(medium):
    size = largest_size("mtisc", medium.dimension)
    assert make_lattice(medium, size).directions == 2 * len(medium.steps)
    with pytest.raises(mpirun_mst.InputError, match=f"from 3 to {size}"):
        mpirun_mst.grow(medium.dimension, size + 1, **kind(medium))


@pytest.mark.parametrize(
    ("dimension", "size", "diagonals", "cause"),
    [
        (8, 3, [], "axes"),
        (7, 3, [(1,) * 7], "directions"),
        (2, 3, [(1, -1)], "steps"),
        (7, 33, [], "images"),
    ],
)
def test_a_lattice_that_does_not_fit_is_refused(dimension, size, diagonals, cause, monkeypatch):
    monkeypatch.setitem(LATTICES, "other", Geometry(range(9), {}, lambda _: diagonals))
    with pytest.raises(ValueError, match=cause):
        make_lattice(Medium(dimension, "other"), size)


@pytest.mark.parametrize(
    ("dimension", "settings", "cause"),
    [
        (3, {"lattice": "triangular"}, "in dimension 2, not 3"),
        (2, {"lattice": "kagome"}, "must be 'hypercubic' or 'permutohedral'"),
        (7, {"lattice": "permutohedral"}, "up to dimension 6"),
        (8, {}, "from 2 to 7"),
        (2, {"disorder": "both"}, "must be 'bond' or 'site'"),
    ],
)
def test_a_medium_that_does_not_exist_is_refused(dimension, settings, cause):
    for function in (mpirun_mst.grow, mpirun_mst.edge_weights, mpirun_mst.samples):
        with pytest.raises(mpirun_mst.InputError, match=cause):
            function(dimension, 4, 1, **settings)
