"""Make the table of d_s by dimension, and its epsilon fits, from several runs."""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mpirun_mst.answer.summary import Summary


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
    from mpirun_mst.commands.analyzing.summarizing import summarize
    from mpirun_mst.report.summary_files import (
        detours_csv,
        summary_latex,
        summary_markdown,
        summary_text,
    )
    from mpirun_mst.report.summary_json import summary_content
    from mpirun_mst.storage.earlier import refuse_other_run
    from mpirun_mst.storage.outputs import json_text, prepare_folder, sole_writer, write_together

    refuse_other_run(args.output, [each.parent if each.is_file() else each for each in args.runs])
    summary = summarize(args.runs)
    folder = prepare_folder(args.output)
    texts = {
        "summary.json": json_text(summary_content(summary)),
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


def _write_figures(summary: Summary, folder: Path) -> list[str]:
    kinds = ("png", "pdf")
    # If drawing fails, an old figure must not stay beside the new tables.
    for name, kind in product(("epsilon", "ratios"), kinds):
        (folder / f"{name}.{kind}").unlink(missing_ok=True)
    from mpirun_mst.report.figures.style import house_style, save
    from mpirun_mst.report.figures.summary import epsilon_figure, ratios_figure

    with house_style():
        figures = {"epsilon": epsilon_figure(summary), "ratios": ratios_figure(summary)}
        drawn = {name: figure for name, figure in figures.items() if figure}
        for name, kind in product(drawn, kinds):
            save(drawn[name], folder / f"{name}.{kind}")
    return list(drawn)
