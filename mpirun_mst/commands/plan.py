"""Check a config and predict its cost from a few seconds of sampling. Writes nothing."""

import argparse

from mpirun_mst.commands.run import add_config_arguments, read_config
from mpirun_mst.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)
    parser.add_argument("--ranks", type=int, default=1, metavar="N", help="for the wall time")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.sampling.checks import PROCESS_BYTES, check_limits, in_units, rank_bytes
    from mpirun_mst.sampling.progress import duration
    from mpirun_mst.sampling.resuming import saved_sizes

    if args.ranks < 1:
        raise InputError(f"--ranks: must be at least 1, not {args.ranks}")
    config = read_config(args.config, args.output, args.set)
    check_limits(config, ranks_on_node=1)
    saved = {size: stored.histograms.samples for size, stored in saved_sizes(config).items()}

    from mpirun_mst.sampling.forecast import forecast

    costs = forecast(config, saved)
    print(f"{'size':>6} {'to sample':>12} {'timed':>9} {'s/sample':>10} {'core-hours':>11}")
    for size, cost in costs.items():
        print(
            f"{size:>6} {cost.samples:>12} {cost.timed:>9} {cost.seconds_each:>10.3g} "
            f"{cost.seconds / 3600:>11.3g}"
        )
    seconds = sum(cost.seconds for cost in costs.values())
    longest = max(cost.seconds_each for cost in costs.values() if cost.samples) if seconds else 0
    wall = duration(max(seconds / args.ranks, longest))
    print(f"core-hours:      {seconds / 3600:.3g}")
    ranks = f"{args.ranks} rank{'s' * (args.ranks > 1)}"
    print(f"wall time:       {wall} on {ranks}, plus start-up and analysis")
    print(f"memory per rank: up to {in_units(PROCESS_BYTES + rank_bytes(config))}")
    print(f"disk:            {in_units(sum(cost.file_bytes for cost in costs.values()))}")
    return 0
