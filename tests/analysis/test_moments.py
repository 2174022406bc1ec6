"""The moments of the path length: against exact ones, and on planted distributions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import mpirun_mst
from mpirun_mst.analysis.curve_fits.moments import ORDERS, log_moments, with_moments
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.config import load_config
from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.estimates import Headline
from mpirun_mst.results.whole import Results
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sums.histograms import path_lengths

SIGMAS = 4  # False alarms: about 0.1%.
D_S = 1.45


def lengths_from(cluster, origins):
    sites = len(cluster.parents)
    ends = np.arange(1, sites, dtype=np.int32), cluster.parents[1:].astype(np.int32)
    graph = coo_array((np.ones(sites - 1), ends), shape=(sites, sites)).tocsr()
    s = shortest_path(graph, directed=False, unweighted=True, indices=origins)
    return s[s > 0]


def powers_of(s):
    return np.array([np.sum(s**q) for q in (0, *ORDERS)])


def test_the_thinned_grid_gives_the_moments_of_the_very_same_paths():
    """The control sums the counts as if the grid had every s."""
    config = load_config(
        {"dimension": 2, "sizes": 100, "samples": 300, "origins": 4, "batches": 30}
    )
    worker, exact = Worker(config), 0
    for index, cluster in enumerate(mpirun_mst.samples(2, 100, 300)):
        worker.do(Task(100, index, index + 1))
        where = worker.sampler.space.curves.origin_coordinates[:2, :4].T
        rows = [np.flatnonzero((cluster.positions == point).all(axis=1))[0] for point in where]
        exact += powers_of(lengths_from(cluster, rows))
    data, exact = worker.histograms[100].means(), np.log(exact[1:] / exact[0]) / ORDERS
    curves = data.curves["two_step"]
    means, covariance = log_moments(curves, data.batch_samples)
    assert np.all(np.abs(means - exact) < 0.1 * np.sqrt(covariance.diagonal()))
    naive = np.average(curves.s, weights=curves.n.sum(axis=0))
    assert exact[1] - np.log(naive) > 10 * covariance[1, 1] ** 0.5

    s, probability, _, width = curves.distribution(data.batch_samples)
    assert probability @ width == pytest.approx(1)
    assert np.log((s * probability) @ width) == pytest.approx(means[1])


def planted(seed, share=0.0, batches=40):
    """Counts from a gamma law of scale L^D_S, with this share of paths of scale L^(D_S + 0.2)."""
    generator, data = np.random.default_rng(seed), []
    for size in (3, 4, 5, 6, 8, 12, 16, 24, 32, 48, 64):
        s = path_lengths(4, max(size, 16)).astype(float)
        n = 0
        for weight, exponent in ((1 - share, D_S), (share, D_S + 0.2)):
            scale = size**exponent * (1 + 0.3 / size) * generator.normal(1, 0.01, (batches, 1))
            shape = generator.normal(2.5, 0.01, (batches, 1))
            n = n + weight * (s / scale) ** (shape - 1) * np.exp(-s / scale) / scale
        curves = {"two_step": Curves(s, np.ones_like(n), n=n)}
        data.append(SizeData(size, curves, np.full(batches, 1000.0)))
    return with_moments(TreeResult(), data, "two_step", [])


def check_of(tree):
    trees = {"two_step": replace(tree, d_s=Headline(D_S, 0.01, 0.01, "pair"))}
    results = with_answer(Results(model="mtisc", dimension=3, trees=trees))
    return results.checks["moments"], results.warnings


def test_one_planted_exponent_is_found_in_every_moment():
    trees = [planted(seed) for seed in range(20)]
    pulls = [(each.value - D_S) / each.total for tree in trees for each in tree.moments.values()]
    assert np.sqrt(np.mean(np.square(pulls))) < 1.3
    assert all(check_of(tree)[0].agrees for tree in trees)
    # Their noise is shared, so a difference is sharper than either moment.
    assert trees[0].moment_differences["2"].error < trees[0].moments["2"].error / 2


def test_the_check_fails_on_two_exponents():
    check, warnings = check_of(planted(0, share=0.3))
    assert not check.agrees
    assert "more than one exponent" in warnings[0]


def test_the_errors_are_the_scatter_between_independent_runs():
    """The control halves them."""
    config = load_config({"dimension": 3, "sizes": 6, "samples": 1, "batches": 50})
    found = []
    for start in range(0, 200_000, 1000):
        worker = Worker(config)
        worker.do(Task(6, start, start + 1000))
        data = worker.histograms[6].means()
        means, covariance = log_moments(data.curves["two_step"], data.batch_samples)
        _, probability, error, _ = data.curves["two_step"].distribution(data.batch_samples)
        found.append([[*means, probability[9]], [*covariance.diagonal(), error[9] ** 2]])
    values, variances = np.moveaxis(found, 1, 0)
    ratios = values.var(axis=0, ddof=1) / variances.mean(axis=0)
    allowed = SIGMAS * (2 / len(values)) ** 0.5
    assert np.all(np.abs(ratios - 1) < allowed) and np.all(np.abs(4 * ratios - 1) > allowed)
