"""Write a config for a dimension and a budget or an error, and its job script if asked."""

import argparse
import os
import secrets
import shlex
from itertools import count
from pathlib import Path

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL, require_medium
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.user_io.shell import command

_SUBMIT = {"slurm": "sbatch", "pbs": "qsub"}
_HOURS_A_RANK, _MOST_RANKS = 4, 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        default=".",
        type=Path,
        metavar="DIR",
        help="where to write (default: here)",
    )
    parser.add_argument(
        "--dimension", type=int, required=True, choices=range(2, 8), metavar="D", help="2 to 7"
    )
    add_tree_arguments(parser)
    aim = parser.add_mutually_exclusive_group(required=True)
    aim.add_argument("--core-hours", metavar="H", help="the budget")
    aim.add_argument("--error", metavar="E", help="the total error of d_s to aim at, at least cost")
    parser.add_argument("--memory", metavar="M", help="of one rank, as in 8G (default: 2G)")
    parser.add_argument(
        "--scheduler", type=str.lower, choices=_SUBMIT, help="also write its script"
    )
    parser.add_argument(
        "--ranks", type=int, metavar="N", help="of the job (default: enough for about four hours)"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="the run's (default: a random one)")


def add_tree_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=str.lower,
        default=MAIN_MODEL,
        choices=(MAIN_MODEL, WHOLE_MODEL),
        help="the critical cluster's tree (the default), or the whole lattice's",
    )
    parser.add_argument(
        "--lattice",
        default=Medium.lattice,
        metavar="NAME",
        help="hypercubic (the default) or permutohedral: triangular in d = 2, and bcc in d = 3",
    )
    parser.add_argument(
        "--disorder", default=Medium.disorder, metavar="KIND", help="bond (the default) or site"
    )


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.config.values import parse_bytes, parse_flag
    from mpirun_mst.planning.budget import Designer, core_hours_of, origins_for
    from mpirun_mst.planning.obstacles import require_reached, what_limits, why_unspent
    from mpirun_mst.planning.outlook import outlook
    from mpirun_mst.planning.survey import survey
    from mpirun_mst.planning.templates import config_text, job_script

    (budget, error), folder = _aim(args), args.folder
    memory = None if args.memory is None else parse_flag("--memory", parse_bytes, args.memory)
    medium = Medium.named(args.dimension, args.lattice, args.disorder)
    require_medium(args.model, medium)
    seed = 1 + secrets.randbelow(10**9) if args.seed is None else args.seed
    if args.ranks is not None and args.ranks < 1:
        raise InputError(f"--ranks: must be at least 1, not {args.ranks}")
    if not 0 <= seed < 2**63:
        raise InputError(f"--seed: must be from 0 to 2^63 - 1, not {seed}")
    path = folder / f"d{args.dimension}.yaml"
    script = path.with_name(f"{path.stem}-{args.scheduler}.sh") if args.scheduler else None
    _refuse_to_overwrite(folder, [path, script] if script else [path])

    print("Timing this machine. The first time, the kernel is compiled too.", flush=True)
    trial = survey(medium, origins_for(args.model, args.dimension), budget, args.model)
    designer = Designer(trial, seed, _unused_output(path), memory)
    config = designer.for_error(error) if error else designer.for_budget(budget)
    if error:
        require_reached(designer, config, error)
    hours, ahead = core_hours_of(config, trial), outlook(config, trial)
    ranks = args.ranks or _default_ranks(hours if error else budget)
    texts = {path: config_text(config, path.name, hours, ahead, trial)}
    if script:
        texts[script] = job_script(args.scheduler, config, path.absolute(), hours, ranks)
    _write_all(texts)

    for line in what_limits(designer, config):
        print(line)
    print(f"Wrote {' and '.join(map(str, texts))}")
    print(f"sizes:           {config.sizes[0]} to {config.sizes[-1]}")
    unspent = None if error else why_unspent(designer, config, budget)
    print(*filter(None, [f"core-hours:      {hours:.3g}", unspent, *ahead.lines()]), sep="\n")
    if error and (ahead.total_error or error) < 0.9 * error:
        print(f"That is below the {error:g} asked for: no smaller run gives a checked answer.")
    line = command("run", path.name, ranks=ranks)
    if script:
        print("Check the site settings at the top of the script.")
        line = f"{_SUBMIT[args.scheduler]} {script.name}"
    move = "" if folder == Path() else f"cd -- {shlex.quote(str(folder))} && "
    print(f"To run it:\n    {move}{line}")
    return 0


def _aim(args: argparse.Namespace) -> tuple[float, float | None]:
    """The core-hours that may be spent, and the error to reach if one is given."""
    from mpirun_mst.config.values import parse_flag, parse_number, parse_positive
    from mpirun_mst.planning.budget import MOST_CORE_HOURS, is_from_curves

    if args.error is not None:
        if is_from_curves(args.model, args.dimension):
            raise InputError(
                f"--error: in d = {args.dimension} the corrections are logarithms, so the error "
                "has no forecast. Give --core-hours"
            )
        return MOST_CORE_HOURS, parse_flag("--error", parse_positive, args.error)
    hours = parse_flag("--core-hours", parse_number, args.core_hours)
    if not 0 < hours <= MOST_CORE_HOURS:
        raise InputError(f"--core-hours: must be above 0 and at most 1e7, not {hours:g}")
    return hours, None


def _default_ranks(budget: float) -> int:
    """The least power of 2 that finishes within `_HOURS_A_RANK`, up to `_MOST_RANKS`."""
    ranks = 1
    while budget / ranks > _HOURS_A_RANK and ranks < _MOST_RANKS:
        ranks *= 2
    return ranks


def _refuse_to_overwrite(folder: Path, paths: list[Path]) -> None:
    for parent in (folder, *folder.parents):
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError(f"cannot write in {folder}: {parent} is a file, not a folder")
    for path in filter(os.path.lexists, paths):
        raise InputError(f"{path} exists, and init overwrites nothing: name another folder")


def _unused_output(config: Path) -> Path:
    """runs/d3, or runs/d3-2 and so on if that exists: a saved run cannot take a new seed."""
    names = (Path("runs", config.stem + f"-{k}" * (k > 1)) for k in count(1))
    return next(name for name in names if not (config.parent / name).exists())


def _write_all(texts: dict[Path, str]) -> None:
    """Write every file or none: one left behind would make `init` refuse a second try."""
    written = []
    try:
        for path, text in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                # The script holds paths, which must be encoded as the file system has them.
                file.write(os.fsencode(text))
            if path.suffix == ".sh":
                path.chmod(path.stat().st_mode | 0o100)
    except OSError as error:
        for each in written:
            each.unlink()
        raise Failure(f"cannot write {path}: {error.strerror}") from None
