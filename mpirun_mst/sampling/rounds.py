"""A round is the sampling between two checkpoints. Rank 0 hands out its tasks."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue

from mpirun_mst.sampling.schedule import Schedule, Timing
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sampling.world import World, wait_until

POLL_SECONDS = 0.002
"""How long rank 0 sleeps when no rank is waiting for a task."""
_MOST_RANKS_BESIDE_PYTHON = 16
"""With more ranks than this and a plain Python observable, rank 0 draws no samples of its own.

Such a function holds Python's interpreter lock, and the thread that hands out tasks waits for it,
by default 5 ms at a time. That may add up to some 20 ms a task: an estimate, not a measurement.
With many ranks, their idle time would cost more than rank 0's samples are worth."""


def follow_round(world: World, worker: Worker, stop: Stop) -> None:
    """Ask rank 0 for tasks until it has none. Each request brings a timing, and any signal seen."""
    timing = None
    while True:
        world.comm.send((timing, stop.signal), dest=0)
        wait_until(lambda: world.comm.iprobe(source=0))
        if (task := world.comm.recv(source=0)) is None:
            return
        timing = worker.do(task)


def lead_round(
    world: World,
    worker: Worker,
    stop: Stop,
    schedule: Schedule,
    seconds: float,
    show_progress: Callable[[], None],
) -> None:
    """Hand out tasks for `seconds`, or until a stop, and wait for all of them to come back.

    Rank 0 samples too, in a second thread, so that a long sample of its own delays no answer.
    """
    end = time.monotonic() + seconds
    own_tasks: SimpleQueue[Future[Timing]] = SimpleQueue()
    requests = _requests(world, stop, own_tasks, show_progress)
    working, begun = world.ranks, False
    only_answers = worker.runs_python and world.ranks > _MOST_RANKS_BESIDE_PYTHON
    with ThreadPoolExecutor(max_workers=1) as thread:
        while working:
            rank, timing = next(requests)
            if timing:
                schedule.record(timing)
            left = end - time.monotonic()
            # However short the round is, it hands out one task, so that the job gets on.
            is_over = stop.reason or (begun and left <= 0)
            rests = is_over or (only_answers and rank == 0)
            task = None if rests else schedule.next_task(left)
            begun = begun or task is not None
            if task is None:
                working -= 1
            if rank != 0:
                world.comm.send(task, dest=rank)
            elif task:
                thread.submit(worker.do, task).add_done_callback(own_tasks.put)


def _requests(
    world: World,
    stop: Stop,
    own_tasks: SimpleQueue[Future[Timing]],
    show_progress: Callable[[], None],
) -> Iterator[tuple[int, Timing | None]]:
    """Each rank as it becomes free, rank 0 included, with the timing of its last task."""
    status = world.mpi.Status()
    patience = 0.1 if world.ranks == 1 else POLL_SECONDS
    yield 0, None
    while True:
        show_progress()
        # Twice: the first probe may only fetch a message from the network, and not yet report it.
        message = world.comm.improbe(status=status) or world.comm.improbe(status=status)
        is_idle = not message  # Before `recv`, after which mpi4py's message counts as false.
        if message:
            timing, signal = message.recv()
            stop.signal = stop.signal or signal
            yield status.source, timing
        with suppress(Empty):  # Waiting for rank 0's own task is also how this loop sleeps.
            yield 0, own_tasks.get(block=is_idle, timeout=patience).result()
