"""The constant A in l = A omega under each reading of the paper's definition, which gives 0.24.

python benchmarks/correlation_constant.py RUN
with the run of configs/published/curves/correlations.yaml
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.integrate import trapezoid

from mpirun_mst.analysis.curve_fits.correlations import correlation_lengths, correlation_matrix
from mpirun_mst.analysis.curve_fits.pooling import pool
from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.results.notation import with_error
from mpirun_mst.storage.runs import load_run

D_S = 1.215
BLOCKS = 20
Length = Callable[[Floats, Floats, int], float]
"""From the grid of s, the correlation matrix and a row."""


def measure(index: int) -> Length:
    return lambda s, matrix, row: correlation_lengths(s, matrix[row], row)[index]


def whole_row(s: Floats, matrix: Floats, row: int) -> float:
    return trapezoid(matrix[row], s) / 2


def one_side(step: int) -> Length:
    return lambda s, matrix, row: (
        2 * correlation_lengths(s[row::step], matrix[row, row::step], 0)[2]
    )


def across_diagonal(s: Floats, matrix: Floats, row: int) -> float:
    """The zeroth moment of c(s - k, s + k) in k, which counts steps away from the diagonal."""
    steps = s[row] - s[row::-1]
    c = [np.interp(s[row] + k, s, matrix[row - j], right=0) for j, k in enumerate(steps)]
    return 2 * correlation_lengths(steps, np.array(c), 0)[2]


ZEROTH_MOMENT = measure(2)


def constant(
    size: float,
    curves: Curves,
    length: Length = ZEROTH_MOMENT,
    omegas: tuple[float, float] = (0.1, 1),
) -> str:
    curve = pool(size, curves)
    omega = curve.s / size**D_S
    rows = np.flatnonzero((omega >= omegas[0]) & (omega <= omegas[1]))

    def of(deviations: Floats) -> float:
        matrix = correlation_matrix(deviations)
        return np.mean([length(curve.s, matrix, row) for row in rows]) / curve.s[rows].mean()

    block = np.arange(curve.batches) % BLOCKS
    partial = [of(curve.deviations[block != k]) for k in range(BLOCKS)]
    return with_error(of(curve.deviations), np.std(partial) * np.sqrt(BLOCKS - 1))


def over_all_trees(curves: Curves) -> Curves:
    """A tree that does not reach s counts as r = 0."""
    return Curves(curves.s, np.nan_to_num(curves.r) * curves.weight / curves.weight[:, :1])


def merged(curves: Curves, count: int) -> Curves:
    shape = (-1, count, len(curves.s))
    weight = curves.weight.reshape(shape).sum(axis=1)
    total = (np.nan_to_num(curves.r) * curves.weight).reshape(shape).sum(axis=1)
    return replace(curves, r=total / np.maximum(weight, 1), weight=weight)


def readings(size: float, trees: dict[str, Curves], paths: Curves) -> dict[str, str]:
    curves = trees["two_step"]
    return {
        "Ours: half the zeroth moment of a row, to its first zeros": constant(size, curves),
        "The whole row": constant(size, curves, whole_row),
        "Towards larger s only": constant(size, curves, one_side(1)),
        "Towards smaller s only": constant(size, curves, one_side(-1)),
        "Steps k across the diagonal, c(s - k, s + k)": constant(size, curves, across_diagonal),
        "Half width at 1/2": constant(size, curves, measure(0)),
        "Half width at 1/e": constant(size, curves, measure(1)),
        "Batches five times as large": constant(size, merged(curves, 5)),
        "Batch means over all trees": constant(size, over_all_trees(curves)),
        "Batch means over all paths": constant(size, paths),
        "The Prim tree": constant(size, trees["prim"]),
        "0.1 ≤ ω ≤ 0.3": constant(size, curves, omegas=(0.1, 0.3)),
        "0.5 ≤ ω ≤ 1": constant(size, curves, omegas=(0.5, 1)),
        "Across the diagonal, 0.5 ≤ ω ≤ 1": constant(size, curves, across_diagonal, (0.5, 1)),
        "Across the diagonal, means over all trees": constant(
            size, over_all_trees(curves), across_diagonal
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run", type=Path, metavar="RUN")
    run = load_run(parser.parse_args().run)
    columns = [
        readings(entry.size, entry.curves, by_paths.curves["two_step"])
        for entry, by_paths in zip(run.size_data(), run.size_data("paths"), strict=True)
    ]
    print("| reading |", " | ".join(f"L = {size}" for size in run.sizes), "|")
    print("| --- " * (1 + len(columns)) + "|")
    for name in columns[0]:
        print(f"| {name} |", " | ".join(column[name] for column in columns), "|")


if __name__ == "__main__":
    main()
