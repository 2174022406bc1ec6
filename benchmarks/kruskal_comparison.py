"""Do two-step and Kruskal trees scale alike? A table of exponents, and a figure of r(s).

python benchmarks/kruskal_comparison.py RUNS FIGURE     RUNS has kruskal2 to 5, and two_step2 to 5
"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.analysis.curve_fits.pooling import Pooled, pool
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.report.figures.curve_fits import OMEGA
from mpirun_mst.report.figures.style import house_style, legend, log_scale, panels, save, series
from mpirun_mst.results.notation import with_error
from mpirun_mst.storage.runs import load_run

TREES = {"two_step": "two-step", "kruskal": "Kruskal"}
OPTIONS = AnalysisConfig(pairs_s_min=16)
"""One cut for both trees, so that their pairs have the same bias."""
SIZES_SHOWN = 2


def compare(one: tuple[float, float], other: tuple[float, float]) -> list[str]:
    sigmas = (other[0] - one[0]) / math.hypot(one[1], other[1])
    return [with_error(*one), with_error(*other), f"{sigmas:+.1f}"]


def percent_apart(one: Pooled, other: Pooled, d_s: float) -> str:
    """How much larger the second curve's r is, at the s where omega is nearest 1."""
    k = int(np.abs(np.log(one.s / one.size**d_s)).argmin())
    error = math.hypot(one.error[k], other.error[k])
    return with_error(100 * np.expm1(other.log_r[k] - one.log_r[k]), 100 * error)


def plot(axes: Axes, pooled: list[list[Pooled]], d_s: float, dimension: int) -> None:
    for row, (curves, name) in enumerate(zip(pooled, TREES.values(), strict=True)):
        for k, curve in enumerate(each.scaled(d_s) for each in curves[::-2][:SIZES_SHOWN]):
            shown = np.flatnonzero(curve.error < 0.02 * curve.rho)[:: 1 + 2 * row]
            look = {**series(k), "linestyle": "none"} if row else {"color": series(k)["color"]}
            axes.errorbar(
                curve.omega[shown],
                curve.rho[shown],
                curve.error[shown] if row else None,
                label=f"{name}, $L$ = {curve.size:g}",
                **look,
            )
    axes.set(xlabel=OMEGA, ylabel=r"$r\,/\,s^{1/d_s}$")
    axes.set_title(f"d = {dimension}", loc="right", y=1, fontsize=9)
    log_scale(axes, "x")
    legend(axes, loc="lower left")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", type=Path, metavar="RUNS")
    parser.add_argument("figure", type=Path, metavar="FIGURE")
    args = parser.parse_args()
    print("| d | largest pair | two-step | Kruskal | sigmas | two-step | Kruskal | sigmas | r, % |")
    print("| --- " * 9 + "|")
    with house_style():
        figure, all_axes = panels(2, 2)
        for dimension, axes in enumerate(all_axes, start=2):
            runs = {name: load_run(args.runs / f"{name}{dimension}").size_data() for name in TREES}
            trees = [analyze_sizes(data, OPTIONS).trees[name] for name, data in runs.items()]
            pooled = [[pool(e.size, e.curves[name]) for e in data] for name, data in runs.items()]
            d_s = trees[0].d_s.value
            pairs = [tree.pairs[-1] for tree in trees]
            cells = [
                str(dimension),
                ", ".join(f"{size:g}" for size in pairs[0].sizes),
                *compare(*((pair.d_s.value, pair.d_s.error) for pair in pairs)),
                *compare(*((tree.d_s.value, tree.d_s.total) for tree in trees)),
                percent_apart(*(curves[-1] for curves in pooled), d_s),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
            plot(axes, pooled, d_s, dimension)
        save(figure, args.figure)


if __name__ == "__main__":
    main()
