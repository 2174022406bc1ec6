"""The global fit of all sizes, averaged over lower cuts in s so that no one choice decides it.

It fits above each cut, and scores how well the data support that cut. The supported cuts get a
systematic error from `variants.py`, and the result is their weighted mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.cutoffs import (
    average_cuts,
    log_steps,
    slope_with_total,
    weigh_cuts,
)
from mpirun_mst.analysis.curve_fits.pooling import Pooled
from mpirun_mst.analysis.curve_fits.scaling import ScalingFit
from mpirun_mst.analysis.curve_fits.variants import (
    MIN_SIZES,
    Setup,
    fit_variants,
    nearest,
    tail,
    total_error,
)
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.results.curve_fits import GlobalFit, Variant
from mpirun_mst.results.estimates import CutFit, Estimate, Slope

MIN_BATCHES = 16
_SCORE_SCALE = 8
"""A cut's support is exp(-score / this). Akaike's weights have 2 here, but with that the weight
jumps from one cut to another when a few batches are added or removed."""
_SCORE_RANGE = 4 * _SCORE_SCALE
"""A cut's support reaches 0 this far above the best score."""
_FAILED_FIT = 6
"""A cut is not used if its chi-squared is this many sigmas too high. The poor fit would by then
have widened its total error sevenfold."""


@dataclass(frozen=True)
class _Judged:
    """The fit above one cut, with its total error."""

    fit: ScalingFit
    variants: list[Variant]
    total: float

    @property
    def d_s(self) -> Slope:
        return slope_with_total(self.fit.d_s.value, self.fit.d_s.error, self.total)


def fit_global(curves: Sequence[Pooled], d_s: float, cuts: Cuts) -> GlobalFit:
    """`d_s` is a first estimate. The result's chi-squared and residuals are of the heaviest cut."""
    curves = [curve for curve in curves if curve.batches >= MIN_BATCHES]
    if len(curves) < MIN_SIZES:
        raise NoFit(f"it needs {MIN_SIZES} sizes with {MIN_BATCHES} batches or more")
    setup = Setup(curves, cuts, d_s, tail=tail(curves, d_s))
    judged, support = _judge_supported(setup, _fit_each_cut(setup))
    at_cuts = weigh_cuts(
        [CutFit(s, support[s], j.d_s, j.fit.chi2, j.fit.dof) for s, j in judged.items()]
    )
    mean = average_cuts(at_cuts)
    s_min = max(at_cuts, key=lambda cut: cut.weight).s_min
    fit = judged[s_min].fit
    return GlobalFit(
        d_s=Estimate(mean.value, mean.error),
        systematic=mean.systematic,
        form=str(fit.form),
        correction_exponent=fit.exponent,
        s_min=s_min,
        omega_max=setup.omega_max,
        sizes=[part.curve.size for part in fit.parts],
        chi2=fit.chi2,
        dof=round(fit.dof),
        p_value=fit.p_value,
        variants=judged[s_min].variants,
        residuals=fit.residuals(),
        cuts=at_cuts,
    )


def _score(fit: ScalingFit) -> float:
    """Lower is better. It is Akaike's criterion, with each point cut off counted as a parameter."""
    return fit.chi2 - 2 * fit.dof


def _fit_each_cut(setup: Setup) -> dict[float, ScalingFit]:
    """The fit above each lower cut, in steps of sqrt 2.

    It stops once so few points are left that even chi-squared = 0 would get no support.
    """
    largest = setup.curves[-1]
    candidates = largest.s[nearest(largest, log_steps(largest.s[0], largest.s[-1]))]
    fits: dict[float, ScalingFit] = {}
    reasons = []
    for s_min in candidates[candidates >= setup.cuts.s_min].tolist():
        try:
            fits[s_min] = fit = setup.above(s_min).fit()
        except NoFit as failure:
            reasons.append(str(failure))
            continue
        if -2 * fit.dof > min(map(_score, fits.values())) + _SCORE_RANGE:
            break
    if not fits:
        raise NoFit(reasons[0] if reasons else "no s is left above the cut")
    return fits


def _judge_supported(
    setup: Setup, fits: dict[float, ScalingFit]
) -> tuple[dict[float, _Judged], dict[float, float]]:
    """The fits at the supported cuts with their total errors, and the support of each cut.

    If a cut gets no total error, its support goes to the next higher cut that gets one, or else to
    the next lower.
    """
    reasons = {}

    @cache
    def judge(s_min: float) -> _Judged | None:
        try:
            return _judge(setup.above(s_min), fits[s_min])
        except NoFit as failure:
            reasons[s_min] = str(failure)
            return None

    best = min(fits, key=lambda s_min: _score(fits[s_min]))
    judged: dict[float, _Judged] = {}
    support: dict[float, float] = {}
    for s_min, fit in fits.items():
        excess = _score(fit) - _score(fits[best])
        if excess >= _SCORE_RANGE:
            continue
        share = float(np.exp(-excess / _SCORE_SCALE) - np.exp(-_SCORE_RANGE / _SCORE_SCALE))
        for heir in sorted(fits, key=lambda other: (other < s_min, abs(other - s_min))):
            if found := judge(heir):
                judged[heir], support[heir] = found, support.get(heir, 0) + share
                break
    if not judged:
        raise NoFit(reasons[best])
    return judged, support


def _judge(setup: Setup, fit: ScalingFit) -> _Judged:
    """Give a fit its total error, or raise NoFit if it is too poor or too loose to be used."""
    if fit.misfit > _FAILED_FIT:
        raise NoFit(
            f"it fits poorly (chi-squared {fit.chi2:.0f} for {fit.dof:.0f} degrees of freedom)"
        )
    variants = fit_variants(setup, fit)
    total = total_error(fit, variants)
    if not total < fit.d_s.value / 4:
        raise NoFit("it does not settle on a value of d_s")
    return _Judged(fit, variants, total)
