"""How a run scales: measured on one and two ranks, and simulated on many.

python benchmarks/scaling.py        (about two minutes, on a quiet machine with two cores)
"""

import argparse
import copy
import heapq
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from mpirun_mst.config import Config, load_config
from mpirun_mst.sampling.rounds import POLL_SECONDS, lead_round
from mpirun_mst.sampling.schedule import Account, Schedule, Task, Timing
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sampling.world import World, nap
from mpirun_mst.storage.runs import load_run
from mpirun_mst.sums.histograms import GRID_BITS, SUMS

CONFIG = Path(__file__).parents[1] / "configs/d5.yaml"
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

# The simulated cluster. These are assumptions, chosen on the slow side.
LATENCY_SECONDS = 20e-6
NETWORK_BYTES_A_SECOND = 100e6  # for each rank: 100 Gbit/s shared by a node of 128
DISK_BYTES_A_SECOND = 100e6
FILE_SECONDS = 1.0  # to create, sync and rename one file
START_SECONDS = 60.0
SLOWEST_NODE = 1.25  # each node is slower than the measured core by a factor from 1 to this
RANKS_A_NODE = 128


def mpirun(ranks: int) -> list[str]:
    found = shutil.which("mpirun", path=SEARCH_PATH) or sys.exit("error: mpirun is not on PATH")
    return [found, "-n", str(ranks)]


def launch(folder: Path, ranks: int, samples: int) -> subprocess.Popen[bytes]:
    shutil.rmtree(folder, ignore_errors=True)
    program = [sys.executable, "-m", "mpirun_mst", str(CONFIG), f"--output={folder}"]
    options = [f"--set=samples={samples}", "--no-analysis"]
    # Open MPI would bind two separate jobs to the same core.
    environment = os.environ | {"OMPI_MCA_hwloc_base_binding_policy": "none"}
    return subprocess.Popen(
        [*mpirun(ranks), *program, *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env=environment,
    )


def wall_seconds(scratch: Path, jobs: int, ranks: int, samples: int) -> float:
    """The mean time of `jobs` runs side by side, from launch to exit."""
    start, seconds = time.perf_counter(), []
    running = [launch(scratch / str(job), ranks, samples) for job in range(jobs)]
    while running:
        time.sleep(0.01)
        for job in [job for job in running if job.poll() is not None]:
            if job.returncode:
                sys.exit(f"error: a run ended with status {job.returncode}")
            running.remove(job)
            seconds.append(time.perf_counter() - start)
    return statistics.mean(seconds)


def measure_ranks(scratch: Path, samples: int, repeats: int) -> None:
    """Every run does the same samples, so two separate runs show what the hardware allows."""
    layouts = {"1 rank": (1, 1), "2 ranks": (1, 2), "2 one-rank runs at once": (2, 1)}
    walls: dict[str, list[float]] = {name: [] for name in layouts}
    starts: dict[str, list[float]] = {name: [] for name in layouts}
    busy: dict[str, list[float]] = {name: [] for name in layouts}
    for _ in range(repeats):
        for name, (jobs, ranks) in layouts.items():
            starts[name].append(wall_seconds(scratch, jobs, ranks, samples=1))
            walls[name].append(wall_seconds(scratch, jobs, ranks, samples))
            busy[name].append(sum(s.cpu_seconds for s in load_run(scratch / "0").sizes.values()))

    print(f"\nMeasured: {CONFIG.name} with {samples} samples a size; medians of {repeats}")
    print(f"{'':24} {'warm start':>11} {'whole run':>10} {'kernel CPU':>11} {'samples/s':>10}")
    rates = {}
    for name, (jobs, _) in layouts.items():
        start, wall, cpu = (statistics.median(each[name]) for each in (starts, walls, busy))
        rates[name] = jobs * (samples - 1) / (wall - start)
        print(f"{name:24} {start:>9.2f} s {wall:>8.2f} s {cpu:>9.2f} s {rates[name]:>10.2f}")
    one, two, apart = rates.values()
    print("The rate counts one sample of every size as one.")
    print("A warm start is a whole run of one sample a size, with the kernels cached.")
    print(f"Without it, 2 ranks are {two / one:.2f} times as fast as 1 rank,")
    print(f"and reach {two / apart:.1%} of the rate of 2 one-rank runs at once.")


@dataclass(frozen=True)
class Measured:
    """One size, on one core."""

    sample_seconds: np.ndarray
    checkpoint_bytes: int
    """What each rank contributes to the reduction, and the size of the file."""


def measure_sizes(config: Config, seconds_each: float) -> dict[int, Measured]:
    worker = Worker(config)
    worker.load_kernels()
    measured = {}
    for size, histograms in worker.histograms.items():
        worker.do(Task(size, 0, 1))  # Touches the buffers.
        call = min(worker.do(Task(size, 0, 0)).cpu_seconds for _ in range(20))
        seconds, give_up = [], time.perf_counter() + seconds_each
        for index in count(1):
            timing = worker.do(Task(size, index, index + 1))
            seconds.append(max(timing.cpu_seconds - call, 1e-7))
            if len(seconds) >= 30 and time.perf_counter() > give_up:
                break
        # A whole run meets longer paths than these few samples: allow one more doubling of s.
        reached = histograms.sums[..., SUMS.index("trees")].any(axis=(0, 1))
        points = np.count_nonzero(reached) + 2 ** (GRID_BITS - 1)
        sent = histograms.sums[:, :, :points].nbytes + histograms.tallies.values.nbytes
        measured[size] = Measured(np.array(seconds), sent)
    return measured


class Simulation:
    """A job's rounds as events in time. The real Schedule chooses every task."""

    def __init__(self, config: Config, measured: dict[int, Measured], ranks: int) -> None:
        self._measured, self._interval, self._ranks = measured, config.checkpoint, ranks
        self._chance = np.random.default_rng(1)
        nodes = self._chance.uniform(1, SLOWEST_NODE, -(-ranks // RANKS_A_NODE))
        self._slowness = np.repeat(nodes, RANKS_A_NODE)[:ranks].tolist()
        self._streams = {size: self._running_totals(size) for size in measured}
        self.schedule = Schedule({L: Account(n) for L, n in config.targets.items()}, ranks)
        self.rank_seconds = dict.fromkeys(("sampling", "asking", "draining", "saving"), 0.0)
        self.requests = 0
        self.wall = 0.0

    def run(self, answer_seconds: float) -> None:
        while not self.schedule.finished:
            saving = self._checkpoint_seconds()
            self.wall += self._round(answer_seconds) + saving
            self.rank_seconds["saving"] += saving * self._ranks

    def _round(self, answer_seconds: float) -> float:
        requests: list[tuple[float, int, Timing | None]]
        requests = [(0.0, rank, None) for rank in range(self._ranks)]
        leader_free, ended = 0.0, []
        while requests:
            asked, rank, timing = heapq.heappop(requests)
            arrived = asked + LATENCY_SECONDS
            # With nothing to answer, rank 0 sleeps for a whole poll.
            seen = leader_free if arrived <= leader_free else arrived + POLL_SECONDS
            leader_free = seen + answer_seconds
            answered = leader_free + LATENCY_SECONDS + nap(leader_free - asked)
            self.requests += 1
            self.rank_seconds["asking"] += answered - asked
            if timing:
                self.schedule.record(timing)
            left = self._interval - seen
            if task := self.schedule.next_task(left) if left > 0 else None:
                samples = task.stop - task.start
                seconds = self._draw(task.size, samples) * self._slowness[rank]
                self.rank_seconds["sampling"] += seconds
                timing = Timing(task.size, samples, seconds, seconds)
                heapq.heappush(requests, (answered + seconds, rank, timing))
            else:
                ended.append(answered)
        self.rank_seconds["draining"] += max(ended) * self._ranks - sum(ended)
        return max(ended)

    def _running_totals(self, size: int) -> np.ndarray:
        return np.cumsum(self._chance.choice(self._measured[size].sample_seconds, 2**21))

    def _draw(self, size: int, samples: int) -> float:
        """The time of this many samples, each drawn from those measured."""
        totals = self._streams[size]
        start = self.requests * 7919 % (len(totals) - samples)
        return float(totals[start + samples] - totals[start])

    def _checkpoint_seconds(self) -> float:
        """For each size, a reduction that moves its bytes once; a trial write, a write, a read."""
        return sum(
            self._ranks * LATENCY_SECONDS
            + each.checkpoint_bytes * (1 / NETWORK_BYTES_A_SECOND + 3 / DISK_BYTES_A_SECOND)
            + FILE_SECONDS
            for each in self._measured.values()
        )


def flood(config: Config, ranks: int, seconds: float = 3.0) -> None:
    """On two ranks. Rank 0 leads a real round, and samples meanwhile, as in a job.

    Rank 1 stands for all the others: it keeps a request of each waiting, and does no sample.
    """
    world = World()
    if world.is_root:
        worker, crowd = Worker(config), copy.copy(world)
        crowd.ranks = ranks
        worker.load_kernels()
        world.barrier()
        schedule = Schedule({size: Account(10**15) for size in config.sizes}, ranks)
        return lead_round(crowd, worker, Stop(), schedule, seconds, lambda: None)
    world.barrier()
    start, answers, asking = time.perf_counter(), 0, ranks - 1
    for _ in range(asking):
        world.comm.send((None, None), dest=0)
    while asking:
        answers += 1
        if task := world.comm.recv(source=0):
            samples = task.stop - task.start
            world.comm.send((Timing(task.size, samples, 0.1 * samples, 0.0), None), dest=0)
        else:
            asking -= 1
    print(json.dumps(answers / (time.perf_counter() - start)))


def answer_rates(rank_counts: list[int]) -> dict[int, float]:
    print("\nMeasured: the requests that rank 0 answers in a second, while it samples too")
    rates = {}
    for ranks in rank_counts:
        command = [*mpirun(2), sys.executable, __file__, f"--flood={ranks}"]
        rates[ranks] = json.loads(subprocess.check_output(command, stdin=subprocess.DEVNULL))
        print(f"{rates[ranks]:>9,.0f} with those of {ranks} ranks waiting")
    return rates


def simulate(config: Config, measured: dict[int, Measured], rates: dict[int, float]) -> None:
    print(f"\nSIMULATION, not a measurement: all of {CONFIG.name}, with the times above. Assumed:")
    print(
        f"  latency {LATENCY_SECONDS * 1e6:.0f} us, "
        f"{NETWORK_BYTES_A_SECOND / 1e6:.0f} MB/s a rank, "
        f"disk {DISK_BYTES_A_SECOND / 1e6:.0f} MB/s and {FILE_SECONDS:.0f} s a file,"
        f"\n  nodes up to {SLOWEST_NODE - 1:.0%} slower, "
        f"and {START_SECONDS:.0f} s to start. The analysis is left out."
    )
    print(
        f"{'ranks':>6} {'wall':>9} {'requests':>9} {'asking':>8} {'draining':>9} {'saving':>8} "
        f"{'efficiency':>11} {'with start':>11}"
    )
    for ranks, rate in rates.items():
        job = Simulation(config, measured, ranks)
        job.run(answer_seconds=1 / rate)
        share = {name: spent / (ranks * job.wall) for name, spent in job.rank_seconds.items()}
        whole = share["sampling"] * job.wall / (job.wall + START_SECONDS)
        print(
            f"{ranks:>6} {job.wall:>7.0f} s {job.requests:>9} {share['asking']:>8.1%} "
            f"{share['draining']:>9.1%} {share['saving']:>8.1%} {share['sampling']:>11.1%} "
            f"{whole:>11.1%}"
        )
    print("Efficiency is the share of all ranks' time that goes into sampling.")


def print_sizes(measured: dict[int, Measured]) -> None:
    print(f"Measured: seconds a sample of {CONFIG.name}, and each rank's message at a checkpoint")
    print(f"{'size':>6} {'timed':>8} {'mean':>10} {'median':>10} {'longest':>10} {'message':>10}")
    for size, each in measured.items():
        times = each.sample_seconds
        print(
            f"{size:>6} {len(times):>8} {times.mean():>10.3g} {np.median(times):>10.3g} "
            f"{times.max():>10.3g} {each.checkpoint_bytes / 1e6:>7.1f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=10, help="of sampling in a one-rank run")
    parser.add_argument("--repeats", type=int, default=2, help="of each measured run")
    parser.add_argument("--ranks", type=int, nargs="+", default=[256, 4096], help="to simulate")
    parser.add_argument("--flood", type=int, help=argparse.SUPPRESS)
    args = parser.parse_args()

    config = load_config(CONFIG)
    if args.flood:
        return flood(config, args.flood)
    measured = measure_sizes(config, seconds_each=args.seconds / 3)
    print_sizes(measured)
    samples = round(args.seconds / sum(each.sample_seconds.mean() for each in measured.values()))
    with tempfile.TemporaryDirectory() as scratch:
        measure_ranks(Path(scratch), max(samples, 10), args.repeats)
    simulate(config, measured, answer_rates(args.ranks))


if __name__ == "__main__":
    main()
