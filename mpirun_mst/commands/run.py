"""Sample a config, or carry on a run's folder, then analyse it."""

import argparse
import atexit
import gc
import logging
import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from mpirun_mst.errors import Failure, InputError
from mpirun_mst.sampling.stopping import Stop, ignore_warnings
from mpirun_mst.sampling.world import World
from mpirun_mst.user_io.paths import PathLike, is_folder, user_path

if TYPE_CHECKING:
    from mpirun_mst.config import Overrides
    from mpirun_mst.sampling.orders import Order


class Asked(NamedTuple):
    """What the user asked to run, on the command line or from Python, before any check."""

    config: PathLike | Mapping[str, Any]
    output: PathLike | None
    overrides: "Overrides"
    scale: float | str | None
    time_limit: str | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config_arguments(parser)
    parser.add_argument(
        "--time-limit", metavar="T", help="save and stop within this time, such as 90m or 24:00:00"
    )
    parser.add_argument("--no-analysis", action="store_true", help="sample only")
    parser.add_argument("--no-report", action="store_true", help="no figures and no page")
    parser.add_argument("--verbose", action="store_true", help="print all the tables of results")
    parser.add_argument(
        "--print-folder", action="store_true", help="only print the run's folder, for a job script"
    )


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG|RUN", help="a YAML file, or a run's folder")
    parser.add_argument("--output", metavar="DIR", help="the run's folder, if not the config's")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the config, such as samples=1e4 or analysis.s_min=50; repeatable",
    )
    parser.add_argument(
        "--scale",
        metavar="F",
        help="F times the samples that the config, or the folder's last job, asked for",
    )


def execute(args: argparse.Namespace) -> int:
    asked = Asked(args.config, args.output, args.set, args.scale, args.time_limit)
    if args.print_folder:
        sys.stdout.buffer.write(os.fsencode(_folder_of(asked)) + b"\n")
        return 0
    ignore_warnings()
    with Stop() as stop:
        world = World()
        try:
            order = _start(world, stop, asked)
            if not order.config.observables:
                # Python's last garbage collection takes a sixth of a short job's time. It can be
                # skipped unless a user's code has run, which may rely on it to close a file.
                atexit.register(gc.freeze)
                # Nor need it search numba's many objects so often. We leave little garbage.
                gc.set_threshold(50_000)
            _run(world, stop, order, not args.no_analysis, not args.no_report, args.verbose)
        except Failure as failure:
            if world.is_root:
                raise
            return failure.exit_status
    return 0


def run(
    config: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    overrides: "Overrides" = (),
    analysis: bool = True,
    report: bool = True,
    scale: float | None = None,
    verbose: bool = False,
) -> dict[str, Any] | None:
    """Do what the `run` command does, on all the ranks that Python was launched on.

    `config` is a file, a run's folder, or a dict of the keys, whose `observables` may be functions.
    Returns the content of results.json on rank 0, and None on other ranks or with no analysis.
    Raises `Stopped` if a signal or a time limit ends the run early.
    """
    with Stop() as stop:
        world = World()
        order = _start(world, stop, Asked(config, output, overrides, scale))
        return _run(world, stop, order, analysis, report, verbose)


def read_order(asked: Asked) -> "Order":
    """Check what was asked, and read the config or the run's folder that it names."""
    from mpirun_mst.config import load_config
    from mpirun_mst.config.values import parse_duration, parse_flag, parse_positive
    from mpirun_mst.sampling.orders import order_of_config, order_of_folder

    changes: dict[str, object] = {}
    if output := _output(asked):
        changes["output"] = output
    if asked.time_limit is not None:
        changes["time_limit"] = parse_flag("--time-limit", parse_duration, asked.time_limit)
    factor = None if asked.scale is None else parse_flag("--scale", parse_positive, asked.scale)
    if folder := _given_folder(asked):
        return order_of_folder(folder, asked.overrides, changes, factor)
    config = load_config(asked.config, asked.overrides)
    return order_of_config(config.model_copy(update=changes), factor)


def _output(asked: Asked) -> Path | None:
    if asked.output is not None and not os.fspath(asked.output):
        raise InputError("--output: the folder's name is empty")
    return None if asked.output is None else user_path(asked.output)


def _given_folder(asked: Asked) -> Path | None:
    path = None if isinstance(asked.config, Mapping) else user_path(asked.config)
    return path if path and is_folder(path) else None


def _folder_of(asked: Asked) -> Path:
    """For `--print-folder`. It avoids `read_order`, since importing a parallel h5py starts MPI."""
    from mpirun_mst.config import load_config

    folder = _given_folder(asked)
    if folder is None:
        folder = load_config(asked.config, asked.overrides).output
    return _output(asked) or folder


def _start(world: World, stop: Stop, asked: Asked) -> "Order":
    """Rank 0 reads the order for all, unless it holds functions, which cannot be sent by MPI."""

    def read_unless_functions() -> "Order | None":
        order = read_order(asked)
        return None if any(map(callable, order.config.observables.values())) else order

    stop.reclaim()
    if not world.is_root:  # Or each of thousands of ranks would repeat a warning.
        logging.getLogger("mpirun_mst").setLevel(logging.ERROR)
    with world.failing_together():
        return world.on_root(read_unless_functions) or world.on_each(lambda: read_order(asked))


def _run(
    world: World, stop: Stop, order: "Order", analysis: bool, report: bool, verbose: bool
) -> dict[str, Any] | None:
    results = None

    def analyze_folder() -> None:
        nonlocal results
        with stop.at_once():
            from mpirun_mst.commands.analyze import analyze

            results = analyze([order.config.output], report=report, verbose=verbose)

    with world.failing_together(), ExitStack() as held:
        # Only now, so that bad input is refused without the wait for numba's import.
        from mpirun_mst.sampling.job import sample

        sample(world, order, stop, held)
        if analysis:
            world.on_root(analyze_folder)
        world.on_root(order.mark_done)
    return results
