"""What `analyze` is given, sorted into runs and curve tables."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from mpirun_mst.errors import InputError
from mpirun_mst.storage.runs import Run
from mpirun_mst.tables import Arrays, Table, names_in
from mpirun_mst.user_io.paths import is_folder, user_path
from mpirun_mst.user_io.text import quoted


class Given(NamedTuple):
    """One of the two is empty."""

    runs: list[Path | Run]
    """A path is of a folder or of a results.json."""
    tables: list[Table]

    @property
    def run_paths(self) -> list[Path]:
        return [each.folder if isinstance(each, Run) else each for each in self.runs]

    @property
    def is_joint(self) -> bool:
        """Saved results are refitted as the joint analysis of one run."""
        saved = (each for each in self.runs if isinstance(each, Path) and is_saved(each))
        return len(self.runs) > 1 or any(saved)


def is_saved(path: Path) -> bool:
    """Whether it is a results.json, or a folder with one and no samples."""
    return not is_folder(path) or (not any(path.glob("L*.h5")) and (path / "results.json").exists())


def sort_out(sources: Any) -> Given:
    is_one = isinstance(sources, str | os.PathLike) or names_in(sources) is not None
    items = list(sources) if isinstance(sources, Iterable) and not is_one else [sources]
    if not items:
        raise InputError("name a run's folder or a curve table to analyse")
    given = Given([], [])
    for number, item in enumerate(items):
        if isinstance(item, Run):
            given.runs.append(item)
        elif isinstance(item, str | os.PathLike):
            path = user_path(item)
            is_of_run = is_folder(path) or path.suffix.lower() == ".json"
            (given.runs if is_of_run else given.tables).append(path)
        elif names_in(item) is not None:
            given.tables.append(Arrays(item, f"table {number}" if items[1:] else "the table"))
        else:
            raise InputError(
                f"cannot analyse {quoted(item)}: give a path, a loaded run, or a table's columns "
                "by name, as a dict of arrays or a data frame"
            )
    for other in given.tables if given.runs else ():
        if isinstance(other, Path) and not os.path.lexists(other):
            raise InputError(f"{other} is not a run: there is no such folder")
        raise InputError(
            f"{given.run_paths[0]} is a run, and {other} is neither a folder nor a .json file: "
            "runs and curve tables are analysed apart"
        )
    return given
