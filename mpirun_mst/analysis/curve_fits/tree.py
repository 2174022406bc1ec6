"""All the fits of one kind of tree's r(s), in turn, and the choice of its headline d_s."""

import math
from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.correlations import measure_correlations
from mpirun_mst.analysis.curve_fits.global_fit import fit_global
from mpirun_mst.analysis.curve_fits.pair_limits import fit_limits
from mpirun_mst.analysis.curve_fits.pairs import fit_pairs
from mpirun_mst.analysis.curve_fits.pooling import Pooled, rough_exponent
from mpirun_mst.analysis.remarks import (
    HOPELESS_FIT,
    POOR_FIT,
    NoFit,
    Remark,
    about_poor_fit,
    note,
    warning,
)
from mpirun_mst.results.curve_fits import Collapse, GlobalFit, Pair, TreeResult
from mpirun_mst.results.estimates import Extrapolation, Headline

_UNBIASED_BATCHES = 50
MOST_SIGMAS_APART = 2
"""The global fit and the extrapolated pairs get a warning if they differ by more. They use the same
data, so they seldom do unless one of their errors is too small."""
_LEAST_D_S = 0.97
"""A path is no shorter than its span, so d_s >= 1. This leaves room for corrections to scaling."""
_FAR_MISFIT = 4.0
"""A pair's chi-squared of this many times its expectation suggests a fault in the input."""


class Options(Protocol):
    """The `analysis` block of a config, or anything else with these attributes."""

    @property
    def s_min(self) -> float | Literal["auto"]: ...
    @property
    def pairs_s_min(self) -> float | Literal["auto"] | None: ...
    @property
    def omega_min(self) -> float | None: ...
    @property
    def omega_max(self) -> float | None: ...
    @property
    def bootstrap(self) -> int: ...
    @property
    def correction_exponent(self) -> float: ...


def analyze_tree(curves: Sequence[Pooled], options: Options, remarks: list[Remark]) -> TreeResult:
    """Analyse curves of increasing size, adding to `remarks`."""
    rough = rough_exponent(curves[-1]) if curves else None
    if rough is None:
        remarks.append(
            warning(f"no d_s: {'r does not grow with s' if curves else 'no size has a curve'}")
        )
        return TreeResult()
    usable = [curve for curve in curves if curve.has_errors]
    if len(usable) < 2:
        remarks.append(
            warning(
                "no d_s: it takes two sizes, each with two or more batches that differ. "
                f"The slope of the largest size's curve suggests {rough:.2g}, with no error bar"
            )
        )
        return TreeResult(
            correlations=measure_correlations(usable, rough),
            collapse=Collapse(rough, [curve.scaled(rough) for curve in curves]),
        )

    pairs_s_min = options.pairs_s_min or options.s_min
    auto = pairs_s_min == "auto" and options.omega_min is None
    fits = fit_pairs(usable, rough, _cuts(options, pairs_s_min), auto, options.bootstrap, remarks)
    limits = fit_limits(fits, options.correction_exponent, remarks)
    d_s = fits.effective_d_s or rough
    global_fit = _global_fit(usable, d_s, _cuts(options, options.s_min), remarks)
    headline = choose_headline(global_fit, limits.fixed, remarks) or _one_pair(fits.pairs, remarks)

    d_s = headline.value if headline else d_s
    return TreeResult(
        d_s=headline,
        estimates={
            "extrapolated": limits.fixed.limit if limits.fixed else None,
            "global": global_fit.d_s if global_fit else None,
        },
        s_min=fits.s_min if fits.pairs and options.omega_min is None else None,
        pairs=fits.pairs,
        extrapolation=limits.fixed,
        extrapolation_free=limits.free,
        extrapolation_per_batch=limits.per_batch,
        global_fit=global_fit,
        correlations=measure_correlations(usable, d_s),
        collapse=Collapse(d_s, [curve.scaled(d_s) for curve in curves]),
    )


def _cuts(options: Options, s_min: float | Literal["auto"]) -> Cuts:
    omega_max = options.omega_max or np.inf
    if options.omega_min is not None:
        return Cuts(0.0, options.omega_min, omega_max)
    return Cuts(0.0 if s_min == "auto" else float(s_min), 0.0, omega_max)


def _global_fit(
    curves: Sequence[Pooled], d_s: float, cuts: Cuts, remarks: list[Remark]
) -> GlobalFit | None:
    try:
        fit = fit_global(curves, d_s, cuts)
    except NoFit as reason:
        remarks.append(warning(f"no global fit: {reason}"))
        return None
    if fit.p_value < POOR_FIT:
        remarks.append(about_poor_fit("the global fit", fit.chi2, fit.dof, fit.p_value))
    batches = [curve.batches for curve in curves if curve.size in fit.sizes]
    if np.median(batches) < _UNBIASED_BATCHES:
        remarks.append(
            warning(
                f"with under {_UNBIASED_BATCHES} batches the global fit runs low, by about a third "
                "of its statistical error at 30 batches. Use 100 or more"
            )
        )
    return fit


def choose_headline(
    fit: GlobalFit | None, pairs: Extrapolation | None, remarks: list[Remark]
) -> Headline | None:
    """The global fit or the extrapolated pairs, whichever has the smaller total error."""
    found = []
    if fit:
        found.append(Headline(fit.d_s.value, fit.d_s.error, fit.systematic, "global"))
    if pairs:
        limit = pairs.limit
        found.append(Headline(limit.value, limit.error, pairs.systematic, "extrapolated"))
    if fit and pairs:
        sigmas = abs(fit.d_s.value - pairs.limit.value) / math.hypot(fit.total, pairs.total)
        if sigmas > MOST_SIGMAS_APART:
            remarks.append(
                warning(
                    f"the global fit ({fit.d_s.value:.5g} +- {fit.total:.2g}) and the extrapolated "
                    f"pairs ({pairs.limit.value:.5g} +- {pairs.total:.2g}) disagree by "
                    f"{sigmas:.1f} sigmas: one of the errors is too small. Quote both, and add "
                    "larger sizes"
                )
            )
    best = min(found, key=lambda estimate: estimate.total, default=None)
    if best and best.method == "extrapolated":
        remarks.append(
            note("d_s is the extrapolation of the pairs, which assumes the correction exponent")
        )
    return best


def _one_pair(pairs: Sequence[Pair], remarks: list[Remark]) -> Headline | None:
    if not pairs:
        remarks.append(warning("no d_s: no pair of sizes could be fitted"))
        return None
    remarks.append(
        warning(
            "d_s is that of one pair of sizes, not extrapolated: its errors leave out the "
            "finite-size shift. Add sizes to measure that"
        )
    )
    pair = pairs[-1]
    return Headline(pair.d_s.value, pair.d_s.error, _drift_with_cut(pair), "pair")


def _drift_with_cut(pair: Pair) -> float:
    """The largest shift of a pair's d_s as its lower cut moves by up to a factor 2."""
    scan = pair.s_min_scan
    near = np.abs(np.log2(scan.cut / pair.s_range[0])) <= 1 + 1e-9
    return float(np.max(np.abs(scan.d_s[near] - pair.d_s.value), initial=0))


def doubts_of(tree: TreeResult) -> list[str]:
    """Warnings for a user's table whose fits suggest that it is not batch means of a distance."""
    d_s = tree.collapse.d_s if tree.collapse else None
    if d_s and d_s < _LEAST_D_S and not (tree.d_s and d_s + 2 * tree.d_s.error > 1):
        return [
            f"d_s comes out below 1, at {d_s:.2f}, which no path allows. The column r may hold "
            "r squared, or s and r may be swapped"
        ]
    if ratio := _misfit_at_every_cut(tree):
        return [
            f"the curves miss each other far beyond their errors at every cut (chi-squared is "
            f"{ratio:.0f} times its expectation). Likely causes: the batches are jackknife, "
            "bootstrap or running means and not independent ones, so that the error bars are too "
            "small; r is not the distance, but perhaps its square; or the sizes are too small to "
            "scale"
        ]
    return []


def _misfit_at_every_cut(tree: TreeResult) -> float | None:
    """The pairs' typical chi-squared over its expectation, if it is too large to explain.

    Corrections to scaling would explain it if it fell as the lower cut rose, or if the global fit,
    which allows for them, were good.
    """
    if tree.global_fit and tree.global_fit.p_value > HOPELESS_FIT:
        return None
    scans = [pair.s_min_scan.chi2_ratio for pair in tree.pairs]
    at_high_cuts = [ratio for scan in scans for ratio in scan[len(scan) // 2 :]]
    ratio = float(np.median(at_high_cuts)) if at_high_cuts else 0.0
    return ratio if ratio > _FAR_MISFIT else None
