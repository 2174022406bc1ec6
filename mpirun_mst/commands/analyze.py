"""Analyse a run, several runs as one, or anyone's r(s) curves."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mpirun_mst.errors import Failure
from mpirun_mst.user_io.paths import PathLike, user_path

if TYPE_CHECKING:
    from mpirun_mst.commands.given import Given
    from mpirun_mst.config import Overrides
    from mpirun_mst.report.figures import Section
    from mpirun_mst.report.next_step import Place
    from mpirun_mst.report.tables import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        metavar="RUN|TABLE",
        help="runs of one dimension, each a folder or its results.json; or curve tables",
    )
    parser.add_argument(
        "--output",
        metavar="DIR",
        help="where to write; needed for several runs or saved results (default: RUN, or "
        "NAME-analysis beside the first table NAME.csv)",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        dest="overrides",
        metavar="KEY=VALUE",
        help="change an analysis setting, such as analysis.s_min=100; may be repeated",
    )
    parser.add_argument(
        "--no-report", action="store_true", help="numbers only: no figures and no page"
    )
    parser.add_argument("--verbose", action="store_true", help="print all the tables of results")


def execute(args: argparse.Namespace) -> int:
    analyze(args.sources, args.output, args.overrides, not args.no_report, args.verbose)
    return 0


def analyze(
    sources: Any,
    output: PathLike | None = None,
    overrides: Overrides = (),
    report: bool = True,
    verbose: bool = False,
) -> dict[str, Any]:
    """Analyse runs or curve tables; print, write and return the results.

    A source is a run's folder, its results.json or a loaded run; or a table's file, a mapping of
    its columns or a data frame. Several runs give one joint answer, and need an `output`. Columns
    without an `output` write nothing.

    `overrides` are a dict such as {"s_min": 100}, or strings such as "s_min=100". The value
    returned is the content of results.json. With `report`, the figures and report.html are
    written too. `verbose` prints all the main tables.
    """
    import numpy as np

    # The fits let negligible weights underflow, whatever the caller's own code has asked for.
    with np.errstate(all="warn", under="ignore"):
        return _analyze(sources, output, overrides, report, verbose)


def _analyze(
    sources: Any, output: PathLike | None, overrides: Overrides, report: bool, verbose: bool
) -> dict[str, Any]:
    from mpirun_mst.commands.given import sort_out
    from mpirun_mst.report.shown import shown
    from mpirun_mst.report.tables import headline_table, in_brief, results_text
    from mpirun_mst.report.verdict import verdict_text

    given = sort_out(sources)
    analyse = _together if given.is_joint else _alone
    done = analyse(given, None if output is None else user_path(output), overrides)
    results = done.results
    tables = [*done.overview, headline_table(results)] if verbose else in_brief(results)
    if text := results_text(results, tables):
        print(text, end="\n\n", flush=True)
    try:
        if done.folder:
            _write(done, done.folder, report)
    finally:
        print(verdict_text(results, done.place), flush=True)
    return shown(results, done.place)


class _Analysed(NamedTuple):
    folder: Path | None
    results: dict[str, Any]
    overview: list[Table]
    details: Callable[[dict[str, Any]], list[Table]]
    sections: Callable[[], Iterable[Section]]
    """Called only for a report, since it needs Matplotlib."""
    sources: Sequence[object]
    files: dict[int, dict[str, Any]]
    place: Place | None


def _alone(given: Given, output: Path | None, overrides: Overrides) -> _Analysed:
    from mpirun_mst.commands.sources import compute
    from mpirun_mst.report.next_step import Place
    from mpirun_mst.report.tables import details, overview
    from mpirun_mst.storage.earlier import refuse_other_results, refuse_other_run
    from mpirun_mst.storage.outputs import prepare_folder
    from mpirun_mst.storage.runs import Run, is_run, load_run
    from mpirun_mst.storage.sources import of_run, of_tables

    def sections() -> Iterable[Section]:
        from mpirun_mst.report.figures import sections_of

        return sections_of(analysis)

    names: Sequence[Any] = given.tables or given.run_paths
    place, folder = None, output
    if given.tables:
        source = of_tables(given.tables, overrides)
        if not folder and isinstance(names[0], Path):
            folder = _folder_beside(names[0])
    else:
        (run,) = given.runs  # A caller's own must keep its sums, which the analysis takes away.
        run = replace(run, sizes=dict(run.sizes)) if isinstance(run, Run) else load_run(run)
        place, folder = Place(names, output, run.ranks), output or run.folder
        source = of_run(run, overrides)
    if folder:
        refuse_other_run(folder, given.run_paths)
        if not is_run(folder):
            refuse_other_results(folder, source.identity)
        prepare_folder(folder)
    analysis, results = compute(source)
    files = source.provenance
    return _Analysed(folder, results, overview(results), details, sections, names, files, place)


def _together(given: Given, output: Path | None, overrides: Overrides) -> _Analysed:
    from mpirun_mst.answer.findings import findings_of
    from mpirun_mst.commands.joining import check_output, join
    from mpirun_mst.report.joint_tables import details, overview
    from mpirun_mst.report.next_step import Place
    from mpirun_mst.storage.earlier import refuse_other_results
    from mpirun_mst.storage.outputs import prepare_folder

    def sections() -> Iterable[Section]:
        from mpirun_mst.report.figures import joint_sections

        return joint_sections(fits, findings_of(results))

    paths = given.run_paths
    output = check_output(output, paths)
    fits, results = join(paths, overrides)
    refuse_other_results(output, results)
    folder, place = prepare_folder(output), Place(paths, output)
    return _Analysed(folder, results, overview(results), details, sections, paths, {}, place)


def _folder_beside(table: Path) -> Path:
    from mpirun_mst.user_io.compression import SUFFIXES

    unpacked = Path(table.stem) if table.suffix.lower() in SUFFIXES else table
    return table.with_name(f"{unpacked.stem}-analysis")


def _write(done: _Analysed, folder: Path, report: bool) -> None:
    from mpirun_mst.storage.earlier import replace_results
    from mpirun_mst.storage.outputs import sole_writer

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


def _write_report(done: _Analysed, folder: Path) -> None:
    from mpirun_mst.declarations.medium import Medium
    from mpirun_mst.report.backend import load_matplotlib
    from mpirun_mst.storage.earlier import remove_report
    from mpirun_mst.storage.outputs import prepare_folder, write_text

    results = done.results
    try:
        remove_report(folder)
        load_matplotlib()
        from mpirun_mst.report.figures import write_figures
        from mpirun_mst.report.page import page
        from mpirun_mst.report.provenance import provenance_tables

        where = f"d = {results['dimension']}" if "runs" in results else ""
        where = where or (str(Medium.of(results)) if results["model"] else "")
        figures = prepare_folder(folder / "figures")
        pictures, failures = write_figures(figures, done.sections(), where)
        warnings = [*results["warnings"], *failures]
        shown = done.overview + done.details(results)
        origin = provenance_tables(results, done.sources, done.files)
        text = page(results, shown, pictures, warnings, origin, done.place)
        write_text(folder / "report.html", text)
    except Exception as error:  # Whatever it is, the user must hear that the numbers are safe.
        failures = [f"the report could not be made: {error}"]
    if failures:
        raise Failure("\n".join([*failures, f"The numbers are saved in {folder / 'results.json'}"]))
