"""Add up runs that differ in seed."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN", help="a run's folder")
    parser.add_argument("--output", required=True, type=Path, metavar="DIR", help="a new folder")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.storage.merging import merge

    for size, total in merge(args.runs, args.output).items():
        seeds = ", ".join(map(str, total.streams))
        print(f"L={size}: {total.histograms.samples} samples, from seeds {seeds}")
    print(f"Merged into {args.output}, ready for `analyze`.")
    return 0
