"""Figures of the detours and the backbone. Each function gives a figure and its caption."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.analysis.backbone import SINGLE_LOOPS
from mpirun_mst.analysis.estimates import Slope
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.analysis.results import Analysis, BackboneFit, DetourFit, LogPathFit
from mpirun_mst.answer.findings import Findings
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.notation import with_error
from mpirun_mst.report.style import BLUE, GREY, band, legend, log_scale, panels, series

Lattices = tuple[Mapping[str, Analysis], Findings]
"""Each one's fits by its label, and what they find together."""

_LABELS = ("$D$, all paths", r"$\Lambda$, wrapping loop")
_SLOPES = {
    DetourFit: ("delta", r"$\delta$"),
    BackboneFit: ("Y's slope", "slope of $Y$"),
    LogPathFit: ("d_s", "$d_s$"),
}
_SPAN = 1.5
"""The least ratio of the two sizes behind a local slope. Closer ones would give only noise."""


def fit(found: DetourFit) -> tuple[Figure, str]:
    return _means_and_residuals(found.series, _LABELS, r"mean of $\ln(s/\ell)$"), (
        f"The detour of all paths, and of the wrapping loop: (a) their joint fit, whose slope "
        f"tends to delta = {_limit(found.series)}; (b) its residuals, chi2/dof = "
        f"{found.chi2:.1f}/{found.dof:.1f}."
    )


def slopes(detours: DetourFit) -> tuple[Figure, str]:
    figure, (axes,) = panels()
    lines = [(label, detours.series, k) for k, label in enumerate(_LABELS)]
    _closing_in(axes, lines, detours.delta, r"$\delta$", r"slope against $\ln L$")
    return figure, (
        f"Slopes of both detours between sizes at least {_SPAN} apart, closing on delta. "
        "Lines are the fit, and the band is its total error."
    )


def smallest_size(found: DetourFit | BackboneFit | LogPathFit) -> tuple[Figure, str] | None:
    if len(fits := found.series.by_smallest()) < 2:
        return None
    name, label = _SLOPES[type(found)]
    figure, (axes,) = panels()
    whole = fits[0][1]
    axes.axhspan(
        whole.value - whole.total,
        whole.value + whole.total,
        label=f"all sizes: {_limit(found.series)}",
        **band(GREY),
    )
    for size, slope, is_tested in fits:
        face = BLUE if is_tested else "white"
        axes.errorbar(size, slope.value, slope.total, fmt="o", color=BLUE, mfc=face)
    axes.set(xlabel="smallest $L$ kept", ylabel=label)
    axes.locator_params(axis="y", steps=[1, 2, 5, 10])
    log_scale(axes, "x")
    ticks = [size for size, _, _ in fits][:: 1 + len(fits) // 12]
    axes.set_xticks(ticks, [f"{size:g}" for size in ticks])
    axes.set_xticks([], minor=True)
    legend(axes, room=0.12, loc="upper left")
    caption = (
        f"The fit of {name} as the small sizes are dropped. The points share most of their data."
    )
    untested = [
        f"{with_error(e.value, e.total)} from L = {size:g}" for size, e, ok in fits if not ok
    ]
    if untested:
        caption += f" The totals of the open ones are untested: {', '.join(untested)}."
    return figure, caption


def means(found: LogPathFit) -> tuple[Figure, str]:
    return _means_and_residuals(found.series, ["all paths"], r"mean of $\ln s$"), (
        f"The mean of ln s between two sites: (a) its fit, whose slope tends to d_s = "
        f"{_limit(found.series)}; (b) its residuals, chi2/dof = {found.chi2:.1f}/{found.dof:.1f}."
    )


def local_slopes(found: LogPathFit) -> tuple[Figure, str]:
    figure, (axes,) = panels()
    _closing_in(
        axes, [("all paths", found.series, 0)], found.d_s, "$d_s$", r"slope against $\ln L$"
    )
    return figure, f"Its slopes between sizes at least {_SPAN} apart, closing on d_s."


def delta_by_lattice(found: Lattices) -> tuple[Figure, str] | None:
    fits, joint = found
    if joint.delta is None:
        return None
    figure, both = panels(2)
    for k, axes in enumerate(both):
        lines = [(label, fit.detour.series, k) for label, fit in fits.items() if fit.detour]
        _closing_in(axes, lines, joint.delta, r"$\delta$", f"slope of {_LABELS[k]}")
    return figure, (
        f"Each lattice's slopes between sizes at least {_SPAN} apart, of the detour of (a) all "
        "paths and (b) the wrapping loop. Lines are each lattice's own fit, and the band is the "
        "joint delta with its total error."
    )


def rest_by_lattice(found: Lattices) -> tuple[Figure, str] | None:
    fits, joint = found
    if "backbone" not in joint.routes or not (limit := joint.slopes.get("rest")):
        return None
    figure, (axes,) = panels()
    lines = [(label, fit.backbone.series, 0) for label, fit in fits.items() if fit.backbone]
    _closing_in(axes, lines, limit, "joint slope", "slope of $Y$")
    return figure, "The same for Y, whose joint slope gives the answer."


def _closing_in(
    axes: Axes,
    lines: Sequence[tuple[str, MeanSeries, int]],
    limit: Slope,
    name: str,
    ylabel: str,
) -> None:
    """Local slopes, and their limit. Each line is a label, a series and which of its quantities."""
    label = f"{name} = {with_error(limit.value, limit.total)}"
    axes.axhspan(limit.value - limit.total, limit.value + limit.total, label=label, **band(GREY))
    for index, (label, found, k) in enumerate(lines):
        sizes, partners = found.sizes, np.searchsorted(found.sizes, _SPAN * found.sizes)
        small = np.flatnonzero(partners < len(sizes))
        large = partners[small]
        x, local = _secants(sizes[small], sizes[large], found.means[large] - found.means[small])
        spread = np.hypot(found.errors[large], found.errors[small])
        errors = _secants(sizes[small], sizes[large], spread)[1]
        # The fit's own slopes over the same pairs, and on to infinite size.
        beyond = sizes[-1] * _SPAN ** np.arange(60)
        low, high = np.append(sizes[small], beyond), np.append(sizes[large], _SPAN * beyond)
        line, fitted = _secants(low, high, found.fit.at(high) - found.fit.at(low))
        axes.errorbar(x, local[:, k], errors[:, k], linestyle="none", label=label, **series(index))
        axes.plot(line, fitted[:, k], color=series(index)["color"], linewidth=0.7)
    axes.set(xlabel="$L^{-1/2}$", ylabel=ylabel, xlim=(0, None))
    legend(axes, room=0.07 * len(lines) + 0.11, loc="upper left")


def rest(found: BackboneFit) -> tuple[Figure, str]:
    return _means_and_residuals(found.series, ["$Y$"], "mean of $Y$"), (
        "Y = ln(tree/shortest) - ln(backbone/shortest) / 8, of the wrapping loop: (a) its fit, "
        f"whose slope tends to {_limit(found.series)}; (b) its residuals, chi2/dof = "
        f"{found.series.fit.chi2:.1f}/{found.series.fit.dof:.1f}."
    )


def ratios(found: BackboneFit) -> tuple[Figure, str] | None:
    if not found.local_ratios:
        return None
    figure, both = panels(2)
    sizes = [np.sqrt(np.prod(each.sizes)) for each in found.local_ratios]
    for axes, name in zip(both, ("red", "backbone"), strict=True):
        estimates = [getattr(each, name) for each in found.local_ratios]
        values, errors = np.array([(each.value, each.error) for each in estimates]).T
        axes.errorbar(sizes, values, errors, linestyle="none", **series(0))
        single_loops(axes, name)
        axes.set(xlabel="$L$")
        log_scale(axes, "x")
    return figure, (
        "The slopes of (a) ln(shortest/red) and (b) ln(backbone/shortest) over that of "
        "ln(tree/shortest), across a factor 2 in size. They tend to 3 and 9 only as d nears 6."
    )


def single_loops(axes: Axes, name: str) -> None:
    """Label a panel of one ratio, and mark its value near six dimensions."""
    axes.axhline(SINGLE_LOOPS[name], color=GREY, linestyle="--", label=r"single loops, $d \to 6$")
    axes.set(ylabel=f"slope of {name} / slope of tree")
    legend(axes, room=0.15, loc="upper right")


def _means_and_residuals(found: MeanSeries, labels: Sequence[str], quantity: str) -> Figure:
    figure, (left, right) = panels(2)
    x = np.log(found.sizes)
    line = np.linspace(x[0], x[-1], 200)
    residuals = (found.means - found.fit.at(found.sizes)) / found.errors
    right.axhspan(-2, 2, **band(GREY, alpha=0.12))
    right.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    for k, label in enumerate(labels):
        look = {**series(k), "linestyle": "none"}
        left.errorbar(x, found.means[:, k], found.errors[:, k], label=label, **look)
        left.plot(line, found.fit.at(np.exp(line))[:, k], color=look["color"], linewidth=0.7)
        right.plot(x, residuals[:, k], **look)
    left.set(xlabel=r"$\ln L$", ylabel=quantity)
    left.locator_params(axis="y", steps=[1, 2, 5, 10])  # Steps of 2.5 take a digit more.
    right.set(xlabel=r"$\ln L$", ylabel="(data $-$ fit) / error")
    if len(labels) > 1:
        legend(left, loc="upper left")
    return figure


def _secants(small: Floats, large: Floats, rise: Floats) -> tuple[Floats, Floats]:
    """L^(-1/2) at each pair's geometric mean, and the rise over the run in ln L."""
    return (small * large) ** -0.25, rise / np.log(large / small)[:, None]


def _limit(found: MeanSeries) -> str:
    return with_error(found.fit.slope.value, found.fit.slope.total)
