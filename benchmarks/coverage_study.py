"""Are the error bars honest? Pulls of the fits over many synthetic data sets.

python benchmarks/coverage_study.py [--sets 200]     about six minutes on one core
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))

from synthetic_curves import CORRECTIONS
from synthetic_pulls import PRECISE, TRUTH, global_fit, pair_pulls

from mpirun_mst.analysis.collapse import NoFit

FIRST_SEED = 10_000
DESIGNS = {
    "5 sizes, 100 batches": {"batches": 100, "noise": 0.002},
    "5 sizes, 30 batches": {"batches": 30, "noise": 0.002},
    "8 sizes, 400 batches": PRECISE,
}


def report(name: str, pulls: np.ndarray) -> None:
    print(f"{name:48} {len(pulls):5} {pulls.mean():6.2f} {pulls.std(ddof=1):6.2f}", flush=True)


def global_fits(sets: int, **settings) -> np.ndarray:
    """Rows of deviation, statistical error and total error, for the sets that gave a fit."""
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + sets):
        try:
            fit = global_fit(seed, **settings)
        except NoFit:
            continue
        rows.append((fit.d_s.value - TRUTH, fit.d_s.error, np.hypot(fit.d_s.error, fit.systematic)))
    return np.array(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    sets = parser.parse_args().sets

    print(f"{'statistical error':48} {'sets':>5} {'mean':>6} {'width':>6}")
    for batches in (100, 20):
        pulls = np.array([pair_pulls(FIRST_SEED + k, batches, 400) for k in range(sets)])
        report(f"pair, {batches} batches", pulls[:, 0])
        report(f"pair, {batches} batches, correlations ignored", pulls[:, 1])
    for name, design in DESIGNS.items():
        deviation, error, _ = global_fits(sets, correction="power", **design)
        report(f"global, {name}", deviation / error)

    print(f"\n{'total error':16} sets  mean shift  statistical   total  rms pull  within two")
    for name in CORRECTIONS:
        deviation, error, total = global_fits(sets // 8, correction=name, **PRECISE)
        pulls = deviation / total
        print(
            f"{name:16} {len(pulls):4} {deviation.mean():11.4f} {np.median(error):12.4f} "
            f"{np.median(total):7.4f} {np.sqrt(np.mean(pulls**2)):9.2f} "
            f"{np.mean(np.abs(pulls) < 2):11.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
