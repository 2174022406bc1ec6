"""Does the error from r(s) depend on luck? The analysis, repeated with some batches left out.

python benchmarks/steadiness.py RUN [RUN ...]     such as those of configs/published/curves
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.declarations.models import main_tree_first
from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.notation import with_error
from mpirun_mst.storage.runs import load_run

SUBSETS = 8
KEPT = 0.95


def analyze_share(data: Sequence[SizeData], tree: str, share: float, seed: int = 0) -> TreeResult:
    """The analysis of a random share of each size's batches."""
    generator = np.random.default_rng(seed)
    parts = []
    for entry in data:
        curves = entry.curves[tree]
        rows = np.sort(generator.permutation(len(curves.r))[: round(share * len(curves.r))])
        parts.append(
            SizeData(entry.size, {tree: Curves(curves.s, curves.r[rows], curves.weight[rows])})
        )
    return analyze_sizes(parts, AnalysisConfig()).trees[tree]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="+", type=Path, metavar="RUN")
    print("| run | global | pairs | per batch | ratio of totals | of the global fit's | scatter |")
    print("| --- " * 7 + "|")
    for folder in parser.parse_args().runs:
        data = load_run(folder).size_data()
        tree = main_tree_first(data[0].curves)[0]
        whole = analyze_share(data, tree, 1)
        found = [analyze_share(data, tree, KEPT, seed) for seed in range(SUBSETS)]
        values, totals, global_totals = np.array(
            [(each.d_s.value, each.d_s.total, each.global_fit.total) for each in found]
        ).T
        cells = [
            folder.name,
            with_error(whole.global_fit.d_s.value, whole.global_fit.total),
            *(
                with_error(fit.limit.value, fit.total)
                for fit in (whole.extrapolation, whole.extrapolation_per_batch)
            ),
            *(f"{each.max() / each.min():.2f}" for each in (totals, global_totals)),
            f"{values.std(ddof=1) / np.median(totals):.2f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
