"""Jackson and Read's predictions against d: the expansion of d_s, and the ratios of slopes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.answer import published
from mpirun_mst.answer.summary import Summary
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.report.figures.series import RATIO, single_loops
from mpirun_mst.report.figures.style import BLUE, GREEN, GREY, RED, legend, panels
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.notation import estimate_text


def epsilon_figure(summary: Summary) -> Figure:
    """(a) d_s; (b) the slope (d_s - 2) / epsilon, in which both fits are straight lines."""
    figure, (left, right) = panels(2)
    epsilon = np.linspace(0, 4.3, 100)
    lines = [(published.JACKSON_READ_SLOPE, 0.0, r"$2 - \epsilon/7$", "--", GREY)]
    if fit := summary.epsilon_fits.get("fixed"):
        label = rf"$2 - \epsilon/7 + b\epsilon^2$, $b = {estimate_text(fit.b)}$"
        lines.append((fit.a.value, fit.b.value, label, "-", BLUE))
    if fit := summary.epsilon_fits.get("free"):
        label = rf"$2 + a\epsilon + b\epsilon^2$, $a = {estimate_text(fit.a)}$"
        lines.append((fit.a.value, fit.b.value, label, ":", GREEN))
    for a, b, label, linestyle, colour in lines:
        left.plot(epsilon, 2 + a * epsilon + b * epsilon**2, linestyle, color=colour)
        right.plot(epsilon, a + b * epsilon, linestyle, color=colour, label=label)

    paper = {d: each.estimate for d, each in published.VALUES[MAIN_TREE].items()}
    ours = {d: each.answer for d, each in summary.dimensions.items() if each.answer}
    _plot(left, right, paper, "Sweeney and Middleton", fmt="s", color=RED, mfc="none", ms=5.5)
    _plot(left, right, ours, "this work", fmt="o", color="black", ms=3, capsize=2)
    lowest = 6 - max([6, *ours])
    for axes, label, least in ((left, "$d_s$", lowest), (right, r"$(d_s - 2)\,/\,\epsilon$", 0)):
        axes.set(
            xlabel=r"$\epsilon = 6 - d$",
            ylabel=label,
            xlim=(least - 0.15, 4.3),
            xticks=range(least, 5),
        )
    legend(left, loc="lower left")
    legend(right, room=0.1 * len(lines), loc="upper right", fontsize=8)
    return figure


def ratios_figure(summary: Summary) -> Figure | None:
    fits = {d: each.backbone for d, each in summary.dimensions.items()}
    found = {d: fit.ratios.by_name for d, fit in fits.items() if fit and fit.ratios}
    if not found:
        return None
    (figure, both), top = panels(2), max(6, *found)
    for axes, name in zip(both, ("red", "backbone"), strict=True):
        values, errors = np.array([(e[name].value, e[name].total) for e in found.values()]).T
        axes.errorbar(list(found), values, errors, fmt="o", color="black", ms=3, capsize=2)
        single_loops(axes, name)
        axes.set(
            xlabel="$d$", ylabel=RATIO.format(name), xlim=(1.7, top + 0.3), xticks=range(2, top + 1)
        )
    return figure


def _plot(left: Axes, right: Axes, d_s: Mapping[int, Estimate], label: str, **look: Any) -> None:
    if not d_s:
        return
    epsilon, value, error = np.array([(6 - d, e.value, e.total) for d, e in d_s.items()]).T
    left.errorbar(epsilon, value, error, label=label, **look)
    epsilon, value, error = (column[epsilon > 0] for column in (epsilon, value, error))
    right.errorbar(epsilon, (value - 2) / epsilon, error / epsilon, **look)
