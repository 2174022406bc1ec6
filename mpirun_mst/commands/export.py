"""Write a run's batch curves, or the means of its observables, as a table."""

import argparse
import sys
from pathlib import Path

from mpirun_mst.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run's folder")
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE.csv", help="the table to write"
    )
    content = parser.add_mutually_exclusive_group()
    content.add_argument(
        "--blind", action="store_true", help="leave out all that tells the model: only r(s) stays"
    )
    content.add_argument(
        "--observables", action="store_true", help="the means of your observables, in place of r(s)"
    )


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.storage.earlier import refuse_own_file
    from mpirun_mst.storage.outputs import prepare_file, writing
    from mpirun_mst.storage.runs import load_run
    from mpirun_mst.tables import write_observables, write_table

    # A slip of the tab key must not put the table in place of the samples.
    if args.output.suffix.lower() in (".h5", ".json", ".yaml", ".yml"):
        raise InputError(f"--output {args.output}: the table is CSV, so give it a name like r.csv")
    run = load_run(args.run)
    if args.observables and not run.observables:
        raise InputError(f"{args.run} has no observables: the config's key `observables` adds them")
    data = (stored.means() for stored in run.sizes.values())
    refuse_own_file(prepare_file(args.output))
    with writing(args.output) as file:
        if args.observables:
            write_observables(file, data)
        else:
            write_table(file, data, args.blind)
    print(f"Wrote {args.output}", file=sys.stderr)
    return 0
