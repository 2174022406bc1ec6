"""Recognising a function by its values on *witnesses*: a few clusters, the same in every run.

A run stores a weighted sum of those values, its *reading*. A later job whose function gives another
reading has another function, and must not add to that run's sums.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mpirun_mst.declarations.identity import COMMON_SIZE, TOLERANCE, Reading
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.sampling.user_code.observer import BadSample, Observer
from mpirun_mst.trees.inspection import clusters
from mpirun_mst.trees.measuring.cluster_type import Cluster
from mpirun_mst.trees.measuring.weighing import weigh, wrap_weight
from mpirun_mst.user_io.text import quoted

# Stored readings depend on which samples are chosen here, and on their weights: change neither.
_SEED, _FIRST = 2**63, 10**15
"""No run has that seed or reaches that index. So a function that caches its values by either cannot
mistake a witness for a sample."""
_REPEATED = 16
"""So many witnesses are measured twice, to catch a function that is random or keeps state."""


def _count(medium: Medium, size: int) -> int:
    """Large sizes have fewer witnesses, since every rank grows them at each start."""
    return min(max(2**16 // size ** min(medium.dimension, 4), 1), 64)


def load_cluster_kernels(medium: Medium) -> None:
    """Compile what grows a single cluster and weighs its edges, or fetch it from the cache."""
    (cluster,) = clusters(medium, COMMON_SIZE, 0, range(1))
    weigh(cluster)
    wrap_weight(cluster)


def witness(observers: Sequence[Observer], medium: Medium, sizes: Iterable[int]) -> None:
    """Add readings at these sizes to each observer's identity. Refuses one that does not repeat."""
    for size in sorted({COMMON_SIZE, *sizes}) if observers else ():
        witnesses = list(
            clusters(medium, size, _SEED, range(_FIRST, _FIRST + _count(medium, size)))
        )
        for observer in observers:
            with observer.surroundings.entered():
                reading = _reading(observer, witnesses)
            if reading:
                observer.identity |= replace(observer.identity, witnesses={str(size): reading})


def _reading(observer: Observer, witnesses: Sequence[Cluster]) -> Reading | None:
    """A witness on which the function fails is left out. Only a real sample reports a fault."""
    found = {k: _values(observer, cluster) for k, cluster in enumerate(witnesses)}
    good = {k: values for k, values in found.items() if values is not None}
    if not good:
        return None
    shape = next(iter(good.values())).shape
    good = {k: values for k, values in good.items() if values.shape == shape}
    table, weights = np.array(list(good.values())), np.sqrt(np.array(list(good)) + 64.0)[:, None]
    allowed = TOLERANCE * abs(table).max(axis=0)
    for k in list(good)[:_REPEATED]:
        again = _values(observer, witnesses[k])
        if again is None or again.shape != shape or np.any(abs(again - good[k]) > allowed):
            raise InputError(
                f"the observable {quoted(observer.name)} gives other values when it sees a cluster "
                "again. Every rank and job would repeat one stream of random numbers, or none "
                "could be repeated. Draw them inside the function, from the cluster's own seed:\n"
                "    rng = np.random.default_rng(cluster.seed)\n"
                "or in compiled code, after np.random.seed(cluster.seed). Keep no other state."
            )
    return [(weights * each).sum(axis=0).tolist() for each in (table, abs(table))]


def _values(observer: Observer, cluster: Cluster) -> Floats | None:
    with suppress(BadSample):
        return observer.values_of(cluster).reshape(-1)
    return None
