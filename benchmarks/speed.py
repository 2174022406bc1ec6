"""Our kernel against the textbook C++ program and SciPy, in ns per Prim site.

python benchmarks/speed.py [--quick | --parts | --observables | --lattices | --whole]

Both programs grow, trim and measure both trees, with one origin. They take turns, each in a process
of its own, so that a drifting clock speed affects both and peak memory can be read off. A CPU with
AVX-512 runs them again with AVX2 alone. The last tables give the cost of a sample's parts, of a
user's observable and `samples()`, of other lattices and of the whole lattice's tree.
It needs 6 GB, and 25 idle minutes.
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
from timing import (
    PAPER,
    SMALL,
    USUAL,
    TimedSampler,
    VectorUnit,
    peak_bytes,
    samples_for,
    vector_units,
)

LARGE = [(2, 8192), (3, 1024), (4, 160), (5, 96)]
PARTS = [(2, 32), *USUAL, *PAPER]
OBSERVED = [(2, 8), (2, 256), (3, 32), (5, 12)]
KINDS = [
    {"lattice": lattice, "disorder": disorder}
    for disorder, lattice in product(("bond", "site"), ("hypercubic", "permutohedral"))
]
WHOLE = [(2, 1024), (3, 128), (4, 32)]
TURNS = 2
MOST_SCIPY_EDGES = 7e7


def with_extras(extras: int, dimension: int, size: int, **settings) -> TimedSampler:
    """0 is the curves alone, 1 adds detours, and 2 the backbone as well."""
    return TimedSampler(dimension, size, detours=extras > 0, backbone=extras > 1, **settings)


def ours(dimension: int, size: int, samples: int, seed: int, extras=0) -> dict:
    timed = with_extras(extras, dimension, size, seed=seed)
    assert not timed.sites.any()  # Reading them loads a library, which is no memory of the tree's.
    idle = peak_bytes()
    seconds, sites = timed.seconds_for(range(samples)), timed.sites
    return {"seconds": seconds, "sites": int(sites.sum()), "most": int(sites.max()), "idle": idle}


def part_times(dimension: int, size: int) -> dict:
    """With more and more measured, in many short turns on the same samples."""
    runs = [with_extras(extras, dimension, size) for extras in range(3)]
    runs.append(with_extras(2, dimension, size, origins=16))
    count, seconds = samples_for(dimension, size, 1e6), np.zeros((31, len(runs)))
    for turn, k in np.ndindex(seconds.shape):
        seconds[turn, k] = runs[k].seconds_for(range(turn * count, (turn + 1) * count))
    return {"rates": (1e9 * seconds.sum(axis=0) / runs[0].sites.sum()).tolist()}


def lattice_time(dimension: int, extras: int) -> dict:
    """The ns a site of each kind, in many short turns, at its even size nearest to 10^5 sites."""
    runs = []
    for kind in KINDS:
        counts = {size: samples_for(dimension, size, 1e9, **kind) for size in range(4, 1000, 2)}
        size = min(counts, key=lambda size: abs(np.log(counts[size] / 1e4)))
        runs.append(with_extras(extras, dimension, size, **kind))
    rates = np.zeros((41, len(runs)))
    for turn, k in np.ndindex(rates.shape):
        before = runs[k].sites.sum()
        seconds = runs[k].seconds_for(range(10 * turn, 10 * turn + 10))
        rates[turn, k] = 1e9 * seconds / (runs[k].sites.sum() - before)
    return {"rates": rates[1:].mean(axis=0).tolist()}  # The first turn pays for the memory.


def squared_radius(cluster) -> float:
    """One pass over the sites."""
    total = 0
    for site in range(len(cluster.positions)):
        for axis in range(cluster.positions.shape[1]):
            total += cluster.positions[site, axis] ** 2
    return total / len(cluster.positions)


def squared_radius_by_numpy(cluster) -> float:
    return np.sum(cluster.positions**2) / len(cluster.positions)


def observable_time(dimension: int, size: int, whole: int) -> dict:
    """A run's sample, that with an observable, and `samples()`, in turns on the same samples."""
    import numba

    import mpirun_mst

    ways = {"none": None, "compiled": numba.njit(squared_radius), "plain": squared_radius_by_numpy}
    runs = {name: with_extras(2 * whole, dimension, size, observable=f) for name, f in ways.items()}
    count, turns = samples_for(dimension, size, 1e6), []
    for start in range(0, 41 * count, count):
        turn = [run.seconds_for(range(start, start + count)) for run in runs.values()]
        began = time.perf_counter()
        for _ in mpirun_mst.samples(dimension, size, count, start=start):
            pass
        turns.append([*turn, time.perf_counter() - began])
    return dict(zip([*ways, "samples"], np.median(turns, axis=0) * 1e6 / count, strict=True))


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


def whole_tree(dimension: int, size: int) -> dict:
    """Building and rooting it, with no measurement; and then a run's sample."""
    from mpirun_mst.trees.growing.boruvka import minimal_tree
    from mpirun_mst.trees.plumbing.jit import kernel
    from mpirun_mst.trees.weights import WEIGHTS, sample_key

    @kernel
    def build(space, index):
        key = sample_key(space.streams, WEIGHTS, index)
        minimal_tree(space.lattice, key, space.scratch.rounds, space.tree)

    build(TimedSampler(dimension, 3, model="mst").space, 0)
    idle, timed = peak_bytes(), TimedSampler(dimension, size, batches=2, origins=16, model="mst")
    build(timed.space, 0)  # As SciPy's input is, the memory is there before the clock starts.
    start = time.perf_counter()
    for index in range(1, 6):
        build(timed.space, index)
    seconds, built = (time.perf_counter() - start) / 5, peak_bytes() - idle
    return {"seconds": seconds, "bytes": built, "sample": timed.seconds_for(range(5)) / 5}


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
        for lattice in SMALL + PAPER:
            compare(textbook, unit, *lattice, with_scipy)


def weigh(dimension: int, size: int, samples: int) -> None:
    run = apart("ours", dimension, size, samples, 1)
    print(
        f"{f'{size}^{dimension}':8} {samples:7} {run['most']:13.2g} "
        f"{megabytes([run]):8.0f} {(run['peak'] - run['idle']) / run['most']:13.1f}",
        flush=True,
    )


def part_costs() -> None:
    print("\nlattice  curves, ns/site  with detours  and the backbone  and 16 origins")
    for dimension, size in PARTS:
        rates = apart("part_times", dimension, size)["rates"]
        print(f"{f'{size}^{dimension}':8}", *(f"{rate:15.1f}" for rate in rates), flush=True)


def observable_costs() -> None:
    print("\nlattice  detours  us a sample  with a compiled observable  a plain one  samples()")
    for (dimension, size), detours in product(OBSERVED, (1, 0)):
        found = apart("observable_time", dimension, size, detours)
        compiled, plain, listed = (
            found[k] / found["none"] for k in ("compiled", "plain", "samples")
        )
        print(
            f"{f'{size}^{dimension}':8} {'on' if detours else 'off':>7} {found['none']:12.1f} "
            f"{compiled - 1:+27.0%} {plain - 1:+12.0%} {listed:9.1f}x",
            flush=True,
        )


def lattice_costs() -> None:
    print("\nd  measured     ns/site  permutohedral   site   both")
    for dimension, extras in product(range(2, 7), (0, 2)):
        plain, *others = apart("lattice_time", dimension, extras)["rates"]
        ratios = "{:14.2f} {:6.2f} {:6.2f}".format(*np.divide(others, plain))
        measured = "everything" if extras else "curves"
        print(f"{dimension}  {measured:12} {plain:7.1f} {ratios}", flush=True)


def whole_costs() -> None:
    apart("whole_tree", 2, 4)  # The compiler's memory is not the kernel's.
    print("\nlattice  SciPy, ns/site   ours  ratio  bytes a site  a run's sample, 16 origins")
    for dimension, size in WHOLE:
        turns = [
            [apart(name, dimension, size) for name in ("scipy_tree", "whole_tree")]
            for _ in range(TURNS)
        ]
        theirs, mine = np.mean([[each["seconds"] for each in turn] for turn in turns], axis=0)
        sites, sample = size**dimension, np.mean([turn[1]["sample"] for turn in turns])
        print(
            f"{f'{size}^{dimension}':8} {1e9 * theirs / sites:14.0f} {1e9 * mine / sites:6.1f} "
            f"{theirs / mine:6.1f} {turns[-1][1]['bytes'] / sites:13.1f} "
            f"{1e9 * sample / sites:27.1f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="no SciPy and no memory table")
    parser.add_argument("--parts", action="store_true", help="only the cost of a sample's parts")
    parser.add_argument("--observables", action="store_true", help="only that of users' own")
    parser.add_argument("--lattices", action="store_true", help="only that of other lattices")
    parser.add_argument("--whole", action="store_true", help="only the whole lattice's tree")
    parser.add_argument("--call", nargs="+", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.call:
        print(json.dumps(globals()[args.call[0]](*map(int, args.call[1:]))))
        return
    parts = {"parts": part_costs, "observables": observable_costs}
    parts |= {"lattices": lattice_costs, "whole": whole_costs}
    if chosen := [part for name, part in parts.items() if getattr(args, name)]:
        for part in chosen:
            part()
        return
    for k, unit in enumerate(vector_units()):
        against_textbook(unit, with_scipy=k == 0 and not args.quick)
    if not args.quick:
        print("\nlattice  samples  largest tree  peak MB  bytes a site")
        for lattices, samples in ((PAPER, 100), (LARGE, 8)):
            for lattice in lattices:
                weigh(*lattice, samples)
        for part in parts.values():
            part()


if __name__ == "__main__":
    main()
