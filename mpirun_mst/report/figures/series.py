"""Figures of the series fits: the four lengths, the detours, the backbone and the mean of ln s."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from mpirun_mst.analysis.backbone import SINGLE_LOOPS, SINGLE_LOOPS_FROM
from mpirun_mst.analysis.lengths_model import EXPONENTS
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.figures.style import (
    BLUE,
    GREY,
    Captioned,
    band,
    legend,
    log_scale,
    panels,
    series,
)
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.notation import estimate_text
from mpirun_mst.results.series_fits import (
    BackboneFit,
    DetourFit,
    FittedSeries,
    LengthsFit,
    LogPathFit,
)
from mpirun_mst.results.whole import Results

Lines = Sequence[tuple[str, FittedSeries, int]]
"""Each is a label, a series, and which of its quantities to draw."""

RATIO = "slope of {} / slope of tree"
_LABELS = ("$D$, all paths", r"$\Lambda$, wrapping loop")
_SLOPES = {
    DetourFit: ("delta", r"$\delta$"),
    BackboneFit: ("Y's slope", "slope of $Y$"),
    LogPathFit: ("d_s", "$d_s$"),
}
_SYMBOLS = {
    "d_min": r"$d_\mathrm{min}$",
    "d_red": r"$1/\nu$",
    "d_backbone": "$d_B$",
    "d_s": "$d_s$",
}
_SPAN = 1.5
"""The least ratio of the two sizes behind a local slope. Closer ones would give only noise."""


def fit(found: DetourFit) -> Captioned:
    what = "The detour of all paths, and of the wrapping loop: (a) their joint fit"
    return _means_and_residuals(found.series, _LABELS, r"mean of $\ln(s/\ell)$", what, "delta = ")


def rest(found: BackboneFit) -> Captioned:
    what = "Y = ln(tree/shortest) - ln(backbone/shortest) / 8, of the wrapping loop: (a) its fit"
    return _means_and_residuals(found.series, ["$Y$"], "mean of $Y$", what, "")


def means(found: LogPathFit) -> Captioned:
    what = "The mean of ln s between two sites: (a) its fit"
    return _means_and_residuals(found.series, ["all paths"], r"mean of $\ln s$", what, "d_s = ")


def slopes(found: DetourFit) -> Captioned:
    if not found.series:
        return None
    figure, (axes,) = panels()
    lines = [(label, found.series, k) for k, label in enumerate(_LABELS)]
    _closing_in(axes, lines, found.delta, r"$\delta$", r"slope against $\ln L$")
    return figure, (
        f"Slopes of both detours between sizes at least {_SPAN} apart, closing on delta. "
        "Lines are the fit, and the band is its total error."
    )


def smallest_size(found: DetourFit | BackboneFit | LogPathFit) -> Captioned:
    if not found.series or len(fits := found.series.by_smallest()) < 2:
        return None
    name, label = _SLOPES[type(found)]
    figure, (axes,) = panels()
    whole = fits[0][1]
    axes.axhspan(
        whole.value - whole.total,
        whole.value + whole.total,
        label=f"all sizes: {estimate_text(whole)}",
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
    untested = [f"{estimate_text(e)} from L = {size:g}" for size, e, ok in fits if not ok]
    if untested:
        caption += f" The totals of the open ones are untested: {', '.join(untested)}."
    return figure, caption


def local_slopes(found: LogPathFit) -> Captioned:
    if not found.series:
        return None
    figure, (axes,) = panels()
    lines = [("all paths", found.series, 0)]
    _closing_in(axes, lines, found.d_s, "$d_s$", r"slope against $\ln L$")
    return figure, f"Its slopes between sizes at least {_SPAN} apart, closing on d_s."


def delta_by_lattice(joint: Results) -> Captioned:
    fits = {e.medium.label: e.detour.series for e in joint.lattices if e.detour and e.detour.series}
    if not (fits and joint.detour):
        return None
    figure, both = panels(2)
    for k, axes in enumerate(both):
        lines = [(label, found, k) for label, found in fits.items()]
        _closing_in(axes, lines, joint.detour.delta, r"$\delta$", f"slope of {_LABELS[k]}")
    return figure, (
        f"Each lattice's slopes between sizes at least {_SPAN} apart, of the detour of (a) all "
        "paths and (b) the wrapping loop. Lines are each lattice's own fit, and the band is the "
        "joint delta with its total error."
    )


def exponents(found: LengthsFit) -> Captioned:
    return _exponents({"": found}, found)


def exponents_by_lattice(joint: Results) -> Captioned:
    fits = {each.medium.label: each.lengths for each in joint.lattices if each.lengths}
    return _exponents(fits, joint.lengths) if joint.lengths and len(fits) > 1 else None


def _exponents(fits: Mapping[str, LengthsFit], whole: LengthsFit) -> Captioned:
    """Each length's local exponent, once the lengths before it have taken out what they predict."""
    if not (found := {label: fit.series for label, fit in fits.items() if fit.series}):
        return None
    figure, all_axes = panels(2, 2)
    limits = whole.hidden | whole.published | {"d_s": whole.d_s}
    for k, (axes, (name, length)) in enumerate(zip(all_axes, EXPONENTS.items(), strict=True)):
        lines = [(label, each.parts[k], 0) for label, each in found.items()]
        _closing_in(axes, lines, limits[name], _SYMBOLS[name], f"exponent of {length}")
    return figure, (
        f"Local exponents of the loop's four lengths, between sizes a factor of {_SPAN} or more "
        "apart. From each, the fit has subtracted the noise and the corrections that the earlier "
        "panels predict. Lines are the fit. A band is the published value, or where there is "
        "none, the fit's total error."
    )


def _closing_in(axes: Axes, lines: Lines, limit: Estimate, name: str, ylabel: str) -> None:
    """Local slopes against L^(-1/2), and the band of their limit."""
    label = f"{name} = {estimate_text(limit)}"
    axes.axhspan(limit.value - limit.total, limit.value + limit.total, label=label, **band(GREY))
    axes.axhline(limit.value, color=GREY, linewidth=0.5)  # An exact value's band has no width.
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
        line, fitted = _secants(low, high, found.fitted(high) - found.fitted(low))
        axes.errorbar(x, local[:, k], errors[:, k], linestyle="none", label=label, **series(index))
        axes.plot(line, fitted[:, k], color=series(index)["color"], linewidth=0.7)
    axes.set(xlabel="$L^{-1/2}$", ylabel=ylabel, xlim=(0, None))
    legend(axes, room=0.07 * len(lines) + 0.11, loc="upper left")


def ratios(results: Results) -> Captioned:
    if not ((found := results.backbone) and found.series and found.local_ratios):
        return None
    figure, both = panels(2)
    sizes = [np.sqrt(np.prod(each.sizes)) for each in found.local_ratios]
    for axes, name in zip(both, ("red", "backbone"), strict=True):
        estimates = [each.by_name[name] for each in found.local_ratios]
        values, errors = np.array([(each.value, each.error) for each in estimates]).T
        axes.errorbar(sizes, values, errors, linestyle="none", **series(0))
        if results.medium.dimension >= SINGLE_LOOPS_FROM:
            single_loops(axes, name)
        axes.set(xlabel="$L$", ylabel=RATIO.format(name))
        log_scale(axes, "x")
    return figure, (
        "The slopes of (a) ln(shortest/red) and (b) ln(backbone/shortest) over that of "
        "ln(tree/shortest), across a factor 2 in size."
    )


def single_loops(axes: Axes, name: str) -> None:
    """Mark the value that a ratio should have in six dimensions."""
    axes.axhline(SINGLE_LOOPS[name], color=GREY, linestyle="--", label=r"single loops, $d \to 6$")
    legend(axes, room=0.15, loc="upper right")


def _means_and_residuals(
    found: FittedSeries | None, labels: Sequence[str], quantity: str, what: str, symbol: str
) -> Captioned:
    """The caption starts with `what`, and `symbol` stands before the slope's value."""
    if not found:
        return None
    figure, (left, right) = panels(2)
    x = np.log(found.sizes)
    line = np.linspace(x[0], x[-1], 200)
    residuals = (found.means - found.fitted(found.sizes)) / found.errors
    right.axhspan(-2, 2, **band(GREY, alpha=0.12))
    right.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    for k, label in enumerate(labels):
        look = {**series(k), "linestyle": "none"}
        left.errorbar(x, found.means[:, k], found.errors[:, k], label=label, **look)
        left.plot(line, found.fitted(np.exp(line))[:, k], color=look["color"], linewidth=0.7)
        right.plot(x, residuals[:, k], **look)
    left.set(xlabel=r"$\ln L$", ylabel=quantity)
    left.locator_params(axis="y", steps=[1, 2, 5, 10])  # Steps of 2.5 take a digit more.
    right.set(xlabel=r"$\ln L$", ylabel="(data $-$ fit) / error")
    if len(labels) > 1:
        legend(left, loc="upper left")
    chi2, dof, _ = found.goodness
    return figure, (
        f"{what}, whose slope tends to {symbol}{estimate_text(found.slope)}; "
        f"(b) its residuals, chi2/dof = {chi2:.1f}/{dof:.1f}."
    )


def _secants(small: Floats, large: Floats, rise: Floats) -> tuple[Floats, Floats]:
    """L^(-1/2) at each pair's geometric mean, and the rise over the run in ln L."""
    return (small * large) ** -0.25, rise / np.log(large / small)[:, None]


OF_LENGTHS = (exponents,)
OF_DETOURS = (fit, slopes, smallest_size)
OF_BACKBONE = (rest, smallest_size)
OF_PATHS = (means, local_slopes, smallest_size)
OF_LATTICES = (exponents_by_lattice, delta_by_lattice)
