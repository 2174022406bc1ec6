"""Add up runs that differ in seed, and perhaps in sizes, samples and batches."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a run's folder")
    parser.add_argument("--output", required=True, type=Path, metavar="DIR", help="a new folder")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.storage.merging import merge
    from mpirun_mst.storage.runs import seeds_of
    from mpirun_mst.user_io.shell import command
    from mpirun_mst.user_io.text import named_seeds

    totals = merge(args.runs, args.output).values()
    samples = sum(total.histograms.samples for total in totals)
    batches = next(iter(totals)).physics.batches
    print(
        f"Merged {samples:,} samples of {named_seeds(seeds_of(totals))} into {batches} batches, "
        f"in {args.output}. To analyse them:\n    {command('analyze', args.output)}"
    )
    return 0
