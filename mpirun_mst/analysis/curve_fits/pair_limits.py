"""The pairs' effective exponents, extrapolated to infinite size, with systematic errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpirun_mst.analysis.curve_fits.cutoffs import average_cuts, weigh_cuts
from mpirun_mst.analysis.curve_fits.pairs import PairFits
from mpirun_mst.analysis.curve_fits.variants import added_variance, excess_variance
from mpirun_mst.analysis.extrapolation import (
    Series,
    extrapolate,
    extrapolate_free,
    fit_limit,
    p_value,
)
from mpirun_mst.analysis.remarks import POOR_FIT, NoFit, Remark, note, warning
from mpirun_mst.results.curve_fits import Pair
from mpirun_mst.results.estimates import CutFit, Estimate, Extrapolation, Slope

_PAPERS_POINTS = 4
"""The paper extrapolates its four largest pairs."""
_JUDGED = 3
"""The systematic error is estimated from this many of the largest pairs."""
_CUT_BIAS_PER_SHIFT = 3
"""Doubling the lower cut removes about a third of the bias that the cut causes, so the bias is
three times the shift. Only the fit with lambda free needs this factor: with lambda fixed, the error
that we add for not knowing lambda already covers the rest."""


@dataclass(frozen=True)
class Limits:
    """With lambda fixed, with lambda fitted, and the paper's own from the per-batch fits."""

    fixed: Extrapolation | None = None
    free: Extrapolation | None = None
    per_batch: Extrapolation | None = None


def fit_limits(fits: PairFits, exponent: float, remarks: list[Remark]) -> Limits:
    pairs = fits.pairs
    if len(pairs) < 2:
        remarks.append(warning("no extrapolation: it needs two pairs"))
        return Limits()
    series, free = _series(fits), None
    try:
        fixed, per_batch = _over_cuts(fits, exponent), _per_batch(pairs, exponent)
    except NoFit as reason:
        remarks.append(warning(f"no extrapolation: {reason}"))
        return Limits()
    try:
        free = _with_systematic(extrapolate_free(series), series, pairs)
    except NoFit as reason:
        remarks.append(note(f"no extrapolation with lambda free: {reason}"))
    for fit, name in ((fixed, f"= {exponent:g}"), (free, "free")):
        if fit and p_value(fit) < POOR_FIT:
            remarks.append(
                note(
                    f"the extrapolation with lambda {name} fits poorly (chi-squared {fit.chi2:.1f}"
                    f" for {fit.dof} degrees of freedom), and its systematic error is widened "
                    "for that"
                )
            )
    return Limits(fixed, free, per_batch)


def _series(fits: PairFits) -> Series:
    sizes, values = np.array([(pair.size, pair.d_s.value) for pair in fits.pairs]).T
    return Series.from_replicas(sizes, values, fits.replicas)


def _over_cuts(fits: PairFits, exponent: float) -> Extrapolation:
    """The fit with lambda fixed. If `s_min: auto` gave weight to several cuts, it is their mean."""
    found, cuts = {}, []
    for each in (each for each in (fits, *fits.others) if len(each.pairs) >= 2):
        series = _series(each)
        found[each.s_min] = fit = _with_systematic(
            extrapolate(series, exponent), series, each.pairs
        )
        d_s = Slope(fit.limit.value, fit.limit.error, fit.systematic)
        cuts.append(CutFit(each.s_min, each.weight, d_s, fit.chi2, fit.dof))
    if len(cuts) == 1:
        return found[fits.s_min]
    cuts = weigh_cuts(cuts)
    mean = average_cuts(cuts)
    return replace(
        found[fits.s_min],
        limit=Estimate(mean.value, mean.error),
        systematic=mean.systematic,
        amplitude=sum(cut.weight * found[cut.s_min].amplitude for cut in cuts),
        cuts=cuts,
    )


def _per_batch(pairs: Sequence[Pair], exponent: float) -> Extrapolation | None:
    """The paper's own estimate: it fits the pairs' per-batch means as independent points."""
    found = [(pair, pair.d_s_per_batch) for pair in pairs if pair.d_s_per_batch][-_PAPERS_POINTS:]
    if len(found) < 2:
        return None
    sizes, values, errors = np.array([(pair.size, e.value, e.error) for pair, e in found]).T
    series = Series(sizes, values, np.diag(errors**2))
    return _with_systematic(fit_limit(series, exponent), series, [pair for pair, _ in found])


def _with_systematic(fit: Extrapolation, series: Series, pairs: Sequence[Pair]) -> Extrapolation:
    """Add a systematic error, from refits that change the cut, lambda and the pairs used.

    These are separate sources of error, so their variances add. The refits use only the largest
    pairs, which `extrapolate` never drops. Otherwise a fit that kept the small pairs, because its
    chi-squared was good by luck, would also get a smaller total.
    """
    series, pairs = series.without_first(max(len(pairs) - _JUDGED, 0)), pairs[-_JUDGED:]
    largest = fit_limit(series, fit.exponent).limit
    higher_cut = fit_limit(_with_cut_doubled(series, pairs), fit.exponent).limit
    variance = added_variance(largest, higher_cut)
    exponents = [2 * fit.exponent]
    if fit.exponent_error is not None:
        variance *= _CUT_BIAS_PER_SHIFT**2
        # A fitted lambda is an effective one, and may hide a slower correction.
        exponents.append(fit.exponent / 2)
    variance += sum(added_variance(largest, fit_limit(series, each).limit) for each in exponents)
    variance += added_variance(fit.limit, largest)
    variance += excess_variance(fit.limit.error, fit.chi2, fit.dof)
    return replace(fit, systematic=float(np.sqrt(variance)))


def _with_cut_doubled(series: Series, pairs: Sequence[Pair]) -> Series:
    """The pairs' exponents and errors at twice the lower cut, read from each pair's scan.

    A pair that has no fit at so high a cut takes the highest one at which it has.
    """
    shifts, growth = np.zeros(len(pairs)), np.ones(len(pairs))
    for k, pair in enumerate(pairs):
        scan = pair.s_min_scan
        if len(scan.cut):
            at, cuts = np.log(2 * pair.s_range[0]), np.log(scan.cut)
            shifts[k] = np.interp(at, cuts, scan.d_s) - pair.d_s.value
            growth[k] = np.interp(at, cuts, scan.error) / pair.d_s.error
    return Series(
        series.sizes, series.values + shifts, series.covariance * np.outer(growth, growth)
    )
