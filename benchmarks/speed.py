"""Our kernel against the textbook C++ program and SciPy, in ns per Prim site.

python benchmarks/speed.py [--quick | --detours]     about ten minutes, and 6 GB, on one idle core

Both programs grow, trim and measure both trees, with one origin. They take turns, each in a process
of its own, so that a drifting clock speed affects both and peak memory can be read off. A CPU with
AVX-512 runs them again with AVX2 alone. The last two tables, which --detours prints alone, give
what detours add to our time and memory.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
from timing import PAPER, SMALL, TimedSampler, VectorUnit, peak_bytes, samples_for, vector_units

MIDDLE = [(2, 64), (3, 16), (4, 8), (5, 6), (6, 8)]
LARGE = [(2, 8192), (3, 1024), (4, 160), (5, 96)]
DETOURS = [(2, 64), (3, 32), (4, 12), (5, 8)]
TURNS = 4
MOST_SCIPY_EDGES = 7e7


def ours(dimension: int, size: int, samples: int, seed: int, origins=1, detours=False) -> dict:
    timed = TimedSampler(dimension, size, min(samples, 100), seed, origins, detours)
    idle = peak_bytes()
    seconds, sites = timed.seconds_for(range(samples)), timed.sites
    return {"seconds": seconds, "sites": int(sites.sum()), "most": int(sites.max()), "idle": idle}


def detour_time(dimension: int, size: int, origins: int) -> dict:
    """Without and with detours, in many short turns on the same samples."""
    both = [TimedSampler(dimension, size, 100, 1, origins, detours) for detours in (False, True)]
    count, seconds = samples_for(dimension, size, 5e5), np.zeros((41, 2))
    for turn, k in np.ndindex(seconds.shape):
        seconds[turn, k] = both[k].seconds_for(range(turn * count, (turn + 1) * count))
    off, on = np.median(seconds, axis=0) * 1e9 * len(seconds) / both[0].sites.sum()
    return {"off": off, "on": on}


def scipy_tree(dimension: int, size: int) -> dict:
    """The whole lattice's tree alone: no wrap test and no measurement."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    number = np.arange(size**dimension, dtype=np.int32).reshape([size] * dimension)
    heads = np.stack([np.roll(number, -1, axis) for axis in range(dimension)], axis=-1).ravel()
    rows = np.arange(0, len(heads) + 1, dimension, dtype=np.int32)
    graph = csr_array((np.random.default_rng(1).random(len(heads)), heads, rows))
    start = time.perf_counter()
    minimum_spanning_tree(graph, overwrite=True)
    return {"seconds": time.perf_counter() - start}


def launch(*words: object, env: dict | None = None) -> dict:
    """A program's line of JSON, with its peak memory."""
    with subprocess.Popen([str(word) for word in words], stdout=subprocess.PIPE, env=env) as child:
        printed = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    return json.loads(printed) | {"peak": usage.ru_maxrss * 1024}


def apart(function: str, *arguments: int, env: dict | None = None) -> dict:
    return launch(sys.executable, __file__, "--call", function, *arguments, env=env)


def nanoseconds(turns: list[dict]) -> float:
    return 1e9 * sum(turn["seconds"] for turn in turns) / sum(turn["sites"] for turn in turns)


def megabytes(turns: list[dict]) -> float:
    return max(turn["peak"] for turn in turns) / 1e6


def compare(textbook: Path, unit: VectorUnit, dimension: int, size: int, with_scipy: bool) -> None:
    theirs, mine = [], []
    for seed in range(1, TURNS + 1):
        turn = launch(textbook, dimension, size, samples_for(dimension, size, 3e6), seed)
        theirs.append(turn | {"sites": turn["prim_sites"][0] * turn["samples"]})
        samples = samples_for(dimension, size, 6e7)
        mine.append(apart("ours", dimension, size, samples, seed, env=unit.environment))
    scipy = "-"
    if with_scipy and dimension * size**dimension <= MOST_SCIPY_EDGES:
        seconds = apart("scipy_tree", dimension, size)["seconds"]
        scipy = f"{1e9 * seconds * samples_for(dimension, size, 1e12) / 1e12:.0f}"
    print(
        f"{f'{size}^{dimension}':8} {nanoseconds(theirs):9.0f} {nanoseconds(mine):6.1f} "
        f"{nanoseconds(theirs) / nanoseconds(mine):6.1f} {scipy:>7} "
        f"{megabytes(theirs):12.0f} {megabytes(mine):8.0f}",
        flush=True,
    )


def against_textbook(unit: VectorUnit, with_scipy: bool) -> None:
    apart("ours", 2, 4, 1, 1, env=unit.environment)  # The compiler's memory is not the kernel's.
    with tempfile.TemporaryDirectory() as folder:
        textbook, source = Path(folder, "textbook"), Path(__file__).with_name("textbook.cpp")
        flags = ["-O3", f"-march={unit.march}", "-std=c++17"]
        subprocess.run(["g++", *flags, source, "-o", textbook], check=True)
        print(f"\n{unit.name}\nlattice   textbook   ours  ratio   SciPy  textbook MB  ours MB")
        for lattice in SMALL + MIDDLE + PAPER:
            compare(textbook, unit, *lattice, with_scipy)


def weigh(dimension: int, size: int, samples: int) -> None:
    run = apart("ours", dimension, size, samples, 1)
    print(
        f"{f'{size}^{dimension}':8} {samples:7} {run['most']:13.2g} {nanoseconds([run]):8.1f} "
        f"{megabytes([run]):8.0f} {(run['peak'] - run['idle']) / run['most']:13.1f}",
        flush=True,
    )


def detour_costs() -> None:
    print("\nlattice  origins  ns/site  with detours  added")
    for (dimension, size), origins in product(DETOURS, (16, 1)):
        found = apart("detour_time", dimension, size, origins)
        off, on = found["off"], found["on"]
        print(f"{f'{size}^{dimension}':8} {origins:7} {off:8.1f} {on:13.1f} {on / off - 1:6.0%}")
    print("\nlattice  samples  peak MB  with detours  added")
    for dimension, size in PAPER:
        off, on = (megabytes([apart("ours", dimension, size, 100, 1, 16, x)]) for x in (0, 1))
        print(f"{f'{size}^{dimension}':8} {100:7} {off:8.0f} {on:13.0f} {on / off - 1:6.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="no SciPy and no memory table")
    parser.add_argument("--detours", action="store_true", help="only the cost of detours")
    parser.add_argument("--call", nargs="+", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.call:
        print(json.dumps(globals()[args.call[0]](*map(int, args.call[1:]))))
        return
    if args.detours:
        detour_costs()
        return
    for k, unit in enumerate(vector_units()):
        against_textbook(unit, with_scipy=k == 0 and not args.quick)
    if not args.quick:
        print("\nlattice  samples  largest tree  ns/site  peak MB  bytes a site")
        for lattices, samples in ((PAPER, 100), (LARGE, 8)):
            for lattice in lattices:
                weigh(*lattice, samples)
        detour_costs()


if __name__ == "__main__":
    main()
