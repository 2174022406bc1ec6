"""The paper's correlation-weighted chi-squared for two sizes, and its minimum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from mpirun_mst.analysis.curve_fits.pooling import MIN_POINTS, Pooled, interpolate
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.measured.curves import Floats

MIN_SPAN = 1.5
"""The least ratio of the last fitted s to the first."""
SEARCH_FACTOR = 2.0
"""d_s is sought within this factor of the rough slope."""
_TRIALS = 41
_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class Cuts:
    s_min: float = 0.0
    omega_min: float = 0.0
    omega_max: float = np.inf

    def admit(self, s: Floats, size: float, d_s: float) -> NDArray[np.bool_]:
        omega = s / size**d_s
        return (s >= self.s_min) & (omega >= self.omega_min) & (omega <= self.omega_max)


@dataclass(frozen=True)
class Comparison:
    """Two sizes compared at fixed points with fixed weights.

    Were either to follow the trial d_s, chi-squared would jump as points came and went, and its
    minimum would lean towards larger variances.
    """

    small: Pooled
    large: Pooled
    points: NDArray[np.intp]
    """Columns of `small`."""
    weights: Floats
    """d omega / (l(omega) variance), scaled so that the expected chi-squared is 1."""

    @classmethod
    def near(cls, small: Pooled, large: Pooled, d_s: float, cuts: Cuts) -> "Comparison":
        partner = small.log_s + d_s * np.log(large.size / small.size)
        shared = (partner >= large.log_s[0]) & (partner <= large.log_s[-1])
        points = np.flatnonzero(shared & cuts.admit(small.s, small.size, d_s))
        if len(points) < MIN_POINTS or small.s[points[-1]] < MIN_SPAN * small.s[points[0]]:
            raise NoFit("it has too little range of s inside the cuts")
        omega = small.s[points] / small.size**d_s
        boxes = np.gradient(omega) / np.minimum(omega, 1)
        large_error = np.linalg.norm(
            interpolate(large.log_s, large.deviations, partner[points]), axis=0
        )
        variance = small.error[points] ** 2 + large_error**2
        return cls(small, large, points, boxes / boxes.sum() / variance)

    @property
    def s(self) -> Floats:
        return self.small.s[self.points]

    @property
    def log_ratio(self) -> float:
        return float(np.log(self.large.size / self.small.size))

    def _large_at(self, values: Floats, d_s: float) -> Floats:
        return interpolate(self.large.log_s, values, np.log(self.s) + d_s * self.log_ratio)

    def gaps(self, d_s: float, small_log_r: Floats, large_log_r: Floats) -> Floats:
        """ln(rho_2 / rho_1) at equal omega, for one curve of each size or for rows of them."""
        return self._large_at(large_log_r, d_s) - self.log_ratio - small_log_r[..., self.points]

    def chi2_ratio(self, d_s: float) -> float:
        return float(self.gaps(d_s, self.small.log_r, self.large.log_r) ** 2 @ self.weights)

    def minimise(self, trials: Floats, small_log_r: Floats, large_log_r: Floats) -> Floats:
        """Each row's best d_s, refined between equally spaced trials; NaN if on a bound."""
        pieces = (slice(k, k + _ROWS_AT_ONCE) for k in range(0, len(small_log_r), _ROWS_AT_ONCE))
        return np.concatenate(
            [self._minimise(trials, small_log_r[rows], large_log_r[rows]) for rows in pieces]
        )

    def _minimise(self, trials: Floats, small_log_r: Floats, large_log_r: Floats) -> Floats:
        chi2 = np.empty((len(trials), len(small_log_r)))
        # A row leaves out, for all trials alike, any point that it lacks for one of them.
        complete = np.ones((len(small_log_r), len(self.points)), bool)
        if np.isnan(small_log_r).any() or np.isnan(large_log_r).any():
            for trial in trials:
                complete &= np.isfinite(self.gaps(trial, small_log_r, large_log_r))
        for k, trial in enumerate(trials):
            gaps = np.where(complete, self.gaps(trial, small_log_r, large_log_r), 0)
            chi2[k] = gaps**2 @ self.weights
        best = chi2.argmin(axis=0)
        middle = np.clip(best, 1, len(trials) - 2)
        below, at, above = (chi2[middle + k, np.arange(len(best))] for k in (-1, 0, 1))
        curvature = np.where(best == middle, below - 2 * at + above, np.nan)
        return np.asarray(
            trials[middle] + (trials[1] - trials[0]) * (below - above) / curvature / 2
        )

    def slope(self, d_s: float, step: float) -> Floats:
        """The derivative of the gaps by d_s."""
        above, below = (self._large_at(self.large.log_r, d_s + h) for h in (step, -step))
        return (above - below) / (2 * step)

    def error_and_p_value(self, d_s: float) -> tuple[float, float]:
        """The error of the minimum by linear propagation, and the chance of so poor a collapse.

        Chi-squared is a sum over correlated points, so its distribution is taken from the
        batches: a scaled chi-squared law with the same mean and variance (Satterthwaite).
        """
        root = np.sqrt(self.weights)
        slope = self.slope(d_s, 0.01 * d_s) * root
        if not slope @ slope > 0:
            raise NoFit("its chi-squared does not depend on d_s")
        large_noise = self._large_at(self.large.deviations, d_s)
        noise = np.vstack([self.small.deviations[:, self.points], large_noise]) * root
        shifts = noise @ slope / (slope @ slope)
        left = noise - np.outer(shifts, slope)
        covariance = left.T @ left
        mean, half_variance = np.trace(covariance), np.sum(covariance**2)
        if not half_variance > 0:
            return float(np.linalg.norm(shifts)), 1.0
        p_value = chdtrc(mean**2 / half_variance, self.chi2_ratio(d_s) * mean / half_variance)
        return float(np.linalg.norm(shifts)), float(p_value)

    def best(self, start: float) -> float:
        """The pooled curves' minimum, by Gauss-Newton steps from `start`."""
        d_s = start
        for _ in range(30):
            slope = self.slope(d_s, 0.002 * start)
            gaps = self.gaps(d_s, self.small.log_r, self.large.log_r)
            curvature = slope**2 @ self.weights
            if not curvature > 0:
                break
            step = np.clip(-(slope * gaps) @ self.weights / curvature, -0.1 * start, 0.1 * start)
            d_s += float(step)
            if abs(step) < 1e-7 * start:
                break
        return d_s


@dataclass(frozen=True)
class CollapseFit:
    comparison: Comparison
    d_s: float
    error: float
    """By linear propagation."""
    chi2_ratio: float
    p_value: float

    def trials(self, half_width: float) -> Floats:
        half_width = min(half_width, self.d_s * (1 - 1 / SEARCH_FACTOR))
        return np.linspace(self.d_s - half_width, self.d_s + half_width, _TRIALS)


def locate(small: Pooled, large: Pooled, rough: float, cuts: Cuts) -> tuple[Comparison, float]:
    """Minimise with the points and weights frozen, then freeze them anew at the minimum."""
    d_s = rough
    for _ in range(3):
        comparison = Comparison.near(small, large, d_s, cuts)
        d_s = comparison.best(d_s)
        if not rough / SEARCH_FACTOR < d_s < rough * SEARCH_FACTOR:
            raise NoFit(
                f"its minimum lies on a bound of the search, d_s from "
                f"{rough / SEARCH_FACTOR:.3g} to {rough * SEARCH_FACTOR:.3g}"
            )
    return comparison, d_s


def fit_collapse(small: Pooled, large: Pooled, rough: float, cuts: Cuts) -> CollapseFit:
    comparison, d_s = locate(small, large, rough, cuts)
    error, p_value = comparison.error_and_p_value(d_s)
    if not 0 < error < d_s / 4:
        raise NoFit("its curves are too noisy to fix d_s")
    return CollapseFit(comparison, d_s, error, comparison.chi2_ratio(d_s), p_value)
