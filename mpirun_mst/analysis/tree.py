"""The whole analysis of one kind of tree."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.correlations import measure_correlations
from mpirun_mst.analysis.cutoffs import POOR_FIT
from mpirun_mst.analysis.global_fit import fit_global
from mpirun_mst.analysis.notes import Note, about_poor_fit
from mpirun_mst.analysis.options import Options
from mpirun_mst.analysis.pair_limits import fit_limits
from mpirun_mst.analysis.pairs import fit_pairs
from mpirun_mst.analysis.pooling import Pooled, rough_exponent
from mpirun_mst.analysis.results import (
    Collapse,
    Extrapolation,
    GlobalFit,
    Headline,
    Pair,
    TreeResult,
)

_UNBIASED_BATCHES = 50
MOST_SIGMAS_APART = 2
"""Between the two methods. They share their data, so honest totals seldom lie further apart."""


def analyze_tree(curves: Sequence[Pooled], options: Options, notes: list[str]) -> TreeResult:
    """Analyse curves of increasing size, adding any warnings to `notes`."""
    rough = rough_exponent(curves[-1]) if curves else None
    if rough is None:
        notes.append(f"no d_s: {'r does not grow with s' if curves else 'no size has a curve'}")
        return TreeResult()
    usable = [curve for curve in curves if curve.has_errors]
    if len(usable) < 2:
        notes.append(
            "no d_s: it takes two sizes, each with two or more batches that differ. "
            f"The slope of the largest size's curve suggests {rough:.2g}, with no error bar"
        )
        return TreeResult(
            correlations=measure_correlations(usable, rough),
            collapse=Collapse(rough, [curve.scaled(rough) for curve in curves]),
        )

    pairs_s_min = getattr(options, "pairs_s_min", None) or options.s_min
    auto = pairs_s_min == "auto" and options.omega_min is None
    fits = fit_pairs(usable, rough, _cuts(options, pairs_s_min), auto, options.bootstrap, notes)
    limits = fit_limits(fits, options.correction_exponent, notes)
    d_s = fits.effective_d_s or rough
    global_fit = _global_fit(usable, d_s, _cuts(options, options.s_min), notes)
    headline = choose_headline(global_fit, limits.fixed, notes) or _one_pair(fits.pairs, notes)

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
    curves: Sequence[Pooled], d_s: float, cuts: Cuts, notes: list[str]
) -> GlobalFit | None:
    try:
        fit = fit_global(curves, d_s, cuts)
    except NoFit as reason:
        notes.append(f"no global fit: {reason}")
        return None
    if fit.p_value < POOR_FIT:
        notes.append(about_poor_fit("the global fit", fit.chi2, fit.dof, fit.p_value))
    batches = [curve.batches for curve in curves if curve.size in fit.sizes]
    if np.median(batches) < _UNBIASED_BATCHES:
        notes.append(
            f"with under {_UNBIASED_BATCHES} batches the global fit runs low, by about a third "
            "of its statistical error at 30 batches. Use 100 or more"
        )
    return fit


def choose_headline(
    fit: GlobalFit | None, pairs: Extrapolation | None, notes: list[str]
) -> Headline | None:
    """The estimate with the smaller total error."""
    found = []
    if fit:
        found.append(Headline(fit.d_s.value, fit.d_s.error, fit.systematic, "global"))
    if pairs:
        limit = pairs.limit
        found.append(Headline(limit.value, limit.error, pairs.systematic, "extrapolated"))
    if fit and pairs:
        sigmas = abs(fit.d_s.value - pairs.limit.value) / math.hypot(fit.total, pairs.total)
        if sigmas > MOST_SIGMAS_APART:
            notes.append(
                f"the global fit ({fit.d_s.value:.5g} +- {fit.total:.2g}) and the extrapolated "
                f"pairs ({pairs.limit.value:.5g} +- {pairs.total:.2g}) disagree by {sigmas:.1f} "
                "sigmas: one of the errors is too small. Quote both, and add larger sizes"
            )
    best = min(found, key=lambda estimate: estimate.total, default=None)
    if best and best.method == "extrapolated":
        notes.append(
            Note("d_s is the extrapolation of the pairs, which assumes the correction exponent")
        )
    return best


def _one_pair(pairs: Sequence[Pair], notes: list[str]) -> Headline | None:
    if not pairs:
        notes.append("no d_s: no pair of sizes could be fitted")
        return None
    notes.append(
        "d_s is that of one pair of sizes, not extrapolated: its errors leave out the "
        "finite-size shift. Add sizes to measure that"
    )
    pair = pairs[-1]
    return Headline(pair.d_s.value, pair.d_s.error, _drift_with_cut(pair), "pair")


def _drift_with_cut(pair: Pair) -> float:
    """The largest shift of a pair's d_s as its lower cut moves by up to a factor 2."""
    scan = pair.s_min_scan
    near = np.abs(np.log2(scan.cut / pair.s_range[0])) <= 1 + 1e-9
    return float(np.max(np.abs(scan.d_s[near] - pair.d_s.value), initial=0))
