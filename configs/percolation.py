"""The observables of percolation.yaml. Each gives a number and its square."""

import numba


@numba.njit
def mass(cluster):
    sites = float(len(cluster.parents))
    return sites, sites**2


@numba.njit
def wrap_weight(cluster):
    """The p at which the cluster first wraps round the lattice."""
    return cluster.wrap_weight, cluster.wrap_weight**2
