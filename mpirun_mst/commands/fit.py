"""Fit a mean by least squares with chosen corrections, once for each smallest size."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from mpirun_mst.errors import InputError

if TYPE_CHECKING:
    from mpirun_mst.results.fit_tables import FitTable

_FIGURES = (".pdf", ".png", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="SOURCE", help="a run, or a results.json")
    parser.add_argument(
        "quantity",
        metavar="QUANTITY",
        help="a built-in mean such as loop_length, an observable, a derived quantity or a formula",
    )
    parser.add_argument(
        "--corrections",
        nargs="*",
        action="extend",
        metavar="Y",
        help="the y of each term b L^-y; `free` fits one (default: the literature's leading y)",
    )
    parser.add_argument("--exponent", metavar="D", help="fix it, as at 0 for a limit, or at 91/48")
    parser.add_argument(
        "--linear", action="store_true", help="the quantity is a logarithm: fit d ln L + a + ..."
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="choose `sizes`, or define `derived.NAME`; may be repeated",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="a .csv or .tex table, or a .pdf, .png or .svg"
    )


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.analysis.least_squares import checked_form
    from mpirun_mst.commands.analyzing.fitting import fit_tables
    from mpirun_mst.report.tables.fits import fits
    from mpirun_mst.storage.earlier import refuse_own_file
    from mpirun_mst.storage.outputs import prepare_file

    words = args.corrections and " ".join(args.corrections).replace(",", " ").split()
    form = checked_form(words or (), args.exponent, args.linear)
    if args.output and args.output.suffix.lower() not in (".csv", ".tex", *_FIGURES):
        raise InputError(
            f"--output {args.output}: the name must end in .csv, .tex, .pdf, .png or .svg"
        )
    tables, doubts = fit_tables(args.source, args.quantity, form, words is None, args.set)
    if args.output:
        refuse_own_file(prepare_file(args.output))
    print("\n\n".join(fits(table, where).as_text() for where, table in tables.items()), flush=True)
    for doubt in doubts:
        print(f"warning: {doubt}", file=sys.stderr)
    if args.output:
        _write(tables, args.output)
        print(f"Wrote {args.output}", file=sys.stderr)
    return 0


def _write(tables: dict[str, FitTable], path: Path) -> None:
    from mpirun_mst.report.fit_files import fits_csv, fits_latex
    from mpirun_mst.storage.outputs import write_text

    if (suffix := path.suffix.lower()) not in _FIGURES:
        write_text(path, fits_csv(tables) if suffix == ".csv" else fits_latex(tables))
        return
    from mpirun_mst.report.figures.fits import by_smallest_size
    from mpirun_mst.report.figures.style import house_style, save

    with house_style():
        save(by_smallest_size(tables), path)
