"""Whole-lattice Kruskal: exact values, and how it differs from the two-step method."""

import literal_trees as literal
import numpy as np
import pytest
from drawing_samples import Drawer, mean_and_error

import mpirun_mst
from mpirun_mst.declarations.observables import WEIGHT

SIGMAS = 4  # False alarms: 0.1% over this file.


@pytest.mark.parametrize(
    ("dimension", "size", "samples"),
    [(2, 3, 300), (2, 9, 300), (3, 3, 300), (3, 6, 300), (4, 4, 200), (5, 3, 200), (6, 3, 50)],
)
def test_literal_kruskal_and_appendix_b(dimension, size, samples):
    whole, grower, differing = Drawer(dimension, size, "kruskal"), Drawer(dimension, size), 0
    for index in range(samples):
        tree, grown = whole.sample(index).prim, grower.sample(index)
        edges, wrapping = literal.kruskal(mpirun_mst.edge_weights(dimension, size, 1, index))
        places = literal.places(tree, size)
        assert literal.edges_of(tree, places) == literal.unordered(edges)
        assert np.all(np.abs(tree.positions[1:] - tree.positions[tree.parents[1:]]).sum(1) == 1)

        kept = literal.edges_of(grown.two_step, literal.places(grown.two_step, size))
        differs = kept != literal.unordered(edges)
        assert not differs or set(places).isdisjoint(literal.places(grown.prim, size))
        _, sites, weight, _, tallied = whole.histograms.tallies.values[0]
        assert (sites, weight, tallied) == (len(places), wrapping[0] >> 32, differs)
        differing += differs
    assert differing or dimension < 4


def wrapping_weights(size, samples, model="kruskal"):
    """One sample a batch gives each sample's own tally."""
    drawer, found = Drawer(2, size, model, batches=500), []
    for start in range(0, samples, 500):
        drawer.histograms.tallies.values[:] = 0
        tallies = drawer.add(range(start, start + 500)).tallies
        found.append(tallies["tallies/wrap_weight"] / WEIGHT.scale)
    return np.concatenate(found)


def pull(values, exact):
    mean, error = mean_and_error(values)
    return abs(mean - exact) / error


def test_the_3x3_torus_by_enumeration():
    weights = wrapping_weights(3, 400_000)
    assert pull(weights <= 0.5, 186684 / 262144) < SIGMAS
    assert pull(weights, 49391 / 117572) < SIGMAS
    assert pull(weights <= 0.5, 0.690473725) > SIGMAS


@pytest.mark.slow
def test_pinsons_wrapping_probability():
    """The finite-size shift falls as 1/L^2, and is far below the noise here."""
    weights = wrapping_weights(32, 40_000)
    assert pull(weights <= 0.5, 0.690473725) < SIGMAS
    assert pull(weights <= 0.5, 186684 / 262144) > SIGMAS


@pytest.mark.parametrize(
    ("dimension", "size", "samples", "rate", "error"),
    [
        (2, 16, 100_000, 0.0016, 0.0002),
        (3, 16, 10_000, 0.0115, 0.0014),
        (4, 8, 5000, 0.060, 0.004),
        (5, 6, 3000, 0.164, 0.008),
    ],
)
@pytest.mark.slow
def test_mismatch_rates_measured_independently(dimension, size, samples, rate, error):
    data = Drawer(dimension, size, "kruskal", batches=100).add(range(samples)).means()
    ours, our_error = mean_and_error(data.by_products["two_step_differs"])
    assert abs(ours - rate) < SIGMAS * np.hypot(error, our_error) < ours
