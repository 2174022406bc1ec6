"""The observable of the run in format5/."""

import numpy as np

POWER = 4


def mass(cluster):
    return float(len(cluster.parents))


def far_apart(cluster):
    row = 1 + cluster.seed % (len(cluster.parents) - 1)
    return np.array([1e24 * mass(cluster) ** POWER, 1e-25 * cluster.weights[row], cluster.index])
