"""An analysis's files: results.json first, so that a report that fails costs no number."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mpirun_mst.errors import Failure
from mpirun_mst.report.next_step import Place
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.earlier import remove_report, replace_results
from mpirun_mst.storage.outputs import prepare_folder, sole_writer, write_text


class Analysed(NamedTuple):
    results: Results
    folder: Path | None
    """Where to write."""
    sources: Sequence[object]
    place: Place | None
    """For the command that the verdict ends with."""
    files: Mapping[int, Mapping[str, Any]]
    """The provenance of each size whose samples were read."""


def write(done: Analysed, folder: Path, report: bool) -> None:
    with sole_writer(folder):
        if kept := replace_results(folder, done.results):
            print(f"The results that these replace are kept in {kept}", flush=True)
        if report:
            _write_report(done, folder)
        written = "results.json, report.html and figures/" if report else "results.json"
        print(f"Wrote {written} in {folder}")
        if not report and (folder / "report.html").exists():
            print("report.html and figures/ there are from an earlier analysis")
    print()


def _write_report(done: Analysed, folder: Path) -> None:
    try:
        remove_report(folder)
        # These load Matplotlib, which is slow and may be broken.
        from mpirun_mst.report.figures.writing import write_figures
        from mpirun_mst.report.page import page
        from mpirun_mst.report.sections import figures_of
        from mpirun_mst.report.tables.provenance import provenance_tables

        figures = prepare_folder(folder / "figures")
        pictures, failures = write_figures(figures, figures_of(done.results))
        origin = provenance_tables(done.results, done.sources, done.files)
        text = page(done.results, pictures, failures, origin, done.place)
        write_text(folder / "report.html", text)
    except Exception as error:  # Whatever it is, the user must hear that the numbers are safe.
        failures = [f"the report could not be made: {error}"]
    if failures:
        raise Failure("\n".join([*failures, f"The numbers are saved in {folder / 'results.json'}"]))
