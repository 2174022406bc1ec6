"""Paths as users give them, on the command line, in a config or from Python."""

import os
from pathlib import Path

from mpirun_mst.errors import InputError

PathLike = str | os.PathLike[str]


def user_path(given: PathLike) -> Path:
    """With `~` expanded. A shell leaves it alone inside quotes and after `--output=`."""
    path = Path(given)
    if str(path).startswith("~") and not os.fspath(given).startswith("~"):
        return path.absolute()  # Path has dropped the ./ that made a plain name of it.
    try:
        return path.expanduser()
    except RuntimeError:
        if os.path.lexists(path.parts[0]):  # No user's name, but a file's, such as ~copy.yaml.
            return path
        raise InputError(f"no home folder is known for {os.fspath(given)!r}") from None


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112 (never raises)
