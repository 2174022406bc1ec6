"""What files of formats 1 to 4 need in order to be read as the newest.

Each format only added to the one before, so an upgrade fills in what is missing. It happens in
memory: the file stays as it is until a job saves to it.

One step needs the user's own code. Formats 3 and 4 kept no witnesses of an observable, and
`sampling/user_code/replay.py` checks the function in another way before a job records them.
"""

import json
import logging
from collections import ChainMap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpirun_mst.declarations.observables import REAL, WIDE
from mpirun_mst.storage.sizes.stored import StoredSize

_ADDED_IN: dict[int, dict[str, Any]] = {
    2: {"log_scale": REAL.scale},
    3: {"observables": "[]", "observable_scale": float(WIDE.scale)},
    4: {"lattice": "hypercubic", "disorder": "bond"},
}
"""The attributes that each format brought, with the values that an older file implies."""
_ADDED_TO_OBSERVABLES_IN_5: dict[str, Any] = {"shifts": 0, "witnesses": None, "text": {}}


def added_since(version: int) -> dict[str, Any]:
    """The attributes that this format lacks. Any of that name in such a file is the user's own."""
    later = (added for since, added in _ADDED_IN.items() if since > version)
    return {name: value for added in later for name, value in added.items()}


def upgraded(attributes: Any) -> Mapping[str, Any]:
    """A file's attributes as the newest format has them."""
    version = int(attributes["format_version"])
    newest = ChainMap(added_since(version), attributes)
    if version < 5:
        entries = json.loads(newest["observables"])
        newest["observables"] = json.dumps([_ADDED_TO_OBSERVABLES_IN_5 | each for each in entries])
    return newest


def predates_checksum(attributes: Mapping[str, Any]) -> bool:
    """Format 1 has only the seal. A file that says 1 but has a checksum has been edited."""
    return attributes["format_version"] == 1 and "checksum" not in attributes


def counts_agree(path: Path, attributes: Mapping[str, Any], stored: StoredSize) -> bool:
    """The only check that is left for a file of format 1 without its seal, so it warns."""
    if not attributes["samples"] == stored.histograms.samples == sum(stored.streams.values()):
        return False
    logging.getLogger(__name__).warning(
        "warning: %s has lost the checksum after its end, as a file does that is "
        "opened for writing (h5py's mode r+). Its counts agree, but in format 1 "
        "nothing else shows whether it was edited",
        path,
    )
    return True
