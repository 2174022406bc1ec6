"""Make the table of d_s by dimension, and its epsilon fits, from several runs."""

import argparse
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from mpirun_mst import __version__
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.report.backend import load_matplotlib

Content = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        type=Path,
        metavar="RUN",
        help="a run's folder, or its results.json; one of each model for each dimension",
    )
    parser.add_argument("--output", type=Path, required=True, metavar="DIR", help="where to write")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.report.summary_tables import (
        detours_csv,
        summary_latex,
        summary_markdown,
        summary_text,
    )
    from mpirun_mst.storage.earlier import refuse_other_run
    from mpirun_mst.storage.outputs import json_text, prepare_folder, sole_writer, write_together

    refuse_other_run(args.output, [each.parent if each.is_file() else each for each in args.runs])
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
        figures = _write_figures(summary, folder)
    drawn = ", ".join(f"{name}.png and .pdf" for name in figures)
    print(f"Wrote summary.json, .txt, .md and .tex, detours.csv, {drawn} in {folder}")
    return 0


def _write_figures(summary: Content, folder: Path) -> list[str]:
    kinds = ("png", "pdf")
    # If drawing fails, an old figure must not stay beside the new tables.
    for name, kind in product(("epsilon", "ratios"), kinds):
        (folder / f"{name}.{kind}").unlink(missing_ok=True)
    load_matplotlib()
    from mpirun_mst.report.style import house_style, save
    from mpirun_mst.report.summary_figure import epsilon_figure, ratios_figure

    with house_style():
        figures = {"epsilon": epsilon_figure(summary), "ratios": ratios_figure(summary)}
        drawn = {name: figure for name, figure in figures.items() if figure}
        for name, kind in product(drawn, kinds):
            save(drawn[name], folder / f"{name}.{kind}")
    return list(drawn)


def summarize(sources: Iterable[Path]) -> Content:
    from mpirun_mst.analysis.refitting import lacks_slow_terms
    from mpirun_mst.commands.sources import blaming, left_out
    from mpirun_mst.report.content import with_new_fits
    from mpirun_mst.report.summary import (
        doubts_of,
        entry_of,
        epsilon_fits,
        whole_beside_critical,
        whole_entry_of,
    )
    from mpirun_mst.storage.outputs import RESULTS_VERSION

    entries: dict[int, Content] = {}
    whole: dict[int, Content] = {}
    source_of: dict[tuple[str, int], Path] = {}
    warnings: list[str] = []
    for source in sources:
        with blaming(source):
            results = _results_of(source, warnings)
            dimension = _dimension(source, results)
            warnings += [f"d = {dimension}: {line}" for line in left_out(source, results)]
            if lacks_slow_terms(results):
                results = with_new_fits(results)
                warnings.append(
                    f"d = {dimension}: the series fits in results.json allow for no slow "
                    "corrections, so they were made anew from its means. Analyse the run again"
                )
            if (model := results["model"]) == WHOLE_MODEL:
                whole[dimension] = whole_entry_of(results)
            else:
                entries[dimension] = entry_of(dimension, results)
                warnings += [f"d = {dimension}: {doubt}" for doubt in doubts_of(entries[dimension])]
        if (model, dimension) in source_of:
            cure = "their joint `analyze`" if model == MAIN_MODEL else "add them up with `merge`"
            raise InputError(
                f"{source_of[model, dimension]} and {source} both have dimension {dimension}: "
                f"give one of them, or {cure}"
            )
        source_of[model, dimension] = source
        if count := len(results.get("warnings") or ()):
            warnings.append(f"d = {dimension}: read the {count} warning(s) in its results.json")
    entries = dict(sorted(entries.items()))
    return {
        "format_version": RESULTS_VERSION,
        "program_version": __version__,
        "dimensions": {str(dimension): entry for dimension, entry in entries.items()},
        "whole_lattice": whole_beside_critical(whole, entries),
        "epsilon_fits": epsilon_fits(entries, warnings if entries else []),
        "warnings": sorted(warnings),
    }


def _results_of(source: Path, warnings: list[str]) -> Content:
    from mpirun_mst.commands.sources import current_results

    results, fault = current_results(source)
    if fault:
        lines = [
            f"results.json is {fault}, so the run was analysed afresh",
            *results.pop("warnings"),
        ]
        warnings += [f"d = {results['dimension']}: {line}" for line in lines]
    return results


def _dimension(source: Path, results: Content) -> int:
    if results["model"] not in (MAIN_MODEL, WHOLE_MODEL):
        found = f"model {results['model']!r}" if results["model"] else "an analysis of curve tables"
        raise InputError(
            f"{source} is {found}, and the summary is of runs of model {MAIN_MODEL!r} "
            f"or {WHOLE_MODEL!r}"
        )
    return int(results["dimension"])
