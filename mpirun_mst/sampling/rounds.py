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
"""The longest that rank 0 leaves a request unseen."""
_MOST_RANKS_BESIDE_PYTHON = 16
"""While a plain Python function runs, each answer waits some 20 ms for its turn at the interpreter.
With more ranks than this, those waits cost more than rank 0's samples are worth."""


def follow_round(world: World, worker: Worker, stop: Stop) -> None:
    """Ask rank 0 for tasks until it has none. Each request reports on the task before."""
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
            is_over = stop.reason or (begun and left <= 0)
            task = None if is_over or (only_answers and not rank) else schedule.next_task(left)
            begun = begun or task is not None
            working -= task is None
            if rank:
                world.comm.send(task, dest=rank)
            elif task:
                thread.submit(worker.do, task).add_done_callback(own_tasks.put)


def _requests(
    world: World,
    stop: Stop,
    own_tasks: SimpleQueue[Future[Timing]],
    show_progress: Callable[[], None],
) -> Iterator[tuple[int, Timing | None]]:
    """Each rank as it falls free, with what it has just done."""
    status = world.mpi.Status()
    patience = 0.1 if world.ranks == 1 else POLL_SECONDS
    yield 0, None
    while True:
        show_progress()
        # A probe may miss a message that it has itself just taken off the network.
        message = world.comm.improbe(status=status) or world.comm.improbe(status=status)
        is_idle = not message  # Asked now, because a message that has been received is false too.
        if message:
            timing, signal = message.recv()
            stop.signal = stop.signal or signal
            yield status.source, timing
        with suppress(Empty):
            yield 0, own_tasks.get(block=is_idle, timeout=patience).result()
