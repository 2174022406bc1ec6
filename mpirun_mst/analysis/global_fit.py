"""The rule for the global fit's lower cut, and the rule for its systematic error."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.collapse import Cuts, NoFit
from mpirun_mst.analysis.cutoffs import ladder
from mpirun_mst.analysis.pooling import Pooled
from mpirun_mst.analysis.results import GlobalFit, Variant
from mpirun_mst.analysis.scaling import ANALYTIC, LEADING, NEXT, SLOW, SQUARED, THIRD, ScalingFit
from mpirun_mst.analysis.setups import MIN_SIZES, Setup, nearest, tail

MIN_BATCHES = 16
_FAILED_FIT = 1e-4
"""The p-value below which there is no global fit."""
_FEWEST_VARIANTS = 6
"""One more than the changes of form, so that some change of the points is among them."""
_NOISIEST = 10
"""A variant with over this many times the fit's error is scaled down to that: it knows nothing."""
_DOUBLE = 1.8
"""Short of 2, since cuts lie on the grid of s."""


def fit_global(curves: Sequence[Pooled], d_s: float, cuts: Cuts) -> GlobalFit:
    """Fit one rung above the cut that Akaike's criterion prefers.

    At the preferred cut itself, the bias from further corrections is only just hidden by the noise.
    """
    curves = [curve for curve in curves if curve.batches >= MIN_BATCHES]
    if len(curves) < MIN_SIZES:
        raise NoFit(f"it needs {MIN_SIZES} sizes with {MIN_BATCHES} batches or more")
    setup = Setup(curves, replace(cuts, omega_max=min(cuts.omega_max, tail(curves, d_s))), d_s)
    s = curves[-1].s
    candidates = s[nearest(curves[-1], ladder(s[0], s[-1]))].tolist()
    preferred = _preferred_cut(setup, candidates)
    allowed = [s for s in candidates if s >= max(preferred, cuts.s_min)]
    reasons = []
    # With little range of s, the preferred cut itself is better than no fit.
    for s_min in [s for s in allowed if s > preferred][:3] + allowed[:1]:
        try:
            return _with_systematic(setup.above(s_min))
        except NoFit as failure:
            reasons.append(str(failure))
    raise NoFit(reasons[0] if reasons else "no s is left above the cut")


def _preferred_cut(setup: Setup, candidates: Sequence[float]) -> float:
    """The cut with the least chi2 - 2 dof: each point left out costs as much as a parameter."""
    scores: dict[float, float] = {}
    reasons = []
    for s_min in candidates:
        try:
            fit = setup.above(s_min).fit()
        except NoFit as failure:
            reasons.append(str(failure))
            continue
        scores[s_min] = fit.chi2 - 2 * fit.dof
        if -2 * fit.dof > min(scores.values()):
            break
    if not scores:
        raise NoFit(reasons[0])
    return min(scores, key=scores.__getitem__)


def _changes(setup: Setup, fit: ScalingFit) -> dict[str, Setup]:
    used = [block.curve for block in fit.blocks]
    larger = [curve for curve in used if curve.size >= min(2 * used[0].size, used[-2].size)]
    shorter = replace(setup.cuts, omega_max=setup.cuts.omega_max / 2)
    return {
        "lower cut doubled": setup.above(_DOUBLE * setup.cuts.s_min),
        "upper cut halved": replace(setup, cuts=shorter),
        "smallest sizes dropped": replace(setup, curves=larger),
        "third correction added": replace(setup, powers=(LEADING, NEXT, THIRD)),
        "slow correction added": replace(setup, powers=(LEADING, NEXT, SLOW)),
        "second exponent twice the first": replace(setup, powers=(LEADING, SQUARED)),
        "second correction 1/s": replace(setup, powers=(LEADING, ANALYTIC)),
        "polynomials in x": replace(setup, square_root=False),
    }


def _with_systematic(setup: Setup) -> GlobalFit:
    """Repeat the fit with other cuts, fewer sizes and other forms.

    Were a variant right, the truth would lie its shift away from our value, give or take its own
    error. So a variant counts for both, less the error that we already quote: one that agrees
    only because it is too noisy to disagree does not make the systematic error small.
    """
    fit = setup.fit()
    if fit.p_value < _FAILED_FIT:
        raise NoFit(f"it fits poorly (chi-squared {fit.chi2:.0f} for {fit.dof} degrees of freedom)")
    variants = []
    for change, other in _changes(setup, fit).items():
        with suppress(NoFit):
            found = other.fit(min_sizes=2)
            counted = found.p_value >= _FAILED_FIT
            variants.append(
                Variant(change, found.d_s, found.chi2, found.dof, found.p_value, counted)
            )
    added = [_added_variance(fit, variant) for variant in variants if variant.counted]
    if len(added) < _FEWEST_VARIANTS:
        raise NoFit("there are too few points inside the cuts to judge its systematic error")
    # Scatter that the form cannot explain counts too (the Birge ratio's excess).
    misfit = fit.d_s.error**2 * max(fit.chi2 / fit.dof - 1, 0)
    return GlobalFit(
        d_s=fit.d_s,
        systematic=float(np.sqrt(np.mean(added) + misfit)),
        form=str(fit.form),
        correction_exponent=fit.exponent,
        s_min=setup.cuts.s_min,
        omega_max=setup.cuts.omega_max,
        sizes=[block.curve.size for block in fit.blocks],
        chi2=fit.chi2,
        dof=fit.dof,
        p_value=fit.p_value,
        variants=variants,
        residuals=fit.residuals(),
    )


def _added_variance(fit: ScalingFit, variant: Variant) -> float:
    shift = variant.d_s.value - fit.d_s.value
    weight = min(1, (_NOISIEST * fit.d_s.error / variant.d_s.error) ** 2)
    return weight * (shift**2 + max(variant.d_s.error**2 - fit.d_s.error**2, 0))
