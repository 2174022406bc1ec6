"""Whether a job's functions are those that a folder's samples were measured with."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpirun_mst.declarations.identity import TOLERANCE
from mpirun_mst.declarations.observables import WIDE
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.sampling.user_code.observer import BadSample, Observer
from mpirun_mst.storage.runs import identities_of
from mpirun_mst.storage.sizes import StoredSize
from mpirun_mst.trees.inspection import clusters
from mpirun_mst.user_io.text import quoted

_REPLAY_SECONDS, _MOST_BATCHES = 5.0, 8
"""After the cheapest batch, more are measured anew while they once took no longer than this."""


def require_unchanged(
    observers: Sequence[Observer], sizes: Mapping[int, StoredSize], folder: Path
) -> None:
    known = identities_of(sizes.values())
    for observer in (each for each in observers if each.name in known):
        how = observer.identity.difference(known[observer.name])
        if how := how or _replay(observer, sizes.values()):
            raise InputError(
                f"the observable {quoted(observer.name)} has changed since the samples in {folder} "
                f"were drawn: {how}. Nothing was changed: restore it, give it a new name, or "
                "choose another output folder."
            )


def record_identities(observers: Sequence[Observer], stored: StoredSize) -> bool:
    """Add what this job knows of the functions to a saved size, after `require_unchanged`.

    True if the size had no witnesses of one of them. `merge` needs those, so write its file.
    """
    tallies, lacked = stored.histograms.tallies, False
    for observer in observers:
        if group := tallies.users.get(observer.name):
            lacked |= group.identity.witnesses is None
            tallies.include(replace(group, identity=observer.identity.at(stored.histograms.size)))
    return lacked


def _replay(observer: Observer, sizes: Iterable[StoredSize]) -> str | None:
    """A file with no witnesses has exact sums, and its samples can be drawn again."""
    batches = []
    for stored in sizes:
        tallies = stored.histograms.tallies
        group = tallies.users.get(observer.name)
        if not group or group.identity.witnesses is not None:
            continue
        filled = np.flatnonzero(tallies[group.count])[:_MOST_BATCHES]
        seconds = stored.cpu_seconds / stored.physics.batches
        batches += [(turn, seconds, stored, int(batch)) for turn, batch in enumerate(filled)]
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
    unit = np.sqrt(np.where(squares > 0, squares / count, WIDE.scale**-2.0))
    mix = np.sqrt(np.arange(len(unit)) + 2.0)
    # All elements in two numbers, so that memory does not grow with their count.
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
    # A sample that alone exceeds the batch's squares was not in it, and must not drown the rest.
    by_seed = np.clip(np.reshape(found, (-1, 2)), -2 * wanted[1] - 1, 2 * wanted[1] + 1)
    by_index = by_seed[np.argsort(np.concatenate([*indices.values()]), kind="stable")]
    allowed = TOLERANCE * count * mix.sum()
    return any(_has_stretch(each, count, wanted, allowed) for each in (by_seed, by_index))


def _has_stretch(rows: Floats, count: int, wanted: Floats, allowed: float) -> bool:
    """A file does not say which samples had the observable, so try any `count` in a row."""
    running = np.cumsum(np.vstack([[0, 0], rows, rows]), axis=0)
    return bool(np.any(np.all(abs(running[count:] - running[:-count] - wanted) <= allowed, axis=1)))


def _as_stored(values: Floats) -> Floats:
    """Formats 3 and 4 rounded every value to their one scale, but never to zero."""
    return np.sign(values) * np.maximum(np.rint(abs(values) * WIDE.scale), 1) / WIDE.scale
