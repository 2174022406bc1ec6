"""What a user pays for: the variance of the answer's estimate times its CPU time, against a commit.

python benchmarks/price.py [COMMIT]     by default version 0.2.0; about five minutes on an idle core

Both programs run one config with their own defaults, as a user would, and extend it in turns. The
answer is a slope through the sizes' means, so its variance is in proportion to theirs. Today's
code reads both runs, and takes the means on which the answer's method rests.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import ROOT, SMALL, USUAL, samples_for, unpacked

from mpirun_mst.analysis.backbone import FACTORS, LENGTHS
from mpirun_mst.analysis.detours import detour_point
from mpirun_mst.answer.routes import Counts, routes_for
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.storage.runs import load_run

RELEASE = "698eb39"
TURNS = 10
SITES_A_TURN = 2e7


def extend(source: Path, run: Path, dimension: int, samples: dict[int, int]) -> None:
    config = run.with_suffix(".yaml")
    settings = {"dimension": dimension, "sizes": list(samples), "samples": samples, "seed": 1}
    config.write_text(json.dumps(settings | {"batches": 100, "origins": 1, "output": str(run)}))
    command = [sys.executable, "-m", "mpirun_mst", config, "--no-analysis"]
    # Python looks for the package in the working folder first.
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)


def sample_variance(dimension: int, size: SizeData) -> tuple[str, float]:
    """The answer's method, and one sample's variance of the quantity whose slope it takes."""
    samples, _, covariance = detour_point(size)
    backbones = size.groups["backbone"].samples if "backbone" in size.groups else 0
    method = routes_for(Medium(dimension), [Counts(samples, samples, backbones)])[0]
    if method == "backbone":
        rest = np.array(FACTORS["rest"])
        return method, backbones * rest @ size.groups["backbone"].of(*LENGTHS).covariance @ rest
    return method, samples / np.linalg.inv(covariance).sum()  # The best mix of the two detours.


def compare(old: Path, dimension: int, sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = [(old, Path(folder, "then")), (ROOT, Path(folder, "now"))]
        for turn in range(1, TURNS + 1):
            samples = {size: turn * samples_for(dimension, size, SITES_A_TURN) for size in sizes}
            for source, run in runs[:: 1 if turn % 2 else -1]:
                extend(source, run, dimension, samples)
        found = [load_run(run).size_data() for _, run in runs]
    for size, *both in zip(sizes, *found, strict=True):
        methods, variances = zip(*(sample_variance(dimension, each) for each in both), strict=True)
        times = np.array([1e6 * each.cpu_seconds / samples[size] for each in both])
        prices = times * variances
        print(
            f"{f'{size}^{dimension}':8} {samples[size]:8} {methods[0]:>9} {methods[1]:>9} "
            "{:8.5f} {:8.5f} {:8.1f} {:8.1f} {:8.4f} {:8.4f}".format(*variances, *times, *prices),
            f"{prices[0] / prices[1]:6.1f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit", nargs="?", default=RELEASE)
    with unpacked(commit := parser.parse_args().commit) as old:
        print(f"Each pair of columns is for {commit}, and then for the work tree")
        titles = "method", "variance", "us a sample", "their product"
        print("lattice   samples {:>19} {:>17} {:>17} {:>17}   gain".format(*titles))
        for (dimension, small), (_, usual) in zip(SMALL, USUAL, strict=True):
            compare(old, dimension, [small, usual])


if __name__ == "__main__":
    main()
