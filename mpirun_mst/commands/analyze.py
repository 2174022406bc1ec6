"""Analyse a run, or anyone's r(s) curves."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpirun_mst import __version__
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.paths import PathLike, user_path

if TYPE_CHECKING:
    from mpirun_mst.analysis.results import Analysis
    from mpirun_mst.config import Overrides
    from mpirun_mst.storage.sources import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "sources", nargs="+", metavar="RUN|TABLE", help="one run's folder, or curve tables"
    )
    parser.add_argument(
        "--output",
        metavar="DIR",
        help="where to write (default: RUN, or NAME-analysis beside the first table NAME.csv)",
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


def execute(args: argparse.Namespace) -> int:
    analyze(args.sources, args.output, args.overrides, report=not args.no_report)
    return 0


def analyze(
    sources: PathLike | Sequence[PathLike],
    output: PathLike | None = None,
    overrides: Overrides = (),
    report: bool = True,
) -> dict[str, Any]:
    """Analyse one run's folder or some curve tables; print, write and return the results.

    `overrides` are a dict such as {"s_min": 100}, or strings such as "s_min=100". The value
    returned is the content of results.json. With `report`, the figures and report.html are
    written too.
    """
    from mpirun_mst.report.tables import results_text
    from mpirun_mst.report.verdict import verdict_text
    from mpirun_mst.storage.earlier import replace_results
    from mpirun_mst.storage.outputs import prepare_folder, sole_writer
    from mpirun_mst.storage.runs import load_run
    from mpirun_mst.storage.sources import of_run, of_tables

    paths = list(map(user_path, [sources] if isinstance(sources, str | os.PathLike) else sources))
    is_run = _is_one_run(paths)
    source = of_run(load_run(paths[0]), overrides) if is_run else of_tables(paths, overrides)
    if output is None:
        output = paths[0] if is_run else _folder_beside(paths[0])
    folder = prepare_folder(user_path(output))

    analysis, results = compute(source)
    print(results_text(results), end="\n\n", flush=True)
    try:
        with sole_writer(folder):
            if kept := replace_results(folder, results):
                print(f"The results that these replace are kept in {kept}", flush=True)
            if report:
                _write_report(folder, analysis, results, source)
            written = "results.json, report.html and figures/" if report else "results.json"
            print(f"Wrote {written} in {folder}")
            if not report and (folder / "report.html").exists():
                print("report.html and figures/ there are from an earlier analysis")
    finally:
        print(f"\n{verdict_text(results)}", flush=True)
    return results


def compute(source: Source) -> tuple[Analysis, dict[str, Any]]:
    """The analysis and the content of results.json, which names no host and no path."""
    from mpirun_mst.analysis import analyze_sizes
    from mpirun_mst.analysis.plausibility import doubts_of
    from mpirun_mst.planning.advice import advice_for
    from mpirun_mst.report.answer import with_answer
    from mpirun_mst.storage.outputs import RESULTS_VERSION

    analysis = analyze_sizes(source.data, source.options)
    if not source.is_run:
        doubts = [*source.doubts]
        doubts += [f"{name}: {d}" for name, tree in analysis.trees.items() for d in doubts_of(tree)]
        analysis.warnings[:0] = [f"{doubt}." for doubt in doubts]
    results = {
        "format_version": RESULTS_VERSION,
        "program_version": __version__,
        **source.identity,
        "analysis": source.options.model_dump(),
        **analysis.as_json(),
    }
    results = with_answer(results)
    return analysis, {**results, "advice": advice_for(results, analysis.detour)}


def _folder_beside(table: Path) -> Path:
    from mpirun_mst.compression import SUFFIXES

    unpacked = Path(table.stem) if table.suffix.lower() in SUFFIXES else table
    return table.with_name(f"{unpacked.stem}-analysis")


def _is_one_run(paths: Sequence[Path]) -> bool:
    if not paths:
        raise InputError("name a run's folder or a curve table to analyse")
    folders = [path for path in paths if os.path.isdir(path)]  # noqa: PTH112 (never raises)
    if folders and len(paths) > 1:
        raise InputError(
            f"{folders[0]} is a folder, and a run is analysed by itself: "
            "add runs up with `merge`, or compare dimensions with `summary`"
        )
    return bool(folders)


def _write_report(
    folder: Path, analysis: Analysis, results: dict[str, Any], source: Source
) -> None:
    from mpirun_mst.report.backend import load_matplotlib
    from mpirun_mst.storage.earlier import remove_report
    from mpirun_mst.storage.outputs import prepare_folder, write_text

    try:
        remove_report(folder)
        load_matplotlib()
        from mpirun_mst.report.figures import write_figures
        from mpirun_mst.report.page import page
        from mpirun_mst.report.provenance import provenance_tables

        figures = prepare_folder(folder / "figures")
        pictures, failures = write_figures(figures, analysis, results["dimension"])
        warnings = [*results["warnings"], *failures]
        origin = provenance_tables(results, source)
        write_text(folder / "report.html", page(results, pictures, warnings, origin))
    except Exception as error:  # Whatever it is, the user must hear that the numbers are safe.
        failures = [f"the report could not be made: {error}"]
    if failures:
        raise Failure("\n".join([*failures, f"The numbers are saved in {folder / 'results.json'}"]))
