"""The choices behind one global fit, and its systematic error from changing one at a time."""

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
"""One more than the changes of form, so that some change of the points is among them."""
_DOUBLE = 1.8
"""Short of 2, since cuts lie on the grid of s."""
_TEMPERATURE = 2
"""Untempered, a variant's error leaps whenever a second minimum in lambda comes or goes."""
_HALF_COUNTED = 3
"""A variant that fits this many sigmas worse than the fit has half its weight."""
_POOR = 4
"""A fit that is this many sigmas from a good one has its total variance doubled."""
MIN_SIZES = 3
_BATCHES_PER_POINT = 3
_MIN_SPAN = 3.8
"""A factor 4 in s, allowing for the grid."""
_TAIL_GROWTH = 2.2
_POINTS_PER_DOUBLING = 3
"""Closer points add little but noise in the covariance."""
_FADING = np.log(2) / _POINTS_PER_DOUBLING
"""Points fade out over this much of ln s to either side of the tail."""
_POINTS_PER_DEGREE = 5
_DEGREES = (3, 16)
"""The range of P's degree. One too low shows as a false correction; a high one costs little."""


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
    """The omega around which points fade out. It is estimated, so a sharp cut there would let
    chance decide about the last point of every size."""

    @property
    def omega_max(self) -> float:
        return min(self.cuts.omega_max, self.tail)

    def above(self, s_min: float) -> "Setup":
        """With this lower cut, and without small sizes of which it leaves only the tail."""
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
    """The omega at which trees run out: the error of ln r more than doubles as s does."""
    starts = []
    for curve in curves:
        error = curve.error
        at_half = np.interp(curve.log_s - np.log(2), curve.log_s, error)
        steep = (error > _TAIL_GROWTH * at_half) & (error > np.median(error))
        starts.append(curve.s[steep.argmax() if steep.any() else -1] / curve.size**d_s)
    return float(np.median(starts))


def fit_variants(setup: Setup, fit: ScalingFit) -> list[Variant]:
    variants = []
    for change, other in _changes(setup, fit).items():
        with suppress(NoFit):
            found = other.fit(min_sizes=2, temperature=_TEMPERATURE)
            weight = float(ndtr(_HALF_COUNTED - found.misfit + max(fit.misfit, 0)))
            goodness = found.chi2, round(found.dof), found.p_value
            variants.append(Variant(change, found.d_s, *goodness, weight > 0.5, weight))
    if len(variants) < _FEWEST_VARIANTS:
        raise NoFit("there are too few points inside the cuts to judge its systematic error")
    return variants


def _changes(setup: Setup, fit: ScalingFit) -> dict[str, Setup]:
    used = [part.curve for part in fit.parts]
    larger = [curve for curve in used if curve.size >= min(2 * used[0].size, used[-2].size)]
    return {
        "lower cut doubled": setup.above(_DOUBLE * setup.cuts.s_min),
        "upper cut halved": replace(setup, tail=setup.omega_max / 2),
        "smallest sizes dropped": replace(setup, curves=larger),
        "third correction added": replace(setup, powers=(LEADING, NEXT, THIRD)),
        SLOW_CHANGE: replace(setup, powers=(LEADING, NEXT, SLOW)),
        "second exponent twice the first": replace(setup, powers=(LEADING, SQUARED)),
        "second correction 1/s": replace(setup, powers=(LEADING, ANALYTIC)),
        "polynomials in x": replace(setup, square_root=False),
    }


def added_variance(d_s: Estimate, other: Estimate) -> float:
    """What another estimate from the same data says that our error lacks.

    Were it right, the truth would lie its shift away from our value, give or take its own error.
    So one that agrees only because it is too noisy to disagree still counts. Where that noise
    explains the shift, adding in quadrature keeps a chance shift from mattering much.
    """
    return float(
        np.hypot((other.value - d_s.value) ** 2, 2 * max(other.error**2 - d_s.error**2, 0))
    )


def excess_variance(error: float, chi2: float, dof: float) -> float:
    """From scatter that a form cannot explain: the excess of the Birge ratio."""
    return error**2 * max(chi2 / dof - 1, 0) if dof else 0.0


def total_error(fit: ScalingFit, variants: Sequence[Variant]) -> float:
    added = np.array([added_variance(fit.d_s, variant.d_s) for variant in variants])
    # A doubt levels off at the range that the fit itself searches.
    added /= 1 + added / (FARTHEST * fit.d_s.value) ** 2
    # Only one variant can see a slow correction, where several see a fast one.
    weights = [variant.weight * (1 + (variant.change == SLOW_CHANGE)) for variant in variants]
    variance = fit.d_s.error**2 + np.average(added, weights=np.add(weights, 1e-300))
    variance += excess_variance(fit.d_s.error, fit.chi2, fit.dof)
    return float(np.sqrt(variance / ndtr(_POOR - fit.misfit)))
