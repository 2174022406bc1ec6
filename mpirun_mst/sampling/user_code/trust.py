"""Deciding which code may be imported.

A run's folder may come from a stranger, and its run.json names files to import. Carrying on such a
run must not execute them unasked. So we keep a list, outside any run, of the files that this user
has named in a config or a flag, and import only those.
"""

import hashlib
import json
import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mpirun_mst.config import Reference
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.user_code.surroundings import Surroundings, module_location
from mpirun_mst.user_io.shell import command
from mpirun_mst.user_io.text import quoted


def admit(observables: Mapping[str, Any], folder: Path) -> None:
    """Remember the code that a config or a flag names, and refuse any other that a folder names."""
    references = {name: each for name, each in observables.items() if isinstance(each, Reference)}
    places = {home: _place_of(home) for home in {each.home for each in references.values()}}
    named = {places[each.home] for each in references.values() if not each.is_from_folder}
    for place in named:
        _remember(place)
    unknown = {
        name: each
        for name, each in references.items()
        if places[each.home] not in named and not os.path.exists(_entry(places[each.home]))  # noqa: PTH110
    }
    if unknown:
        files = ", ".join(sorted({quoted(places[each.home], 4096) for each in unknown.values()}))
        # A JSON string is YAML, whatever the path holds.
        texts = {name: json.dumps(str(each), ensure_ascii=False) for name, each in unknown.items()}
        flags = [word for x in texts for word in ("--set", f"observables.{x}={texts[x]}")]
        raise InputError(
            f"the run's folder names code that you have not named before: {files}. Nothing was "
            "imported. Read it, and if you trust it, name it once:\n"
            f"    {command('plan', folder, *flags)}"
        )


def _place_of(home: Path | str) -> str:
    """What the list knows code by. A module's name is not enough: any folder may have that name."""
    if isinstance(home, Path):
        return os.path.realpath(home)
    with Surroundings(Path.cwd()).entered():
        found = module_location(home.partition(".")[0], sys.path)
    return f"{home} in {found}" if found else home


def _entry(place: str) -> Path:
    """The list is a folder with one file for each entry, so jobs on many nodes need no lock."""
    data = os.environ.get("XDG_DATA_HOME", "")
    data = data if os.path.isabs(data) else os.path.expanduser("~/.local/share")  # noqa: PTH111, PTH117
    return Path(data, "mpirun-mst", "named", hashlib.sha256(os.fsencode(place)).hexdigest())


def _remember(place: str) -> None:
    entry = _entry(place)
    try:
        entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        entry.write_bytes(os.fsencode(place) + b"\n")
    except OSError as error:
        logging.getLogger(__name__).warning(
            "warning: cannot note in %s that you have named %s (%s), so `run RUN` will ask you to "
            "name it again. XDG_DATA_HOME moves that list",
            *(entry.parent, place, error.strerror),
        )
