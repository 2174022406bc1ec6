"""`server.py LISTENER` loads the libraries, and then runs each caller's program in a fork."""

import atexit
import ctypes
import fcntl
import gc
import importlib
import marshal
import os
import runpy
import select
import signal
import socket
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numba
import numpy as np

import mpirun_mst
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.sampling.user_code.witnesses import load_cluster_kernels

LIBRARIES = (
    "charset_normalizer",
    "fontTools.subset",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.figure",
    "mpirun_mst.analysis",
    "mpirun_mst.answer",
    "mpirun_mst.config",
    "mpirun_mst.report.figures.writing",
    "mpirun_mst.tables",
    "scipy.interpolate",
    "scipy.optimize",
    "tqdm",
    "xopen",
)
# A parallel h5py would start MPI here.
if os.environ.get("EXPECTED_WRITER") != "mpio":
    LIBRARIES += (
        "mpirun_mst.commands.analyzing.reading",
        "mpirun_mst.commands.analyzing.writing",
        "mpirun_mst.report.sections",
        "mpirun_mst.sampling.job",
    )


def load_libraries():
    for name in LIBRARIES:
        importlib.import_module(name)
    mpirun_mst.grow(2, 4)  # It loads numba and the main kernel.
    load_cluster_kernels(Medium(2))
    numba.njit(lambda: 0)()  # It loads the compiler, for users' functions.
    gc.freeze()  # Or each fork would search all of this for garbage.


def next_caller(listener):
    """Returns only in a fork, one for each caller. The server ends when its input closes."""
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        caller, _ = listener.accept()
        if not os.fork():
            listener.close()
            return caller
        caller.close()
    sys.exit()


def watch(program, caller):
    """Tell the caller how the program has ended. If the caller is killed, so is the program."""

    def kill_with_caller():
        caller.recv(1)
        with suppress(ProcessLookupError):
            os.kill(program, signal.SIGKILL)

    threading.Thread(target=kill_with_caller, daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(program, 0)[1])
    try:
        caller.sendall(b"%d" % (status if status >= 0 else 128 - status))
    finally:
        os._exit(0)


def take_over_files(received, numbers):
    """Give each file the number that it had for the caller. First they go out of harm's way."""
    moved = [fcntl.fcntl(file, fcntl.F_DUPFD, max(numbers) + 1) for file in received]
    for file in received:
        os.close(file)
    for file, number in zip(moved, numbers, strict=True):
        os.dup2(file, number)
        os.close(file)
    # Open MPI gives each rank a terminal. A real rank sees from its parent, the launcher, that this
    # leads to a log. The fork has another parent, and would draw a progress bar there.
    if os.isatty(1):
        os.dup2(2, 1)
    # The old object remembers what kind of file it had.
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", buffering=1, closefd=False)


def run_as_python(arguments):
    if arguments[0] == "-m":
        sys.argv, sys.path[0] = arguments[1:], str(Path.cwd())
        runpy.run_module(arguments[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv, sys.path[0] = arguments, str(Path(arguments[0]).resolve().parent)
        runpy.run_path(arguments[0], run_name="__main__")


def end_at_once(status):
    """End as Python does, but free no objects: that would copy most of the server's memory."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.Finalize()
    ctypes.PyDLL(None).exit(status)  # Not os._exit: only now does MPICH sign off with its launcher.


def main():
    load_libraries()
    signal.signal(signal.SIGCHLD, lambda *_: os.waitpid(-1, os.WNOHANG))  # Or zombies pile up.
    caller = next_caller(socket.socket(fileno=int(sys.argv[1])))
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)

    _, received, _, _ = socket.recv_fds(caller, 1, maxfds=200)
    with caller.makefile("rb") as request:
        numbers, arguments, variables, folder = marshal.load(request)
    if program := os.fork():
        watch(program, caller)
    caller.close()

    take_over_files(received, numbers)
    os.environ.clear()
    os.environ.update(variables)
    os.chdir(folder)
    np.random.seed()  # As in a new process.
    try:
        run_as_python(arguments)
    except SystemExit as ending:
        if isinstance(ending.code, int):
            end_at_once(ending.code)
        raise


if __name__ == "__main__":
    main()
