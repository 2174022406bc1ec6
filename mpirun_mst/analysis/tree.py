"""The whole analysis of one kind of tree."""

from collections.abc import Sequence

import numpy as np

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.correlations import measure_correlations
from mpirun_mst.analysis.cutoffs import POOR_FIT
from mpirun_mst.analysis.extrapolation import (
    Series,
    extrapolate,
    extrapolate_free,
    extrapolation_systematic,
    p_value,
)
from mpirun_mst.analysis.global_fit import fit_global
from mpirun_mst.analysis.options import Options
from mpirun_mst.analysis.pairs import PairFits, fit_pairs
from mpirun_mst.analysis.pooling import Pooled, rough_exponent
from mpirun_mst.analysis.results import Collapse, Extrapolation, Headline, Pair, TreeResult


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

    cuts = _cuts(options)
    auto = options.s_min == "auto" and options.omega_min is None
    fits = fit_pairs(usable, rough, cuts, auto, options.bootstrap, notes)
    series = _series(fits)
    fixed, free = _extrapolations(series, options.correction_exponent, notes)
    d_s = min(fits.pairs[-2:], key=lambda pair: pair.d_s.error).d_s.value if fits.pairs else rough

    try:
        global_fit = fit_global(usable, d_s, cuts)
        headline: Headline | None = Headline(
            global_fit.d_s.value, global_fit.d_s.error, global_fit.systematic, "global"
        )
        if global_fit.p_value < POOR_FIT:
            notes.append(
                f"the global fit is poor (chi-squared {global_fit.chi2:.0f} for {global_fit.dof} "
                "degrees of freedom), and its systematic error is widened for that"
            )
    except NoFit as reason:
        notes.append(f"no global fit: {reason}")
        global_fit, headline = None, _fall_back(fits.pairs, series, fixed, notes)

    d_s = headline.value if headline else d_s
    return TreeResult(
        d_s=headline,
        estimates={
            "extrapolated": fixed.limit if fixed else None,
            "global": global_fit.d_s if global_fit else None,
        },
        s_min=fits.s_min if fits.pairs and options.omega_min is None else None,
        pairs=fits.pairs,
        extrapolation=fixed,
        extrapolation_free=free,
        global_fit=global_fit,
        correlations=measure_correlations(usable, d_s),
        collapse=Collapse(d_s, [curve.scaled(d_s) for curve in curves]),
    )


def _cuts(options: Options) -> Cuts:
    omega_max = options.omega_max or np.inf
    if options.omega_min is not None:
        return Cuts(0.0, options.omega_min, omega_max)
    return Cuts(0.0 if options.s_min == "auto" else float(options.s_min), 0.0, omega_max)


def _series(fits: PairFits) -> Series:
    sizes = np.array([pair.size for pair in fits.pairs])
    values = np.array([pair.d_s.value for pair in fits.pairs])
    if not fits.pairs:
        return Series(sizes, values, np.empty((0, 0)))
    return Series.from_replicas(sizes, values, fits.replicas)


def _extrapolations(
    series: Series, exponent: float, notes: list[str]
) -> tuple[Extrapolation | None, Extrapolation | None]:
    fixed = free = None
    try:
        fixed = extrapolate(series, exponent)
        free = extrapolate_free(series)
    except NoFit as reason:
        notes.append(f"no extrapolation{' with lambda free' if fixed else ''}: {reason}")
    for fit, name in ((fixed, f"= {exponent:g}"), (free, "free")):
        if fit and p_value(fit) < POOR_FIT:
            notes.append(
                f"the extrapolation with lambda {name} fits poorly (chi-squared {fit.chi2:.1f} "
                f"for {fit.dof} degrees of freedom), so its error is too small"
            )
    return fixed, free


def _fall_back(
    pairs: Sequence[Pair], series: Series, fit: Extrapolation | None, notes: list[str]
) -> Headline | None:
    if not pairs:
        notes.append("no d_s: no pair of sizes could be fitted")
        return None
    largest = pairs[-1]
    drift = _drift_with_cut(largest)
    if fit is None:
        notes.append(
            "d_s is that of one pair of sizes, not extrapolated: its errors leave out the "
            "finite-size shift. Add sizes to measure that"
        )
        return Headline(largest.d_s.value, largest.d_s.error, drift, "pair")
    notes.append("d_s is the extrapolation of the pairs, which assumes the correction exponent")
    # Scatter that the form cannot explain counts as systematic (the Birge ratio's excess).
    misfit = fit.limit.error * np.sqrt(max(fit.chi2 / max(fit.dof, 1) - 1, 0))
    systematic = max(extrapolation_systematic(series, fit), drift, float(misfit))
    return Headline(fit.limit.value, fit.limit.error, systematic, "extrapolated")


def _drift_with_cut(pair: Pair) -> float:
    """The largest shift of a pair's d_s as its lower cut moves by up to a factor 2."""
    scan = pair.s_min_scan
    near = np.abs(np.log2(scan.cut / pair.s_range[0])) <= 1 + 1e-9
    return float(np.max(np.abs(scan.d_s[near] - pair.d_s.value), initial=0))
