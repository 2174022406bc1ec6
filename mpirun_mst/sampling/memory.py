"""How much memory the processes of this node may use.

A batch scheduler or a container usually allows less than the machine has. Linux enforces that limit
through a control group (cgroup), of which there are two versions with different files.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}
_USUAL_MOUNTS = {"cgroup": "/sys/fs/cgroup/memory", "cgroup2": "/sys/fs/cgroup"}


def node_bytes() -> float:
    return min(machine_bytes(), _cgroup_bytes())


def machine_bytes() -> float:
    """Infinite where the system does not tell."""
    if not hasattr(os, "sysconf"):
        return math.inf
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _cgroup_bytes() -> float:
    """The tightest limit on this process's cgroup or on any above it; infinite if there is none.

    A scheduler limits the job's group, and puts each process some levels below that.
    """
    tightest = math.inf
    for kind, own in _own_groups().items():
        for shown, mount in _mounts(kind):
            for group in (own, *own.parents):
                # No such file, "max", or a group above the part that this mount shows.
                with suppress(OSError, ValueError):
                    path = Path(mount, group.relative_to(shown), _LIMIT_FILES[kind])
                    tightest = min(tightest, int(path.read_text()))
    return tightest


def _own_groups() -> dict[str, PurePosixPath]:
    """This process's group in each version of cgroups. Version 2 lists no controllers."""
    groups = dict.fromkeys(_LIMIT_FILES, PurePosixPath("/"))
    for line in _lines("/proc/self/cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    return groups


def _mounts(kind: str) -> Iterator[tuple[str, str]]:
    """The group at the top of each mount, and its folder. A container sees only some groups."""
    yield "/", _USUAL_MOUNTS[kind]
    for line in _lines("/proc/self/mountinfo"):
        place, _, system = line.partition(" - ")
        if system.startswith(f"{kind} "):
            shown, mount = place.split()[3:5]
            yield shown, mount


def _lines(path: str) -> list[str]:
    try:
        return Path(path).read_text(errors="surrogateescape").splitlines()
    except OSError:
        return []
