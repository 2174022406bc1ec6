"""Do two-step and Kruskal trees scale alike? A table of exponents, and a figure of r(s).

python benchmarks/kruskal_comparison.py RUNS FIGURE     RUNS has kruskal2 to 5, and two_step2 to 5
"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.analysis.results import ScaledCurve, TreeResult
from mpirun_mst.config import AnalysisConfig
from mpirun_mst.report.fit_figures import OMEGA
from mpirun_mst.report.notation import with_error
from mpirun_mst.report.style import house_style, legend, log_scale, panels, save, series
from mpirun_mst.storage.runs import load_run

TREES = {"two_step": "two-step", "kruskal": "Kruskal"}
OPTIONS = AnalysisConfig(pairs_s_min=16)
"""One cut for both trees, so that their pairs have the same bias."""
SIZES_SHOWN = 2


def compare(one: tuple[float, float], other: tuple[float, float]) -> list[str]:
    sigmas = (other[0] - one[0]) / math.hypot(one[1], other[1])
    return [with_error(*one), with_error(*other), f"{sigmas:+.1f}"]


def percent_apart(one: ScaledCurve, other: ScaledCurve, d_s: tuple[float, float]) -> str:
    """How much larger the second curve's r is, at the s where omega is nearest 1."""
    k = int(np.abs(np.log(one.omega)).argmin())
    first, second = (
        c.rho[k] * c.s[k] ** (1 / each) for c, each in zip((one, other), d_s, strict=True)
    )
    error = math.hypot(one.error[k] / one.rho[k], other.error[k] / other.rho[k])
    return with_error(100 * (second / first - 1), 100 * error)


def plot(axes: Axes, trees: list[TreeResult], dimension: int) -> None:
    d_s = trees[0].d_s.value
    for row, (tree, name) in enumerate(zip(trees, TREES.values(), strict=True)):
        for k, curve in enumerate(tree.collapse.curves[::-2][:SIZES_SHOWN]):
            shown = np.flatnonzero(curve.error < 0.02 * curve.rho)[:: 1 + 2 * row]
            s = curve.s[shown]
            rescale = s ** (1 / tree.collapse.d_s - 1 / d_s)
            look = {**series(k), "linestyle": "none"} if row else {"color": series(k)["color"]}
            axes.errorbar(
                s / curve.size**d_s,
                curve.rho[shown] * rescale,
                curve.error[shown] * rescale if row else None,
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
            runs = {name: load_run(args.runs / f"{name}{dimension}") for name in TREES}
            trees = [analyze_sizes(r.size_data(), OPTIONS).trees[name] for name, r in runs.items()]
            pairs = [tree.pairs[-1] for tree in trees]
            cells = [
                str(dimension),
                ", ".join(f"{size:g}" for size in pairs[0].sizes),
                *compare(*((pair.d_s.value, pair.d_s.error) for pair in pairs)),
                *compare(*((tree.d_s.value, tree.d_s.total) for tree in trees)),
                percent_apart(
                    *(tree.collapse.curves[-1] for tree in trees),
                    tuple(tree.collapse.d_s for tree in trees),
                ),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
            plot(axes, trees, dimension)
        save(figure, args.figure)


if __name__ == "__main__":
    main()
