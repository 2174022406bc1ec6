"""The command line: `mpirun-mst ...` and `python -m mpirun_mst ...`."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from difflib import get_close_matches
from importlib import import_module
from io import StringIO
from pathlib import Path

from mpirun_mst.errors import Failure, InputError
from mpirun_mst.user_io.paths import user_path
from mpirun_mst.user_io.streams import lost_output, protect_streams

COMMANDS = (
    "init",
    "plan",
    "run",
    "status",
    "stop",
    "analyze",
    "fit",
    "merge",
    "export",
    "summary",
    "draw",
)
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_LAUNCHED_RANK = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")


def main(argv: Sequence[str] | None = None) -> int:
    # This must precede NumPy's import, or each rank starts a BLAS thread for every core.
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
    # A user may have set this to debug other code. Our kernels only run compiled.
    os.environ["NUMBA_DISABLE_JIT"] = "0"
    protect_streams()
    status = _status_of(list(sys.argv[1:] if argv is None else argv))
    if not (error := lost_output()):
        return status
    if not isinstance(error, BrokenPipeError):  # That is usual, as under `| head`.
        print(f"error: cannot write to the standard output: {error.strerror}", file=sys.stderr)
    return status or 1


def _status_of(words: list[str]) -> int:
    """Run the command, and turn an expected failure into one message and an exit status."""
    try:
        return _dispatch(words)
    except Failure as failure:
        prefix = "" if failure.exit_status == 75 else "error: "  # An early stop is no error.
        print(f"{prefix}{failure}", file=sys.stderr, flush=True)
        return failure.exit_status
    except (OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1


def _dispatch(words: list[str]) -> int:
    if words == ["--version"]:
        from mpirun_mst.commands.version import describe

        print(describe())
        return 0
    if words[:1] == ["help"] and not Path("help").is_file():  # A config may have any name.
        words = [*_topic(words[1:]), "--help"]
    if words and words[0] not in (*COMMANDS, "-h", "--help"):
        _refuse_misspelt_command(words[0])
        words.insert(0, "run")
    # Thousands of ranks may start at once, so they read no module that they do not need.
    names = words[:1] if words and words[0] in COMMANDS else COMMANDS
    if words[:1] == ["run"] and _is_later_rank():
        return _run_quietly(words)
    args = _parser(names).parse_args(words)
    return args.execute(args)


def _topic(words: list[str]) -> list[str]:
    """The command that `help` is asked about, if any."""
    if not words or words[0] in ("help", "-h", "--help"):
        return []
    if words[0] not in COMMANDS:
        close = get_close_matches(words[0].lower(), COMMANDS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"The commands: {', '.join(COMMANDS)}."
        raise InputError(f"there is no command {words[0]!r}. {hint}")
    return words[:1]


def _is_later_rank() -> bool:
    """Whether this is a rank other than 0. MPI has not started yet, so ask the launcher."""
    return any(os.environ.get(name, "0") != "0" for name in _LAUNCHED_RANK)


def _run_quietly(words: list[str]) -> int:
    """Leave it to rank 0 to report a usage error, and exit with 0 here.

    If this rank failed first, the launcher would kill rank 0 before it had printed the message.
    """
    try:
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            args = _parser(["run"]).parse_args(words)
    except SystemExit:
        return 0
    return args.execute(args)


def _refuse_misspelt_command(word: str) -> None:
    if word.isalpha() and not Path(word).exists():
        for meant in get_close_matches(word.lower(), (*COMMANDS, "help"), n=1):
            raise InputError(f"{word!r} is neither a command nor a file. Did you mean {meant}?")


def _path(word: str) -> Path:
    try:
        return user_path(word)
    except InputError as error:
        raise argparse.ArgumentTypeError(error) from None


def _parser(names: Sequence[str]) -> argparse.ArgumentParser:
    """For these commands. Each is a module of `commands/`, whose docstring is its line of help."""
    parser = argparse.ArgumentParser(
        prog="mpirun-mst",
        description="Measure d_s, the fractal dimension of paths on minimal spanning trees at the "
        "percolation threshold. `mpirun-mst CONFIG` is short for `mpirun-mst run CONFIG`. "
        "Begin with `init`; `help COMMAND` lists a command's flags.",
        epilog="Exit status: 0 done; 75 stopped early with everything saved (run the same command "
        "again); 2 bad input; 1 anything else.",
    )
    parser.add_argument(
        "--version", action="store_true", help="show versions, the MPI library and the kind of HDF5"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f"mpirun_mst.commands.{name}")
        purpose = (module.__doc__ or name).splitlines()[0]
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.register("type", Path, _path)
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser
