"""Check a config, and predict its cost and its error from a few seconds of sampling."""

import argparse
import json
import sys
from contextlib import redirect_stdout

from mpirun_mst.commands.run import Asked, add_config_arguments, read_order
from mpirun_mst.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)
    parser.add_argument("--ranks", type=int, default=1, metavar="N", help="for the wall time")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.sampling.capacity import check_limits
    from mpirun_mst.sampling.resuming import saved_sizes

    if args.ranks < 1:
        raise InputError(f"--ranks: must be at least 1, not {args.ranks}")
    order = read_order(Asked(args.config, args.output, args.set, args.scale))
    config = order.config
    check_limits(config, ranks_on_node=1)

    # These are slow to import, so a bad config is refused first.
    from mpirun_mst.planning.plan import Plan
    from mpirun_mst.sampling.forecast import forecast
    from mpirun_mst.sampling.formulas import require_derivable
    from mpirun_mst.sampling.user_code.observer import load_observers
    from mpirun_mst.sampling.user_code.saved import require_unchanged
    from mpirun_mst.sampling.user_code.trust import admit
    from mpirun_mst.sampling.user_code.witnesses import witness

    with redirect_stdout(sys.stderr):  # What a user's code prints must not spoil the JSON.
        admit(config.observables, order.source or config.output)
        observers, sizes = load_observers(config.observables), saved_sizes(config)
        witness(observers, config.medium, config.sizes)
        require_unchanged(observers, sizes, config.output)
        require_derivable(config, {each.name: each.identity for each in observers}, sizes)
        saved = {size: stored.histograms for size, stored in sizes.items()}
        costs = forecast(config, {size: each.samples for size, each in saved.items()}, observers)
    plan = Plan.of(config, saved, costs, args.ranks)
    print(json.dumps(plan.as_json(), indent=1) if args.json else "\n".join(plan.lines()))
    return 0
