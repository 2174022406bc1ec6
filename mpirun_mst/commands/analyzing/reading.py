"""From `analyze`'s sources to their results, and to a folder that may take them."""

import os
from dataclasses import replace
from pathlib import Path

from mpirun_mst.commands.analyzing.fresh import analysed, of_run, of_tables
from mpirun_mst.commands.analyzing.given import Given
from mpirun_mst.commands.analyzing.joining import check_output, join
from mpirun_mst.commands.analyzing.writing import Analysed
from mpirun_mst.config import Overrides
from mpirun_mst.errors import InputError
from mpirun_mst.report.next_step import Place
from mpirun_mst.storage.earlier import refuse_other_results, refuse_other_run
from mpirun_mst.storage.outputs import prepare_folder
from mpirun_mst.storage.runs import Run, is_run, load_run
from mpirun_mst.user_io.text import COMPRESSED_SUFFIXES


def results_from(
    given: Given, output: Path | None, overrides: Overrides, with_published: bool
) -> Analysed:
    """A folder that must not be written is refused before the slow fits of r(s)."""
    paths, place, folder = given.run_paths, None, output
    if with_published and given.tables:
        raise InputError("--with-published joins our means to a run's, and curve tables have none")
    if with_published or given.is_joint:
        if not (output or given.is_joint):
            output = Path(f"{os.path.normpath(paths[0].absolute())}-with-published")
        folder = check_output(output, paths)
        results = join(paths, overrides, with_published)
        refuse_other_results(folder, results)
        place = Place(paths, folder, with_published=with_published)
        return Analysed(results, prepare_folder(folder), paths, place, {})
    if given.tables:
        source = of_tables(given.tables, overrides)
        if not folder and isinstance(given.tables[0], Path):
            folder = _folder_beside(given.tables[0])
    else:
        (run,) = given.runs
        # The analysis empties the run, so one that the caller has loaded is copied.
        run = replace(run, sizes=dict(run.sizes)) if isinstance(run, Run) else load_run(run)
        place, folder = Place(paths, output, run.ranks), output or run.folder
        source = of_run(run, overrides)
    if folder:
        refuse_other_run(folder, paths)
        if not is_run(folder):
            refuse_other_results(folder, source.header)
        prepare_folder(folder)
    return Analysed(analysed(source), folder, given.tables or paths, place, source.provenance)


def _folder_beside(table: Path) -> Path:
    unpacked = Path(table.stem) if table.suffix.lower() in COMPRESSED_SUFFIXES else table
    return table.with_name(f"{unpacked.stem}-analysis")
