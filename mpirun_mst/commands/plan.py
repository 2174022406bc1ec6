"""Check a config, and predict its cost and its error from a few seconds of sampling."""

import argparse
import json
import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from mpirun_mst.commands.run import Asked, add_config_arguments, read_order
from mpirun_mst.declarations.observables import BACKBONE, DETOURS
from mpirun_mst.errors import InputError

if TYPE_CHECKING:
    from mpirun_mst.answer.routes import Counts
    from mpirun_mst.config import Config
    from mpirun_mst.sampling.forecast import Cost
    from mpirun_mst.sums.histograms import Histograms


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)
    parser.add_argument("--ranks", type=int, default=1, metavar="N", help="for the wall time")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.sampling.capacity import bytes_for, check_limits
    from mpirun_mst.sampling.resuming import saved_sizes

    if args.ranks < 1:
        raise InputError(f"--ranks: must be at least 1, not {args.ranks}")
    order = read_order(Asked(args.config, args.output, args.set, args.scale))
    config = order.config
    check_limits(config, ranks_on_node=1)

    from mpirun_mst.planning.outlook import outlook
    from mpirun_mst.sampling.forecast import forecast
    from mpirun_mst.sampling.user_code.observer import load_observers
    from mpirun_mst.sampling.user_code.saved import require_unchanged
    from mpirun_mst.sampling.user_code.trust import admit
    from mpirun_mst.sampling.user_code.witnesses import witness

    with redirect_stdout(sys.stderr):  # What a user's code prints must not spoil the JSON.
        admit(config.observables, order.source or config.output)
        observers, sizes = load_observers(config.observables), saved_sizes(config)
        witness(observers, config.medium, config.sizes)
        require_unchanged(observers, sizes, config.output)
        saved = {size: stored.histograms for size, stored in sizes.items()}
        costs = forecast(config, {size: each.samples for size, each in saved.items()}, observers)
    ahead = outlook(config, counts=_counts_when_done(config, saved, costs))
    seconds = sum(cost.seconds for cost in costs.values())
    longest = max((cost.seconds_each for cost in costs.values() if cost.samples), default=0)
    plan = {
        "core_hours": seconds / 3600,
        **asdict(ahead),
        "ranks": args.ranks,
        "wall_seconds": max(seconds / args.ranks, longest),
        "rank_bytes": bytes_for(config, 1, {size: cost.users for size, cost in costs.items()}),
        "disk_bytes": int(sum(cost.file_bytes for cost in costs.values())),
        "sizes": {
            str(size): {
                "samples": cost.samples,
                "timed": cost.timed,
                "seconds_each": cost.seconds_each,
                "core_hours": cost.seconds / 3600,
            }
            for size, cost in costs.items()
        },
    }
    print(json.dumps(plan, indent=1) if args.json else "\n".join(_lines(plan) + ahead.lines()))
    return 0


def _counts_when_done(
    config: "Config", saved: dict[int, "Histograms"], to_come: dict[int, "Cost"]
) -> dict[int, "Counts"]:
    """The analysis takes every size in the folder, and old samples may lack newer observables."""
    from mpirun_mst.answer.routes import Counts
    from mpirun_mst.planning.outlook import counts_after

    counts = {
        size: Counts(each.samples, *map(each.tallies.samples_of, (DETOURS, BACKBONE)))
        for size, each in saved.items()
    }
    for size, cost in to_come.items():
        counts[size] = counts_after(config, cost.samples, counts.get(size))
    return counts


def _lines(plan: dict[str, Any]) -> list[str]:
    from mpirun_mst.sampling.capacity import in_units
    from mpirun_mst.sampling.progress import duration

    ranks = f"{plan['ranks']} rank{'s' * (plan['ranks'] > 1)}"
    return [
        f"{'size':>6} {'to sample':>12} {'timed':>9} {'s/sample':>10} {'core-hours':>11}",
        *(
            f"{size:>6} {cost['samples']:>12} {cost['timed']:>9} {cost['seconds_each']:>10.3g} "
            f"{cost['core_hours']:>11.3g}"
            for size, cost in plan["sizes"].items()
        ),
        f"core-hours:      {plan['core_hours']:.3g}",
        f"wall time:       {duration(plan['wall_seconds'])} on {ranks}, plus start-up and analysis",
        f"memory per rank: up to {in_units(plan['rank_bytes'])}",
        f"disk:            {in_units(plan['disk_bytes'])}",
    ]
