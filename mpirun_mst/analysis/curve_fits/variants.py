"""The choices behind one global fit, and the systematic error that they leave.

A `Setup` holds the choices: which points, and which form. A *variant* is the same fit with one
choice changed. The further the variants move d_s, the larger its systematic error.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from mpirun_mst.analysis.curve_fits.collapse import Cuts
from mpirun_mst.analysis.curve_fits.cutoffs import fade, log_steps
from mpirun_mst.analysis.curve_fits.pooling import Pooled
from mpirun_mst.analysis.curve_fits.scaling import (
    ANALYTIC,
    FARTHEST,
    LEADING,
    NEXT,
    SLOW,
    SQUARED,
    THIRD,
    Form,
    Power,
    ScalingFit,
    SizePoints,
    fit_scaling,
)
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.curve_fits import Variant
from mpirun_mst.results.estimates import Estimate

SLOW_CHANGE = "slow correction added"
_FEWEST_VARIANTS = 6
"""Five variants change the form. Asking for six ensures that one changes the points too."""
_DOUBLE = 1.8
"""What doubles a lower cut. Cuts lie on the grid of s, where a full 2 could skip one more point."""
_TEMPERATURE = 2
"""Variants divide chi-squared by this in their likelihood. Otherwise a variant's error jumps when a
small change in the data makes a second minimum in lambda appear or vanish."""
_HALF_COUNTED = 3
"""A variant that fits this many sigmas worse than the main fit gets half the weight."""
_POOR = 4
"""A fit whose chi-squared is this many sigmas too high has its total variance doubled."""
MIN_SIZES = 3
_BATCHES_PER_POINT = 3
"""A size's covariance can be estimated and inverted only with several batches for each point."""
_MIN_SPAN = 3.8
"""A small size is fitted only if a factor 4 in s lies between its cuts, allowing for the grid."""
_TAIL_GROWTH = 2.2
"""The tail of a curve begins where its error grows by this factor as s doubles."""
_POINTS_PER_DOUBLING = 3
"""Closer points are so correlated that they add little, and make the covariance noisier."""
_FADING = np.log(2) / _POINTS_PER_DOUBLING
"""Points fade out over this much of ln s to either side of where the tail begins."""
_POINTS_PER_DEGREE = 5
_DEGREES = (3, 16)
"""The range of P's degree. If it is too low, the fit mistakes what P misses for a correction to
scaling. A high degree costs little."""


@dataclass(frozen=True)
class Setup:
    """Every choice behind one fit."""

    curves: Sequence[Pooled]
    cuts: Cuts
    d_s: float
    """A first estimate: it places the cuts in omega and starts the search."""
    powers: tuple[Power, ...] = (LEADING, NEXT)
    square_root: bool = True
    tail: float = np.inf
    """The omega around which points fade out. It is estimated from the data. With a sharp cut,
    noise in that estimate would decide whether each size's last point is fitted."""

    @property
    def omega_max(self) -> float:
        return min(self.cuts.omega_max, self.tail)

    def above(self, s_min: float) -> "Setup":
        """With this lower cut, and without the small sizes that then have too little range."""
        cuts = replace(self.cuts, s_min=s_min)
        first = sum(
            self.omega_max * curve.size**self.d_s < _MIN_SPAN * s_min
            for curve in self.curves[:-MIN_SIZES]
        )
        return replace(self, curves=self.curves[first:], cuts=cuts)

    def fit(self, min_sizes: int = MIN_SIZES, temperature: float = 1) -> ScalingFit:
        parts = [part for curve in self.curves if (part := self._points_of(curve))]
        if len(parts) < min_sizes:
            raise NoFit(f"fewer than {min_sizes} sizes have points inside the cuts")
        return self.fit_to(parts, temperature)

    def fit_to(self, parts: Sequence[SizePoints], temperature: float) -> ScalingFit:
        """With this form, and points that are already chosen."""
        points = sum(part.count for part in parts)
        degree = int(np.clip(points // _POINTS_PER_DEGREE, *_DEGREES))
        corrections = tuple((power, degree // 2**k) for k, power in enumerate(self.powers, 1))
        form = Form(degree, corrections, self.square_root)
        return fit_scaling(parts, form, self.d_s, temperature)

    def _points_of(self, curve: Pooled) -> SizePoints | None:
        points = nearest(curve, log_steps(curve.s[0], curve.s[-1], _POINTS_PER_DOUBLING))
        omega = curve.s / curve.size**self.d_s
        shares = fade((np.log(omega) - np.log(self.tail)) / _FADING)
        points = points[(omega[points] <= self.cuts.omega_max) & (shares[points] > 0)]
        # Thinned before the lower cut, so that a higher cut fits a subset of the same points.
        most = min(len(points), curve.batches // _BATCHES_PER_POINT)
        points = points[np.linspace(0, len(points) - 1, most).round().astype(int)]
        points = points[self.cuts.admit(curve.s[points], curve.size, self.d_s)]
        return SizePoints.of(curve, points, shares[points]) if len(points) > 1 else None


def nearest(curve: Pooled, s: Floats) -> NDArray[np.intp]:
    """The curve's points nearest to these path lengths, each once."""
    return np.unique(np.abs(curve.log_s - np.log(s)[:, None]).argmin(axis=1))


def tail(curves: Sequence[Pooled], d_s: float) -> float:
    """The upper cut: the omega beyond which so few trees have paths that the errors shoot up."""
    starts = []
    for curve in curves:
        error = curve.error
        at_half = np.interp(curve.log_s - np.log(2), curve.log_s, error)
        steep = (error > _TAIL_GROWTH * at_half) & (error > np.median(error))
        starts.append(curve.s[steep.argmax() if steep.any() else -1] / curve.size**d_s)
    return float(np.median(starts))


def fit_variants(setup: Setup, fit: ScalingFit) -> list[Variant]:
    """The fit with each choice changed in turn. A variant that fits much worse weighs less."""
    variants, other_points = [], _other_points(setup, fit)
    for change, other in (other_points | _other_forms(setup)).items():
        with suppress(NoFit):
            if change in other_points:
                found = other.fit(min_sizes=2, temperature=_TEMPERATURE)
            else:
                found = other.fit_to(fit.parts, _TEMPERATURE)
            weight = float(ndtr(_HALF_COUNTED - found.misfit + max(fit.misfit, 0)))
            goodness = found.chi2, round(found.dof), found.p_value
            variants.append(Variant(change, found.d_s, *goodness, weight > 0.5, weight))
    if len(variants) < _FEWEST_VARIANTS:
        raise NoFit("there are too few points inside the cuts to judge its systematic error")
    return variants


def _other_points(setup: Setup, fit: ScalingFit) -> dict[str, Setup]:
    used = [part.curve for part in fit.parts]
    larger = [curve for curve in used if curve.size >= min(2 * used[0].size, used[-2].size)]
    return {
        "lower cut doubled": setup.above(_DOUBLE * setup.cuts.s_min),
        "upper cut halved": replace(setup, tail=setup.omega_max / 2),
        "smallest sizes dropped": replace(setup, curves=larger),
    }


def _other_forms(setup: Setup) -> dict[str, Setup]:
    return {
        "third correction added": replace(setup, powers=(LEADING, NEXT, THIRD)),
        SLOW_CHANGE: replace(setup, powers=(LEADING, NEXT, SLOW)),
        "second exponent twice the first": replace(setup, powers=(LEADING, SQUARED)),
        "second correction 1/s": replace(setup, powers=(LEADING, ANALYTIC)),
        "polynomials in x": replace(setup, square_root=False),
    }


def added_variance(d_s: Estimate, other: Estimate) -> float:
    """The variance to add to `d_s`, given another estimate from the same data.

    If the other estimate is the right one, the truth lies about their difference away from ours,
    give or take the other's error. So there are two terms: the squared difference, and the amount
    by which the other's variance exceeds ours. The second makes an estimate count that agrees only
    because it is too noisy to disagree. They are combined in quadrature, so that a difference which
    that noise explains adds little.
    """
    return float(
        np.hypot((other.value - d_s.value) ** 2, 2 * max(other.error**2 - d_s.error**2, 0))
    )


def excess_variance(error: float, chi2: float, dof: float) -> float:
    """What scaling the variance by chi-squared / dof would add to it, if that exceeds 1."""
    return error**2 * max(chi2 / dof - 1, 0) if dof else 0.0


def total_error(fit: ScalingFit, variants: Sequence[Variant]) -> float:
    """The statistical and systematic errors together. docs/curve-fits.md has the formula."""
    added = np.array([added_variance(fit.d_s, variant.d_s) for variant in variants])
    # A wild variant can add no more than the width of the prior on d_s.
    added /= 1 + added / (FARTHEST * fit.d_s.value) ** 2
    # Several variants test for fast corrections and only one for a slow one, so it counts twice.
    weights = [variant.weight * (1 + (variant.change == SLOW_CHANGE)) for variant in variants]
    variance = fit.d_s.error**2 + np.average(added, weights=np.add(weights, 1e-300))
    variance += excess_variance(fit.d_s.error, fit.chi2, fit.dof)
    return float(np.sqrt(variance / ndtr(_POOR - fit.misfit)))
