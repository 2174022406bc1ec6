"""Whether a job's functions are those that a folder's samples were measured with."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.sampling.user_code.observer import Observer
from mpirun_mst.sampling.user_code.replay import replay
from mpirun_mst.storage.runs import identities_of
from mpirun_mst.storage.sizes import StoredSize
from mpirun_mst.user_io.text import quoted


def require_unchanged(
    observers: Sequence[Observer], sizes: Mapping[int, StoredSize], folder: Path
) -> None:
    known = identities_of(sizes.values())
    for observer in (each for each in observers if each.name in known):
        how = observer.identity.difference(known[observer.name])
        if how := how or replay(observer, sizes.values()):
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
