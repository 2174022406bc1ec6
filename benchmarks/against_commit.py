"""Did a change speed up the kernel, and keep its bits? The work tree against a commit.

python benchmarks/against_commit.py COMMIT             about 15 minutes a vector unit, when idle
python benchmarks/against_commit.py COMMIT 256^2 ...   only the whole sample on these lattices
python benchmarks/against_commit.py COMMIT --start     a first start, with an empty cache

The two take many short turns on the same samples, so that a drifting clock speed affects both.
The status is 1 if their sums differ.
"""

import argparse
import contextlib
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
from timing import (
    PAPER,
    ROOT,
    SMALL,
    USUAL,
    TimedSampler,
    peak_bytes,
    samples_for,
    unpacked,
    vector_units,
)

OTHER_KINDS = [{"lattice": "permutohedral"}, {"disorder": "site"}]
CASES = [(*lattice, {}) for lattice in [*SMALL, *USUAL, (5, 24), *PAPER, (6, 8), (7, 5)]]
CASES += [(*lattice, kind) for kind in OTHER_KINDS for lattice in SMALL[:2] + USUAL]
CASES += [(*lattice, {"origins": 16}) for lattice in SMALL + USUAL]
CASES += [(*lattice, {"detours": False}) for lattice in SMALL + PAPER]
CASES += [
    (*lattice, {"model": m}) for m in ("kruskal", "mst", "ust") for lattice in [(2, 128), (4, 12)]
]
"""Dimension, size, and what else the config says."""
TURNS = 30
SITES_A_TURN = 2e6


def serve(source: str, dimension: int, size: int, settings: dict) -> None:
    """Draw each range of samples that comes in, and answer with a line of JSON."""
    sys.path.insert(0, source)
    timed = TimedSampler(dimension, size, **settings)
    if not Path(sys.modules["mpirun_mst"].__file__).is_relative_to(source):
        sys.exit(f"the package was not imported from {source}")
    for line in sys.stdin:
        seconds = timed.seconds_for(range(*map(int, line.split())))
        digest = hashlib.sha256(b"".join(map(np.ndarray.tobytes, timed.datasets.values())))
        state = {"sites": int(timed.sites.sum()), "bits": digest.hexdigest(), "peak": peak_bytes()}
        print(json.dumps(state | {"seconds": seconds}), flush=True)


@contextlib.contextmanager
def server(source: Path, case: tuple, environment: dict) -> Iterator[subprocess.Popen]:
    command = [sys.executable, __file__, source, "--serve", json.dumps(case)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as child:
        draw(child, 0, 0)
        yield child


def draw(child: subprocess.Popen, start: int, stop: int) -> dict:
    print(start, stop, file=child.stdin, flush=True)
    return json.loads(child.stdout.readline())


def compare(old: Path, case: tuple, environment: dict) -> bool:
    """Print a row of the table, and tell whether the sums are the same."""
    dimension, size, settings = case
    count, seconds, last = samples_for(dimension, size, SITES_A_TURN), np.zeros((TURNS, 2)), {}
    with server(old, case, environment) as before, server(ROOT, case, environment) as now:
        for turn in range(TURNS):
            for k in (1, 0) if turn % 2 else (0, 1):
                last[k] = draw((before, now)[k], turn * count, (turn + 1) * count)
                seconds[turn, k] = last[k]["seconds"]
    then, today = 1e9 * seconds.sum(axis=0) / last[0]["sites"]
    low, high = np.percentile(seconds[:, 0] / seconds[:, 1], [25, 75])
    same = last[0]["bits"] == last[1]["bits"]
    print(
        f"{f'{size}^{dimension}':8} {then:8.1f} {today:7.1f} {then / today:6.2f} "
        f"{low:7.2f} to {high:4.2f} {last[0]['peak'] / 1e6:8.1f} {last[1]['peak'] / 1e6:7.1f}  "
        f"{'same' if same else 'DIFFER':6}",
        *(f"{key}: {value}" for key, value in settings.items()),
        flush=True,
    )
    return same


def compare_all(old: Path, cases: list[tuple]) -> bool:
    same = []
    for unit in vector_units():
        models = {settings.get("model", "mtisc") for *_, settings in cases}
        for source, model in product((old, ROOT), models):
            with server(source, (2, 4, {"model": model}), unit.environment):
                pass  # The compiler's memory is not the kernel's.
        print(f"\n{unit.name}; times are ns a site, and the range holds half of the turns")
        print("lattice   ns then  ns now  ratio           range  MB then  MB now  bits")
        same += [compare(old, case, unit.environment) for case in cases]
    return all(same)


def first_start(source: Path) -> float:
    """The seconds for a whole job of two samples on two ranks, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.yaml").write_text("{dimension: 2, sizes: [8], samples: 2, batches: 2}")
        environment = os.environ | {"PYTHONPATH": str(source), "MPIRUN_MST_CACHE": folder}
        command = ["mpirun", "-n", "2", sys.executable, "-m", "mpirun_mst", "run.yaml"]
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("lattices", nargs="*", metavar="L^d")
    parser.add_argument("--start", action="store_true")
    parser.add_argument("--serve", type=json.loads, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.serve:
        serve(args.commit, *args.serve)
        return
    chosen = [(*map(int, reversed(lattice.split("^"))), {}) for lattice in args.lattices]
    with unpacked(args.commit) as old:
        if args.start:
            then, now = first_start(old), first_start(ROOT)
            print(f"A first start took {then:.1f} s, and takes {now:.1f} s: {then / now:.2f} times")
        elif not compare_all(old, chosen or CASES):
            sys.exit(1)


if __name__ == "__main__":
    main()
