"""Are the error bars honest? Pulls of the fits over many synthetic data sets.

python benchmarks/coverage_study.py [--sets 200]     about 15 core-minutes, on every core
"""

import argparse
import os
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

import numpy as np
from synthetic_curves import CORRECTIONS
from synthetic_pulls import PRECISE, TRUTH, extrapolations, global_fit, pair_pulls

from mpirun_mst.analysis.remarks import NoFit

FIRST_SEED = 10_000
DESIGNS = {
    "5 sizes, 100 batches": {"batches": 100, "noise": 0.002},
    "5 sizes, 30 batches": {"batches": 30, "noise": 0.002},
    "8 sizes, 400 batches": PRECISE,
}


def report(name: str, pulls: np.ndarray) -> None:
    print(f"{name:48} {len(pulls):5} {pulls.mean():6.2f} {pulls.std(ddof=1):6.2f}", flush=True)


def global_errors(seed: int, **settings) -> tuple[float, float, float] | None:
    """The deviation, the statistical error and the total error."""
    try:
        fit = global_fit(seed, **settings)
    except NoFit:
        return None
    return fit.d_s.value - TRUTH, fit.d_s.error, fit.total


def extrapolation_errors(seed: int, **settings) -> tuple[float, float, float] | None:
    fit = extrapolations(seed, **settings).fixed
    return fit and (fit.limit.value - TRUTH, fit.limit.error, fit.total)


def over_sets(study, sets: int, **settings) -> np.ndarray:
    """Each of the study's results, for the sets that gave a fit."""
    with Pool() as pool:
        rows = pool.map(partial(study, **settings), range(FIRST_SEED, FIRST_SEED + sets))
    return np.array([row for row in rows if row]).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    sets = parser.parse_args().sets

    print(f"{'statistical error':48} {'sets':>5} {'mean':>6} {'width':>6}")
    for batches in (100, 20):
        pulls, control, _ = over_sets(pair_pulls, sets, batches=batches, replicas=400)
        report(f"pair, {batches} batches", pulls)
        report(f"pair, {batches} batches, correlations ignored", control)
    for name, design in DESIGNS.items():
        deviation, error, total = over_sets(global_errors, sets, correction="power", **design)
        report(f"global, {name}", deviation / error)
        report(f"global, {name}, by the total", deviation / total)

    for method, study in (("global fit", global_errors), ("extrapolation", extrapolation_errors)):
        print(f"\n{method:16} sets  mean shift  statistical   total  rms pull  within two")
        for name in CORRECTIONS:
            deviation, error, total = over_sets(study, sets // 8, correction=name, **PRECISE)
            pulls = deviation / total
            print(
                f"{name:16} {len(pulls):4} {deviation.mean():11.4f} {np.median(error):12.4f} "
                f"{np.median(total):7.4f} {np.sqrt(np.mean(pulls**2)):9.2f} "
                f"{np.mean(np.abs(pulls) < 2):11.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
