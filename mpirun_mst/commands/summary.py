"""Make the table of d_s by dimension, and its epsilon fits, from several runs."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpirun_mst import __version__
from mpirun_mst.errors import InputError
from mpirun_mst.models import MAIN_MODEL
from mpirun_mst.report.backend import load_matplotlib

if TYPE_CHECKING:
    from mpirun_mst.storage.runs import Run

Content = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        type=Path,
        metavar="RUN",
        help="a run's folder, or its results.json; one for each dimension",
    )
    parser.add_argument("--output", type=Path, required=True, metavar="DIR", help="where to write")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.report.summary_tables import (
        detours_csv,
        summary_latex,
        summary_markdown,
        summary_text,
    )
    from mpirun_mst.storage.outputs import json_text, prepare_folder, sole_writer, write_together

    summary = summarize(args.runs)
    folder = prepare_folder(args.output)
    texts = {
        "summary.json": json_text(summary),
        "summary.txt": summary_text(summary),
        "summary.md": summary_markdown(summary),
        "summary.tex": summary_latex(summary),
        "detours.csv": detours_csv(summary),
    }
    print(texts["summary.txt"], flush=True)
    with sole_writer(folder):
        write_together(folder, texts)
        _write_figure(summary, [folder / "epsilon.png", folder / "epsilon.pdf"])
    print(f"Wrote summary.json, .txt, .md and .tex, detours.csv, epsilon.png and .pdf in {folder}")
    return 0


def _write_figure(summary: Content, paths: list[Path]) -> None:
    for path in paths:  # If drawing fails, the old figure must not stay beside the new tables.
        path.unlink(missing_ok=True)
    load_matplotlib()
    from mpirun_mst.report.style import house_style, save
    from mpirun_mst.report.summary_figure import epsilon_figure

    with house_style():
        figure = epsilon_figure(summary)
        for path in paths:
            save(figure, path)


def summarize(sources: Iterable[Path]) -> Content:
    from mpirun_mst.report.summary import doubts_of, entry_of, epsilon_fits
    from mpirun_mst.storage.outputs import RESULTS_VERSION

    entries: dict[int, Content] = {}
    source_of: dict[int, Path] = {}
    warnings: list[str] = []
    for source in sources:
        try:
            results = _current_results(source, warnings)
            dimension = _dimension(source, results)
            entries[dimension] = entry_of(dimension, results)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
            raise InputError(f"{source}: its results are damaged ({error!r})") from None
        if dimension in source_of:
            raise InputError(
                f"{source_of[dimension]} and {source} both have dimension {dimension}: "
                "give one of them, or add them up with `merge`"
            )
        source_of[dimension] = source
        warnings += [f"d = {dimension}: {doubt}" for doubt in doubts_of(entries[dimension])]
        if count := len(results.get("warnings") or ()):
            warnings.append(f"d = {dimension}: read the {count} warning(s) in its results.json")
    entries = dict(sorted(entries.items()))
    return {
        "format_version": RESULTS_VERSION,
        "program_version": __version__,
        "dimensions": {str(dimension): entry for dimension, entry in entries.items()},
        "epsilon_fits": epsilon_fits(entries, warnings),
        "warnings": sorted(warnings),
    }


def _current_results(source: Path, warnings: list[str]) -> Content:
    """The saved results, unless their run is there and would now give better ones."""
    from mpirun_mst.commands.analyze import compute
    from mpirun_mst.report.summary import understates_errors
    from mpirun_mst.storage.outputs import read_results
    from mpirun_mst.storage.runs import load_run
    from mpirun_mst.storage.sources import of_run

    folder, path = (source, source / "results.json") if source.is_dir() else (source.parent, source)
    saved = read_results(path) if path == source or path.exists() else None
    is_understated = saved is not None and understates_errors(saved)
    if saved and (not any(folder.glob("L*.h5")) or (path == source and not is_understated)):
        return saved
    run, settings = load_run(folder), {}
    if saved and _are_of(saved, run):
        if not is_understated:
            return saved
        fault = f"from version {saved['program_version']}, whose errors were too small"
        settings = saved.get("analysis", {})
    elif saved and path == source:  # The file was asked for, and it is not of the run beside it.
        return saved
    else:
        fault = "out of date" if saved else "missing"
    results = compute(of_run(run, settings))[1]
    warnings.append(f"d = {run.dimension}: results.json is {fault}, so the run was analysed afresh")
    warnings += [f"d = {run.dimension}: {warning}" for warning in results.pop("warnings")]
    return results


def _are_of(results: Content, run: "Run") -> bool:
    from mpirun_mst.storage.sources import identity_of

    samples = {str(size): stored.histograms.samples for size, stored in run.sizes.items()}
    covered = {size: entry["samples"] for size, entry in results["sizes"].items()}
    return samples == covered and identity_of(run).items() <= results.items()


def _dimension(source: Path, results: Content) -> int:
    if results["model"] != MAIN_MODEL:
        found = f"model {results['model']!r}" if results["model"] else "an analysis of curve tables"
        raise InputError(f"{source} is {found}, and the summary is of runs of model {MAIN_MODEL!r}")
    return int(results["dimension"])
