"""Is the series fit's total error honest? Pulls on planted corrections, at many designs.

python benchmarks/series_coverage.py [--sets 40]     about ten minutes on one core

Each correction is planted at the size of the real ones, and at 0.3 of that.
"""

import argparse
import os
import sys
from itertools import product
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

import numpy as np
from planted_series import DESIGNS, NO_FLOOR, PLANTED, SECOND, planted_fits, planted_pair, rms

from mpirun_mst.analysis.series import PRIOR

FIRST_SEED = 10_000
SCALES = (1, 0.3)


def pulls(name: str, second: str | None, seeds: range, prior=PRIOR) -> np.ndarray:
    """Shape (designs and scales, seeds). With no `second`, one quantity is fitted alone."""
    found = []
    for k, (design, scale) in enumerate(product(DESIGNS.values(), SCALES)):
        corrections = scale * planted_pair(design, name, second or "same")
        own = [(k, seed) for seed in seeds]
        deviation, _, total = planted_fits(own, design, corrections, 2 if second else 1, prior)
        found.append(deviation / total)
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=40)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().sets)

    print("rms pull of the total over all designs, and in brackets at the worst")
    print(f"{'correction':18}", *(f"{name:11}" for name in ("alone", *SECOND)), "no floor")
    everything = []
    for name in PLANTED:
        found = [pulls(name, second, seeds) for second in (None, *SECOND)]
        cells = (f"{rms(each):4.2f} ({max(map(rms, each)):4.2f})" for each in found)
        print(f"{name:18}", *cells, f"{rms(pulls(name, None, seeds, NO_FLOOR)):5.2f}", flush=True)
        everything.append(found)
    print(f"within two totals: {np.mean(np.abs(everything) < 2):.1%}")


if __name__ == "__main__":
    main()
