"""A sampler together with its histograms."""

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import BACKBONE, DETOURS
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.trees.inspection import last_sample
from mpirun_mst.trees.sampler import Sampler


class Drawer:
    def __init__(
        self,
        dimension,
        size,
        model="mtisc",
        seed=1,
        origins=1,
        batches=1,
        detours=False,
        backbone=False,
        **kind,
    ):
        groups = [DETOURS, BACKBONE] if backbone else [DETOURS] * detours
        self.histograms = Histograms.empty(model, dimension, size, batches, groups)
        medium = Medium(dimension, **kind)
        self.sampler = Sampler(model, medium, size, seed, origins, self.histograms.s, groups)

    def add(self, indices):
        self.sampler.accumulate(indices, self.histograms.sums, self.histograms.tallies)
        return self.histograms

    def sample(self, index):
        """One sample, which is then all that the histograms hold."""
        self.histograms.sums[:] = self.histograms.tallies.values[:] = 0
        self.add(range(index, index + 1))
        return last_sample(self.sampler)

    def change(self, **buffers):
        self.sampler.space = self.sampler.space._replace(**buffers)
        return self


def same(first, second):
    return np.array_equal(first.sums, second.sums) and np.array_equal(
        first.tallies.values, second.tallies.values
    )


def are_distinct(values):
    """By sorting: on millions of integers, `np.unique` takes many times as long."""
    return np.diff(np.sort(values, axis=None)).all()


def mean_and_error(batch_means):
    return np.mean(batch_means), np.std(batch_means, ddof=1) / np.sqrt(len(batch_means))


def shown(cluster):
    """All that the docs name of it."""
    return [*cluster[:7], cluster.weights, cluster.chord_weights, cluster.wrap_weight]
