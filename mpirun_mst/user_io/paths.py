"""Paths as users give them, on the command line, in a config or from Python."""

import os
from pathlib import Path

from mpirun_mst.errors import InputError

PathLike = str | os.PathLike[str]


def user_path(given: PathLike) -> Path:
    """With `~` expanded. A shell leaves it alone inside quotes and after `--output=`."""
    path = Path(given)
    if str(path).startswith("~") and not os.fspath(given).startswith("~"):
        return path.absolute()  # It was ./~name, which is no home folder, but Path drops the ./
    try:
        return path.expanduser()
    except RuntimeError:
        if os.path.lexists(path.parts[0]):  # No user's name, but a file's, such as ~copy.yaml.
            return path
        raise InputError(f"no home folder is known for {os.fspath(given)!r}") from None


def is_folder(path: Path) -> bool:
    """Unlike `Path.is_dir`, never raises, as for a name that is too long."""
    return os.path.isdir(path)  # noqa: PTH112
