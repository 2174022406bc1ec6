"""How many origins pay? The variance of a pair's d_s times CPU time, relative to one origin.

python benchmarks/origins.py [--sites 4e7]     about three minutes on one core
"""

import argparse
import time

from mpirun_mst.analysis.curve_fits.collapse import Cuts, fit_collapse
from mpirun_mst.analysis.curve_fits.pooling import pool, rough_exponent
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.trees.percolation import mean_tree_sites
from mpirun_mst.trees.sampler import Sampler

PAIRS = [(2, 32), (3, 16), (4, 8), (5, 6), (6, 4)]
BATCHES = 4000  # Ratios of variances then scatter by about 6%.
TURNS = 10


def variance_and_seconds(dimension: int, small: int, origins: list[int], sites: float) -> dict:
    """Every number of origins sees the same trees, and they take turns on the CPU."""
    seconds, curves = dict.fromkeys(origins, 0.0), {count: [] for count in origins}
    for size in (small, 2 * small):
        turn = max(int(sites / mean_tree_sites(Medium(dimension), size)), 2 * BATCHES) // TURNS
        sums = {count: Histograms.empty("mtisc", dimension, size, BATCHES) for count in origins}
        samplers = {k: Sampler("mtisc", Medium(dimension), size, 1, k, sums[k].s) for k in origins}
        for start in [-turn, *range(0, TURNS * turn, turn)]:
            for count, own in sums.items():
                began = time.thread_time()
                samplers[count].accumulate(
                    range(max(start, 0), start + turn), own.sums, own.tallies
                )
                seconds[count] += (time.thread_time() - began) * (start >= 0)
        for count, own in sums.items():
            curves[count].append(pool(size, own.means().curves["two_step"]))
    fits = {
        count: fit_collapse(*pair, rough_exponent(pair[1]), Cuts(omega_min=0.25))
        for count, pair in curves.items()
    }
    return {count: (fits[count].error ** 2, seconds[count]) for count in origins}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=float, default=4e7, help="Prim sites for each size")
    parser.add_argument("--origins", type=int, nargs="+", default=[4, 16, 32, 64])
    args = parser.parse_args()
    print("d  pair     origins  variance falls  time rises  gain")
    for dimension, small in PAIRS:
        found = variance_and_seconds(dimension, small, [1, *args.origins], args.sites)
        for count in args.origins:
            falls, rises = found[1][0] / found[count][0], found[count][1] / found[1][1]
            pair = f"{small}, {2 * small}"
            print(
                f"{dimension}  {pair:8} {count:7} {falls:15.1f} {rises:11.2f} {falls / rises:5.1f}"
            )


if __name__ == "__main__":
    main()
