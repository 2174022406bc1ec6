"""The program with faults or probes planted: `python faulty.py NAME[+NAME] ARGUMENTS...`."""

import atexit
import gc
import os
import resource
import signal
import sys
import time

from mpirun_mst.cli import main

RANK = int(os.environ.get("PMI_RANK") or os.environ.get("OMPI_COMM_WORLD_RANK") or 0)


def before(owner, name, action):
    original = getattr(owner, name)

    def planted(*arguments, **keywords):
        action(*arguments)
        return original(*arguments, **keywords)

    setattr(owner, name, planted)


def before_sampling(action):
    from mpirun_mst.trees.sampler import Sampler

    before(Sampler, "accumulate", lambda _, indices, *__: len(indices) and action(indices))


def say(text):
    os.write(1, f"{text}\n".encode())


def raises(rank, error):
    def fail(_):
        raise error

    if rank == RANK:
        before_sampling(fail)


def rank_0_raises():
    raises(0, ZeroDivisionError("planted"))


def rank_1_raises():
    raises(1, ZeroDivisionError("planted"))


def rank_1_lacks_memory():
    raises(1, MemoryError())


def loses_a_sample():
    from mpirun_mst.trees.sampler import Sampler

    accumulate = Sampler.accumulate
    Sampler.accumulate = lambda self, indices, *sums: accumulate(self, indices[1:], *sums)


def slow():
    """Each sample takes 0.2 ms more, so the small config lasts five rank-seconds on any machine."""
    before_sampling(lambda indices: time.sleep(2e-4 * len(indices)))


def says_when_sampling():
    before_sampling(lambda _: say(f"rank {RANK} samples as process {os.getpid()}"))


def dozes():
    """For a job that waits on a scheduler's clock: it samples, but leaves the cores to others."""
    before_sampling(lambda indices: time.sleep(0.005 * len(indices)))
    says_when_sampling()


def long_samples():
    """Longer than any launcher lets a rank live after SIGTERM."""
    before_sampling(lambda _: time.sleep(4))
    says_when_sampling()


def dies_in_a_write():
    """SIGKILL once the second file's draft is written, and before it is in place."""
    from mpirun_mst.storage import files

    slow()
    drafts = []

    def die(path):
        drafts.extend([path] * path.name.startswith(".L"))
        if len(drafts) == 2:
            os.truncate(path, path.stat().st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)

    before(files, "_sync", die)


def disk_fills():
    """The system itself refuses to let a file grow, as on a full disk or at a quota."""
    before_sampling(lambda _: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))


def mpi_io_loses_rows():
    from mpirun_mst.storage import collective

    write = collective._write_collectively
    if RANK == 1:
        collective._write_collectively = lambda dataset, rows, first: write(
            dataset, 0 * rows, first
        )


def work_for_ever():
    while True:
        time.sleep(0.05)


def compilation_waits():
    from mpirun_mst.sampling.worker import Worker

    def wait(*_):
        say(f"rank {RANK} compiles")
        work_for_ever()

    before(Worker, "load_kernels", wait)


def analysis_waits():
    from mpirun_mst.commands import analyze

    def wait(*_):
        say("analysing")
        work_for_ever()

    before(analyze, "analyze", wait)


def on_windows():
    """Hides what Windows lacks. The libraries have their own ways there, so they load first."""
    import fcntl
    import mmap

    import h5py  # noqa: F401
    import matplotlib.figure  # noqa: F401
    import numba  # noqa: F401
    import scipy.stats  # noqa: F401

    fsync = os.fsync

    def fsync_if_writable(file):
        if fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(9, "Bad file descriptor")
        fsync(file)

    os.fsync = fsync_if_writable
    sys.modules["fcntl"] = None
    del signal.SIGUSR1, signal.pthread_kill, mmap.MAP_PRIVATE
    del os.pwrite, os.getuid, os.sysconf, os.sched_yield


def knows_a_tiny_model():
    from mpirun_mst.declarations.models import MODELS, Model
    from mpirun_mst.declarations.observables import WHOLE, by_products

    tallies = by_products(scale=WHOLE)
    MODELS["tiny"] = Model("tiny_model", trees={"none": "no tree"}, by_products=tallies)


def numba_drops_its_cache_class():
    from numba.core import caching, registry

    registry.cpu_target.target_context.refresh()  # numba's own modules must still find it.
    del caching.FunctionCache


def reports_on_itself():
    """At exit: what this rank compiled, imported and read, and the threads of its BLAS."""
    import json

    seen = {"rank": RANK, "read_config": False, "compiled": False}

    def audit(event, arguments):
        if event == "open" and str(arguments[0]).endswith(".yaml"):
            seen["read_config"] = True
        if event == "import" and arguments[0] == "mpirun_mst.trees.sampler":
            from numba.core.dispatcher import _FunctionCompiler

            before(_FunctionCompiler, "compile", lambda *_: seen.update(compiled=True))

    def report():
        from threadpoolctl import threadpool_info

        seen["threads"] = max((pool["num_threads"] for pool in threadpool_info()), default=1)
        with open("/proc/self/status") as status:  # noqa: PTH123
            seen["peak_bytes"] = 1024 * int(status.read().partition("VmHWM:")[2].split()[0])
        seen["plotting"] = "matplotlib" in sys.modules
        say(f"REPORT {json.dumps(seen)}")

    sys.addaudithook(audit)
    atexit.register(report)


if __name__ == "__main__":
    gc.set_threshold(50_000)  # As in conftest.py.
    atexit.register(gc.freeze)  # Or Python would search all of numba for garbage as it ends.
    for name in sys.argv[1].split("+"):
        globals()[name]()
    sys.exit(main(sys.argv[2:]))
