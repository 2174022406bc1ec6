"""Rank 0's loop, against ranks that always have a request waiting."""

import queue
from types import SimpleNamespace

import pytest

from mpirun_mst.sampling import rounds
from mpirun_mst.sampling.schedule import Account, Schedule, Timing
from mpirun_mst.sampling.stopping import Stop

SAMPLES = 500


def timing_of(task):
    return Timing(task.size, task.stop - task.start, 1.0 * (task.stop - task.start), 1.0)


class Message:
    """As mpi4py's, it is false once it has been received."""

    def __init__(self, timing):
        self.unread = [(timing, None)]

    def __bool__(self):
        return bool(self.unread)

    def recv(self):
        return self.unread.pop()


class EagerRanks:
    def __init__(self, ranks):
        self.waiting = [(rank, None) for rank in range(1, ranks)]

    def improbe(self, status):
        if not self.waiting:
            return None
        status.source, timing = self.waiting.pop(0)
        return Message(timing)

    def send(self, task, dest):
        if task:
            self.waiting.append((dest, timing_of(task)))


def lead(ranks, runs_python, monkeypatch, seconds=1000.0):
    """The samples done, rank 0's own tasks, and its sleeps while a request was waiting."""
    comm, own, sleeps = EagerRanks(ranks), [], []

    class Watched(queue.SimpleQueue):
        def get(self, block, timeout):
            sleeps.extend([timeout] * bool(block and comm.waiting))
            return super().get(block, timeout)

    monkeypatch.setattr(rounds, "SimpleQueue", Watched)
    world = SimpleNamespace(ranks=ranks, comm=comm, mpi=SimpleNamespace(Status=SimpleNamespace))
    worker = SimpleNamespace(runs_python=runs_python, do=lambda t: own.append(t) or timing_of(t))
    schedule = Schedule({8: Account(SAMPLES)}, ranks)
    rounds.lead_round(world, worker, Stop(), schedule, seconds, lambda: None)
    return schedule.accounts[8].done, own, sleeps


def test_rank_0_never_sleeps_while_a_request_waits(monkeypatch):
    done, _, sleeps = lead(256, False, monkeypatch)
    assert (done, sleeps) == (SAMPLES, [])


@pytest.mark.parametrize(
    ("ranks", "runs_python", "samples_too"), [(4, True, True), (64, False, True), (64, True, False)]
)
def test_a_plain_function_does_not_hold_up_many_ranks(ranks, runs_python, samples_too, monkeypatch):
    done, own, _ = lead(ranks, runs_python, monkeypatch)
    assert (done, bool(own)) == (SAMPLES, samples_too)


def test_the_shortest_round_gets_a_task_done_though_rank_0_only_answers(monkeypatch):
    assert lead(64, True, monkeypatch, seconds=0.0)[0] == 1
