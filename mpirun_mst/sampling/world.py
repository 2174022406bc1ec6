"""The ranks of a job: starting MPI, waiting without spinning, and failing together."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import mpi4py

from mpirun_mst.errors import Failure, InputError

T = TypeVar("T")

# Where launchers say how many ranks they started. mpirun's come first, since it may run inside a
# SLURM step. SLURM_NTASKS is left out, because it is set even when no launcher is used.
_LAUNCHED_RANKS = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_let_others_run = getattr(os, "sched_yield", lambda: time.sleep(0))


def load_mpi() -> Any:
    """mpi4py's MPI module, not yet started."""
    mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise Failure(
            "no MPI library could be loaded. On a cluster, load its MPI module (often "
            "`module load openmpi`); elsewhere, `pip install mpich`.\n"
            f"mpi4py said: {str(error).splitlines()[0]}"
        ) from error
    return MPI


def library_name(mpi: Any) -> str:
    return " ".join(mpi.Get_library_version().splitlines()[0].split(",")[0].strip("\0").split())


def _start_mpi() -> Any:
    """Refuses another library's launcher, under which each process would run the job alone."""
    mpi = load_mpi()
    library = library_name(mpi)
    # MPICH would abort inside its own start-up, with a message that names no cure.
    if "OMPI_COMM_WORLD_SIZE" in os.environ and library.startswith("MPICH"):
        raise _foreign_launcher(f"it is Open MPI's, but Python has loaded {library}")
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    name = next((name for name in _LAUNCHED_RANKS if os.environ.get(name, "").isdigit()), None)
    if name and int(os.environ[name]) != mpi.COMM_WORLD.size:
        raise _foreign_launcher(
            f"it started {os.environ[name]} processes ({name}), "
            f"but {library} sees {mpi.COMM_WORLD.size}"
        )
    return mpi


def _foreign_launcher(evidence: str) -> InputError:
    return InputError(
        f"the launcher does not match the MPI library: {evidence}. Use that library's own mpirun, "
        "or srun with --mpi=pmi2 (MPICH) or --mpi=pmix (Open MPI). An mpich wheel in the "
        "environment hides the cluster's library: `pip uninstall mpich`."
    )


def nap(waited: float) -> float:
    """How long to sleep between polls: short at first, so that a prompt answer is not missed."""
    return min(max(waited / 8, 1e-4), 1e-2)


def wait_until(ready: Callable[[], object]) -> None:
    """Sleep until then. MPI's own waits spin, and take cores from ranks that compile or analyse."""
    start = time.monotonic()
    while not ready():
        time.sleep(nap(time.monotonic() - start))


def finish(transfer: Any) -> None:
    """Wait for a large transfer. It moves only while ranks poll, so they yield but do not sleep."""
    while not transfer.Test():
        _let_others_run()


class World:
    """The ranks of this job. All of them must call each method, and in the same order."""

    def __init__(self) -> None:
        self.mpi = _start_mpi()
        self.comm = self.mpi.COMM_WORLD
        self.rank: int = self.comm.rank
        self.ranks: int = self.comm.size
        self.is_root = self.rank == 0
        self._shared_failure: Failure | None = None  # One that every rank is raising.
        node = self.comm.Split_type(self.mpi.COMM_TYPE_SHARED)
        self.leads_node: bool = node.rank == 0
        self.ranks_on_node: int = node.size
        node.Free()

    def barrier(self) -> None:
        wait_until(self.comm.Ibarrier().Test)

    def on_root(self, action: Callable[[], T]) -> T:
        """Rank 0 acts while the others sleep. All get its result, or all raise its Failure."""
        outcome: T | Failure | None = None
        if self.is_root:
            try:
                outcome = action()
            except Failure as failure:
                outcome = failure
        self.barrier()
        shared = self.comm.bcast(outcome)
        if isinstance(shared, Failure):
            self._shared_failure = shared
            raise shared
        return shared

    def on_each(self, action: Callable[[], T]) -> T:
        """Every rank acts, and gets its own result. If any fail, all raise the first's Failure."""
        failure = None
        try:
            result = action()
        except Failure as own:
            failure = own
        self.barrier()
        first = self.comm.allreduce(self.rank if failure else self.ranks, op=self.mpi.MIN)
        if first == self.ranks:
            return result
        shared = self.comm.bcast(failure, root=first)
        self._shared_failure = failure = failure or shared
        raise failure

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """End the whole job if this rank alone fails; the others would wait for it for ever."""
        try:
            yield
        except BaseException as error:
            if error is self._shared_failure or self.ranks == 1:
                raise
            if not isinstance(error, Failure):
                traceback.print_exc()
            print(f"error on rank {self.rank}: {error}", file=sys.stderr, flush=True)
            time.sleep(0.2)  # Let the launcher pass the message on, or the abort would drop it.
            self.comm.Abort(getattr(error, "exit_status", 1))
            raise
