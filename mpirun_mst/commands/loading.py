"""`load`: a run as Python's users get it, with its results."""

from typing import Any

from mpirun_mst.report.next_step import Place
from mpirun_mst.storage.outputs import read_content
from mpirun_mst.storage.runs import Run, load_run
from mpirun_mst.user_io.paths import PathLike


class LoadedRun(Run):
    @property
    def results(self) -> dict[str, Any] | None:
        """The folder's results.json as it is now, or None."""
        from mpirun_mst.report.shown import shown

        path = self.folder / "results.json"
        place = Place([self.folder], ranks=self.ranks)
        return shown(read_content(path), place) if path.exists() else None


def load(folder: PathLike) -> LoadedRun:
    """Read a run, finished or not. Safe while a job writes to it."""
    return LoadedRun(**vars(load_run(folder)))
