"""d_s against epsilon = 6 - d, with Jackson and Read's expansion."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.report import published
from mpirun_mst.report.notation import estimate_text, total_error
from mpirun_mst.report.style import BLUE, GREEN, GREY, RED, legend, panels
from mpirun_mst.report.summary_tables import Summary


def epsilon_figure(summary: Summary) -> Figure:
    """(a) d_s; (b) the slope (d_s - 2) / epsilon, in which both fits are straight lines."""
    figure, (left, right) = panels(2)
    epsilon = np.linspace(0, 4.3, 100)
    lines = [(-1 / 7, 0.0, r"$2 - \epsilon/7$", "--", GREY)]
    if fit := summary["epsilon_fits"]["fixed"]:
        label = rf"$2 - \epsilon/7 + b\epsilon^2$, $b = {estimate_text(fit['b'])}$"
        lines.append((fit["a"]["value"], fit["b"]["value"], label, "-", BLUE))
    if fit := summary["epsilon_fits"]["free"]:
        label = rf"$2 + a\epsilon + b\epsilon^2$, $a = {estimate_text(fit['a'])}$"
        lines.append((fit["a"]["value"], fit["b"]["value"], label, ":", GREEN))
    for a, b, label, linestyle, colour in lines:
        left.plot(epsilon, 2 + a * epsilon + b * epsilon**2, linestyle, color=colour)
        right.plot(epsilon, a + b * epsilon, linestyle, color=colour, label=label)

    paper = {
        d: published.as_estimate(each.text) for d, each in published.VALUES["two_step"].items()
    }
    ours = {int(d): row["answer"] for d, row in summary["dimensions"].items() if row["answer"]}
    _plot(left, right, paper, "Sweeney and Middleton", fmt="s", color=RED, mfc="none", ms=5.5)
    _plot(left, right, ours, "this work", fmt="o", color="black", ms=3, capsize=2)
    for axes, label in ((left, "$d_s$"), (right, r"$(d_s - 2)\,/\,\epsilon$")):
        axes.set(xlabel=r"$\epsilon = 6 - d$", ylabel=label, xlim=(-0.15, 4.3), xticks=range(5))
    legend(left, loc="lower left")
    legend(right, room=0.1 * len(lines), loc="upper right", fontsize=8)
    return figure


def _plot(left: Axes, right: Axes, d_s: Mapping[int, Summary], label: str, **look: Any) -> None:
    if not d_s:
        return
    epsilon, value, error = np.array(
        [(6 - d, e["value"], total_error(e)) for d, e in d_s.items()]
    ).T
    left.errorbar(epsilon, value, error, label=label, **look)
    epsilon, value, error = (column[epsilon > 0] for column in (epsilon, value, error))
    right.errorbar(epsilon, (value - 2) / epsilon, error / epsilon, **look)
