"""Figures of the fits of one tree's r(s), and of the distribution of its path lengths."""

import math
from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from mpirun_mst.analysis.curve_fits.moments import REFERENCE
from mpirun_mst.answer.routes import FROM_CURVES
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Captioned,
    band,
    legend,
    log_scale,
    of_size,
    panels,
    state,
)
from mpirun_mst.results.curve_fits import GlobalFit, ScaledCurve, TreeResult
from mpirun_mst.results.estimates import Extrapolation
from mpirun_mst.results.notation import with_error
from mpirun_mst.results.whole import Results

OMEGA = r"$\omega = s\,/\,L^{d_s}$"
_RHO = r"$\rho = r\,/\,s^{1/d_s}$"
_MOST_SIZES, _LEAST_TO_SCALE = 6, 8
_CHI2_RATIO = r"$\chi^2/\chi_p^2$"


def few_sizes(sizes: Collection[float]) -> list[float]:
    """What a figure has room for: of many, the largest and some evenly spaced below it in ln L."""
    if len(sizes) <= _MOST_SIZES:
        return sorted(sizes)
    span = max(sizes) / max(min(sizes), min(_LEAST_TO_SCALE, max(sizes) / 4))
    step = min(2, span ** (1 / (_MOST_SIZES - 1)))
    wanted = (max(sizes) / step**k for k in range(_MOST_SIZES))
    return sorted({min(sizes, key=lambda size: abs(math.log(size / each))) for each in wanted})


def collapse(tree: TreeResult) -> Captioned:
    if not tree.collapse:
        return None
    return _collapse(tree, tree.collapse.d_s, "from $r(s)$", "the curves' own")


def collapse_at_answer(results: Results) -> Captioned:
    if not results.answer or results.answer.method in FROM_CURVES:
        return None
    return _collapse(results.main_tree, results.answer.value, "the answer", "the answer's")


def _collapse(tree: TreeResult, d_s: float, label: str, whose: str) -> Captioned:
    if not tree.collapse or not tree.collapse.curves:
        return None
    figure, (axes,) = panels()
    curves = tree.collapse.scaled_by(d_s)
    shown = few_sizes([curve.size for curve in curves])
    for curve in (curve for curve in curves if curve.size in shown):
        _plot_curve(axes, curve, shown, points=32, faint_below=tree.s_min or 0)
    axes.set(xlabel=OMEGA, ylabel=_RHO)
    log_scale(axes, "x")
    legend(axes, loc="lower left", ncols=2)
    state(axes, f"$d_s$ = {d_s:.4f}\n{label}", "upper right")
    which = "all" if len(shown) == len(curves) else f"{len(shown)} of the {len(curves)}"
    return figure, (
        f"Scaling collapse of {which} sizes, with {whose} d_s = {d_s:.4f}."
        + (f" Faint points lie below the pairs' cut, s = {tree.s_min:.0f}." if tree.s_min else "")
    )


def distribution(tree: TreeResult) -> Captioned:
    if not tree.moments:
        return None
    figure, (left, right) = panels(2)
    d_s = tree.moments[str(REFERENCE)]
    for size in (shown := few_sizes(tree.distributions)):
        found, scale = tree.distributions[size], size**d_s.value
        density = np.where(found.error < found.probability / 4, found.probability * scale, np.nan)
        for axes in (left, right):
            axes.plot(found.s / scale, density, **{**of_size(size, shown), "marker": ""})
    for axes in (left, right):
        axes.set(xlabel=OMEGA, ylabel="$L^{d_s} P(s)$", xlim=(0, None))
    left.set(ylim=(0, None))
    log_scale(right, "y")
    legend(left, loc="upper right", title=f"$d_s$ = {d_s.value:.4f}")
    return figure, (
        f"The distribution of the path length, on (a) a linear and (b) a logarithmic scale, with "
        f"the d_s = {with_error(d_s.value, d_s.total)} of its mean. If one exponent scales all "
        "paths, the sizes close on one curve. Points with errors above 25% are not drawn."
    )


def pair(tree: TreeResult) -> Captioned:
    if not (tree.pairs and (picture := tree.pairs[-1].picture)):
        return None
    largest, d_s = tree.pairs[-1], tree.pairs[-1].d_s
    figure, (left, right) = panels(2)
    for curve in picture.curves:
        _plot_curve(left, curve, largest.sizes, points=28)
    left.set(xlabel=OMEGA, ylabel=_RHO)
    log_scale(left, "x")
    legend(left, loc="lower left")

    label = f"$d_s$ = {with_error(d_s.value, d_s.error)}"
    right.axvspan(
        d_s.value - d_s.error, d_s.value + d_s.error, ymax=0.85, label=label, **band(BLUE)
    )
    right.plot(picture.trial_d_s, picture.trial_chi2_ratio, color=BLUE)
    right.axhline(1, color=GREY, linestyle="--", label="expected")
    right.set(xlabel="trial $d_s$", ylabel=_CHI2_RATIO, ylim=(0, None))
    right.locator_params(axis="x", nbins=5)
    legend(right, room=0.1, ncols=2)
    return figure, (
        f"The largest pair, L = {largest.sizes[0]:g} and {largest.sizes[1]:g}: "
        "(a) the best collapse; (b) chi2 over its expectation."
    )


def cutoffs(tree: TreeResult) -> Captioned:
    pairs = [each for each in tree.pairs if len(each.s_min_scan.cut)][-4:]
    if not pairs:
        return None
    figure, all_axes = panels(2, 2)
    lower_quality, lower_d_s, upper_quality, upper_d_s = all_axes
    for each in reversed(pairs):
        look = of_size(each.size, [other.size for other in pairs])
        look["label"] = f"$L$ = {each.sizes[0]:g}, {each.sizes[1]:g}"
        # Far below the cut in use, the drift is so large that it would hide the plateau.
        lowest = min(tree.s_min or 0, each.s_min_scan.cut.max()) / 8
        for scan, shown, quality, d_s in (
            (each.s_min_scan, each.s_min_scan.cut >= lowest, lower_quality, lower_d_s),
            (each.omega_max_scan, each.omega_max_scan.cut > 0, upper_quality, upper_d_s),
        ):
            quality.plot(scan.cut[shown], scan.chi2_ratio[shown], **look)
            d_s.errorbar(scan.cut[shown], scan.d_s[shown], scan.error[shown], **look)
    for axes, ylabel in zip(all_axes, (_CHI2_RATIO, "$d_s$") * 2, strict=True):
        is_lower = axes in (lower_quality, lower_d_s)
        axes.set(xlabel="lower cut $s_l$" if is_lower else r"upper cut $\omega_u$", ylabel=ylabel)
        if is_lower and tree.s_min:
            axes.axvline(tree.s_min, ymax=0.8, color=GREY, linestyle=":")
        if ylabel == _CHI2_RATIO:
            axes.axhline(1, color=GREY, linestyle="--")
            log_scale(axes, "y")
        if is_lower:
            log_scale(axes, "x")
    legend(lower_quality, room=0.18, ncols=2)
    return figure, (
        "Goodness of fit and exponent as the lower cut (a, b) and the upper cut (c, d) move."
        + (" The dotted line is the cut in use." if tree.s_min else "")
    )


def extrapolation(tree: TreeResult) -> Captioned:
    fixed = tree.extrapolation
    if not fixed:
        return None
    figure, (axes,) = panels()
    sizes = np.array([each.size for each in tree.pairs])
    x = sizes**-fixed.exponent
    values, errors = np.array([(each.d_s.value, each.d_s.error) for each in tree.pairs]).T
    fitted = np.isclose(sizes[:, None], fixed.sizes).any(axis=1)
    for shown, face in ((fitted, "black"), (~fitted, "white")):
        axes.errorbar(x[shown], values[shown], errors[shown], fmt="ko", mfc=face, zorder=3)
    line = np.linspace(0, 1.08 * x.max(), 200)
    _plot_extrapolation(axes, fixed, line, line, RED, "-")
    if free := tree.extrapolation_free:
        _plot_extrapolation(axes, free, line, line ** (free.exponent / fixed.exponent), GREEN, "--")
    if tree.global_fit:
        value, error = tree.global_fit.d_s.value, tree.global_fit.total
        label = f"global fit: {with_error(value, error)}"
        axes.axhspan(value - error, value + error, label=label, **band(BLUE))
    axes.set(xlabel=f"$L^{{-{fixed.exponent:g}}}$", ylabel="$d_s(L)$")
    axes.set_xlim(-0.05 * line[-1], line[-1])
    legend(axes, room=0.08 * len(axes.get_legend_handles_labels()[1]), loc="upper left")
    return figure, (
        "The pairs' exponents, extrapolated to infinite size. The limits have total errors."
        + ("" if fitted.all() else " The straight line leaves out the open points.")
    )


def global_residuals(tree: TreeResult) -> Captioned:
    fit = tree.global_fit
    if not fit:
        return None
    figure, (left, right) = panels(2)
    right.axhspan(-2, 2, **band(GREY, alpha=0.12))
    sizes = [points.size for points in fit.residuals]
    for points in fit.residuals:
        look = {**of_size(points.size, sizes), "linewidth": 0.6}
        left.errorbar(points.omega, 1e3 * points.residual, 1e3 * points.error, **look)
        right.plot(points.omega, points.whitened, linestyle="none", **look)
    for axes, label in (
        (left, r"$10^3\,(\ln r - \mathrm{fit})$"),
        (right, "decorrelated residual"),
    ):
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        axes.set(xlabel=OMEGA, ylabel=label)
        log_scale(axes, "x")
    legend(right, room=min(0.5, 0.08 * math.ceil(len(fit.residuals) / 3)), ncols=3)
    return figure, (
        f"Residuals of the global fit above s = {fit.s_min:.4g}, its heaviest cut, "
        f"chi2/dof = {fit.chi2:.1f}/{fit.dof}: "
        "(a) as they are, strongly correlated; (b) decorrelated, in sigmas."
    )


def global_variants(tree: TreeResult) -> Captioned:
    fit = tree.global_fit
    if not fit or not fit.variants:
        return None
    height = 1.0 + 0.19 * (len(fit.variants) + len(fit.cuts))
    figure = Figure((6.8, height))
    left = min(0.6, 0.05 + 0.008 * max(len(variant.change) for variant in fit.variants))
    axes = figure.add_axes((left, 0.46 / height, 0.97 - left, 1 - 0.7 / height))
    _plot_variants(axes, fit)
    return figure, (
        "The global fit is an average over lower cuts, shown with their weights and total errors. "
        f"Below them is the fit above s = {fit.s_min:.4g} with one choice changed, with "
        "statistical errors. The band is the systematic error"
        + ("." if all(v.counted for v in fit.variants) else "; open points count little in it.")
    )


def _plot_variants(axes: Axes, fit: GlobalFit) -> None:
    centre = fit.d_s.value
    axes.axvspan(centre - fit.systematic, centre + fit.systematic, **band(BLUE))
    axes.errorbar(centre, 0, xerr=fit.total, fmt="s", color=BLUE)
    for row, cut in enumerate(fit.cuts, start=1):
        axes.errorbar(cut.d_s.value, row, xerr=cut.d_s.total, fmt="o", color=BLUE)
    for row, variant in enumerate(fit.variants, start=1 + len(fit.cuts)):
        face = "black" if variant.counted else "white"
        axes.errorbar(variant.d_s.value, row, xerr=variant.d_s.error, fmt="ko", mfc=face)
    labels = [
        "the fit",
        *(f"from s = {cut.s_min:.4g}: {cut.weight:.0%}" for cut in fit.cuts),
        *(variant.change for variant in fit.variants),
    ]
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(xlabel="$d_s$", ylim=(len(labels) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=6)


def _plot_curve(
    axes: Axes, curve: ScaledCurve, sizes: Collection[float], points: int, faint_below: float = 0
) -> None:
    # The far tail is reached by a few trees, and its noise would set the scale.
    sound = np.flatnonzero(curve.error <= np.maximum(0.03 * curve.rho, np.median(curve.error)))
    shown = sound[_log_spaced(curve.omega[sound], points)]
    faint, shown = shown[curve.s[shown] < faint_below], shown[curve.s[shown] >= faint_below]
    look = {**of_size(curve.size, sizes), "linestyle": "none"}
    axes.errorbar(curve.omega[shown], curve.rho[shown], curve.error[shown], elinewidth=0.7, **look)
    del look["label"]
    axes.plot(curve.omega[faint], curve.rho[faint], alpha=0.22, **look)


def _log_spaced(x: Floats, count: int) -> NDArray[np.intp]:
    if len(x) <= count:
        return np.arange(len(x))
    return np.unique(np.searchsorted(x, np.geomspace(x[0], x[-1], count)).clip(max=len(x) - 1))


def _plot_extrapolation(
    axes: Axes, fit: Extrapolation, x: Floats, correction: Floats, colour: str, linestyle: str
) -> None:
    limit = fit.limit
    exponent = with_error(fit.exponent, fit.exponent_error or 0)
    label = rf"$\lambda$ = {exponent}: {with_error(limit.value, fit.total)}"
    axes.plot(x, limit.value + fit.amplitude * correction, linestyle, color=colour, label=label)
    # The two limits share x = 0, so one stands a little aside.
    aside = 0 if fit.exponent_error is None else -0.02 * x[-1]
    axes.errorbar(aside, limit.value, fit.total, fmt="s", color=colour)
