"""Checking a function against a file of format 3 or 4, which has no witnesses of it.

The file's sums are exact, and its samples can be drawn again from their seeds. So we measure a few
of its batches anew, and see whether the function still gives the same sums.
"""

from array import array
from collections.abc import Iterable

import numpy as np

from mpirun_mst.declarations.identity import TOLERANCE
from mpirun_mst.declarations.observables import WIDE
from mpirun_mst.measured.curves import Floats
from mpirun_mst.sampling.user_code.observer import BadSample, Observer
from mpirun_mst.storage.sizes import StoredSize
from mpirun_mst.trees.inspection import clusters

_REPLAY_SECONDS = 5.0
"""The cheapest batch is always measured anew. Others follow while they fit into this time."""
_MOST_BATCHES = 8
"""Of one size."""


def replay(observer: Observer, sizes: Iterable[StoredSize]) -> str | None:
    """How the function differs, in words. None if it does not, or if all sizes have witnesses."""
    batches = []
    for stored in sizes:
        tallies = stored.histograms.tallies
        group = tallies.users.get(observer.name)
        if not group or group.identity.witnesses is not None:
            continue
        filled = np.flatnonzero(tallies[group.count])[:_MOST_BATCHES]
        seconds = stored.cpu_seconds / stored.physics.batches
        batches += [(turn, seconds, stored, int(batch)) for turn, batch in enumerate(filled)]
    # Every size's first batch comes before any size's second, and cheap sizes come first.
    spent = 0.0
    for number, (_, seconds, stored, batch) in enumerate(sorted(batches, key=lambda x: x[:2])):
        if number == 0 or spent + seconds <= _REPLAY_SECONDS:
            spent += seconds
            if not _gives_batch(observer, stored, batch):
                return (
                    f"it does not give the sums of batch {batch} of size {stored.histograms.size}"
                )
    return None


def _gives_batch(observer: Observer, stored: StoredSize, batch: int) -> bool:
    tallies, physics = stored.histograms.tallies, stored.physics
    group = tallies.users[observer.name]
    count, sums, squares = tallies.batch_sums(group, batch)
    # Each element is divided by its typical size, and all are mixed with unequal weights. That
    # leaves two numbers a sample, for values and squares, however many elements there are.
    unit = np.sqrt(np.where(squares > 0, squares / count, WIDE.scale**-2.0))
    mix = np.sqrt(np.arange(len(unit)) + 2.0)
    wanted, found = np.array([mix @ (sums / unit), mix @ (squares / unit**2)]), array("d")
    indices = {seed: range(batch, n, physics.batches) for seed, n in stored.streams.items()}
    with observer.surroundings.entered():
        for seed, own in indices.items():
            for cluster in clusters(physics.medium, stored.histograms.size, seed, own):
                try:
                    values = _as_stored(observer.values_of(cluster, group.shape).reshape(-1)) / unit
                    found.extend([mix @ values, mix @ values**2])
                except BadSample:
                    found.extend([np.inf, np.inf])
    # A value too large for the stored squares is of a sample from before the observable was added.
    # Cap it, or it would spoil the precision of the running sums.
    by_seed = np.clip(np.reshape(found, (-1, 2)), -2 * wanted[1] - 1, 2 * wanted[1] + 1)
    by_index = by_seed[np.argsort(np.concatenate([*indices.values()]), kind="stable")]
    allowed = TOLERANCE * count * mix.sum()
    return any(_has_stretch(each, count, wanted, allowed) for each in (by_seed, by_index))


def _has_stretch(rows: Floats, count: int, wanted: Floats, allowed: float) -> bool:
    """Whether some `count` successive rows, wrapping round the end, add up to `wanted`.

    An observable may have been added or removed midway, and the file does not say when.
    """
    running = np.cumsum(np.vstack([[0, 0], rows, rows]), axis=0)
    return bool(np.any(np.all(abs(running[count:] - running[:-count] - wanted) <= allowed, axis=1)))


def _as_stored(values: Floats) -> Floats:
    """Formats 3 and 4 rounded every value to their one scale, but never to zero."""
    return np.sign(values) * np.maximum(np.rint(abs(values) * WIDE.scale), 1) / WIDE.scale
