"""Analyse a run, several runs as one, or anyone's r(s) curves."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from mpirun_mst.user_io.paths import PathLike, user_path

if TYPE_CHECKING:
    from mpirun_mst.config import Overrides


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
        "--with-published",
        action="store_true",
        help="join our published means of that dimension (default --output: RUN-with-published)",
    )
    parser.add_argument(
        "--no-report", action="store_true", help="numbers only: no figures and no page"
    )
    parser.add_argument("--verbose", action="store_true", help="print all the tables of results")


def execute(args: argparse.Namespace) -> int:
    analyze(
        args.sources,
        args.output,
        args.overrides,
        not args.no_report,
        args.verbose,
        args.with_published,
    )
    return 0


def analyze(
    sources: Any,
    output: PathLike | None = None,
    overrides: Overrides = (),
    report: bool = True,
    verbose: bool = False,
    with_published: bool = False,
) -> dict[str, Any]:
    """Analyse runs or curve tables; print, write and return the results.

    A source is a run's folder, its results.json or a loaded run; or a table's file, a mapping of
    its columns or a data frame. Several runs give one joint answer, and need an `output`. Columns
    without an `output` write nothing.

    `overrides` are a dict such as {"s_min": 100}, or strings such as "s_min=100". The value
    returned is the content of results.json. With `report`, the figures and report.html are
    written too. `verbose` prints all the main tables. `with_published` joins our published means.
    """
    import numpy as np

    from mpirun_mst.commands.analyzing.given import sort_out
    from mpirun_mst.commands.analyzing.reading import results_from
    from mpirun_mst.commands.analyzing.writing import write
    from mpirun_mst.report.shown import printout, shown
    from mpirun_mst.report.verdict import verdict_text
    from mpirun_mst.results.writing import plain

    # The fits let negligible weights underflow, whatever the caller's own code has asked for.
    with np.errstate(all="warn", under="ignore"):
        given = sort_out(sources)
        done = results_from(
            given, None if output is None else user_path(output), overrides, with_published
        )
        if text := printout(done.results, verbose):
            print(text, end="\n\n", flush=True)
        try:
            if done.folder:
                write(done, done.folder, report)
        finally:
            print(verdict_text(done.results, done.place), flush=True)
    return shown(plain(done.results), done.place)
