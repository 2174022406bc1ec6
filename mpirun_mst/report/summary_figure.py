"""d_s against epsilon = 6 - d, with Jackson and Read's expansion."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.report import published
from mpirun_mst.report.notation import estimate_text, total_error
from mpirun_mst.report.style import BLUE, GREEN, GREY, RED, panels
from mpirun_mst.report.summary_tables import Summary


def epsilon_figure(summary: Summary) -> Figure:
    figure, (axes,) = panels()
    epsilon = np.linspace(0, 4.3, 100)
    axes.plot(epsilon, 2 - epsilon / 7, "--", color=GREY, label=r"$2 - \epsilon/7$")
    if fit := summary["epsilon_fits"]["fixed"]:
        label = rf"$2 - \epsilon/7 + b\epsilon^2$, $b = {estimate_text(fit['b'])}$"
        axes.plot(epsilon, _parabola(fit, epsilon), color=BLUE, label=label)
    if fit := summary["epsilon_fits"]["free"]:
        label = rf"$2 + a\epsilon + b\epsilon^2$, $a = {estimate_text(fit['a'])}$"
        axes.plot(epsilon, _parabola(fit, epsilon), ":", color=GREEN, label=label)
    paper = {d: published.as_estimate(row["two_step"]) for d, row in published.PAPER.items()}
    ours = {int(d): row["two_step"] for d, row in summary["dimensions"].items() if row["two_step"]}
    _plot(axes, paper, label="Sweeney and Middleton", fmt="s", color=RED, mfc="none", ms=5.5)
    _plot(axes, ours, label="this work", fmt="o", color="black", ms=3)
    axes.set(xlabel=r"$\epsilon = 6 - d$", ylabel="$d_s$", xlim=(-0.15, 4.3), xticks=range(5))
    axes.legend(loc="lower left", fontsize=8)
    return figure


def _parabola(fit: Summary, epsilon: np.ndarray) -> np.ndarray:
    return np.asarray(2 + fit["a"]["value"] * epsilon + fit["b"]["value"] * epsilon**2)


def _plot(axes: Axes, d_s: Mapping[int, Summary], **look: Any) -> None:
    if d_s:
        values = [estimate["value"] for estimate in d_s.values()]
        axes.errorbar([6 - d for d in d_s], values, list(map(total_error, d_s.values())), **look)
