"""The paper's fit of one pair of sizes: the d_s at which their scaled curves collapse best.

With the right d_s, rho = r / s^(1/d_s) is the same function of omega = s / L^d_s at both sizes.
The paper's chi-squared measures the gap between the two. Neighbouring points are correlated, so it
counts all those within one correlation length l(omega) as a single point.
"""

from dataclasses import dataclass
from functools import cached_property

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
"""Replicas or batches are fitted in pieces of this many, to bound the memory."""


@dataclass(frozen=True)
class Cuts:
    """The part of a curve that is fitted."""

    s_min: float = 0.0
    omega_min: float = 0.0
    omega_max: float = np.inf

    def admit(self, s: Floats, size: float, d_s: float) -> NDArray[np.bool_]:
        omega = s / size**d_s
        return (s >= self.s_min) & (omega >= self.omega_min) & (omega <= self.omega_max)


@dataclass(frozen=True)
class Comparison:
    """Two sizes compared at fixed points with fixed weights.

    If they changed with the trial d_s, chi-squared would jump as points entered and left the cuts,
    and its minimum would be biased towards a d_s at which the variances are larger.
    """

    small: Pooled
    large: Pooled
    points: NDArray[np.intp]
    """Indices into `small.s`. The larger size is interpolated to the same omega."""
    weights: Floats
    """d omega / (l(omega) variance), scaled so that the expected chi-squared is 1."""

    @classmethod
    def near(cls, small: Pooled, large: Pooled, d_s: float, cuts: Cuts) -> "Comparison":
        """With the points and weights that this d_s implies."""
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

    @cached_property
    def log_ratio(self) -> float:
        return float(np.log(self.large.size / self.small.size))

    def _large_at(self, values: Floats, d_s: float | Floats) -> Floats:
        """The larger size's `values` at the same omega as each point, for one d_s or several."""
        log_s = np.add.outer(d_s * self.log_ratio, self.small.log_s[self.points])
        return interpolate(self.large.log_s, values, log_s)

    def gaps(self, d_s: float | Floats, small_log_r: Floats, large_log_r: Floats) -> Floats:
        """ln(rho_2 / rho_1) at equal omega, for one curve of each size or for rows of them."""
        return self._large_at(large_log_r, d_s) - self.log_ratio - small_log_r[..., self.points]

    def chi2_ratio(self, d_s: float) -> float:
        """Chi-squared over its expectation."""
        return float(self.gaps(d_s, self.small.log_r, self.large.log_r) ** 2 @ self.weights)

    def minimise(self, trials: Floats, small_log_r: Floats, large_log_r: Floats) -> Floats:
        """The best d_s for each row of curves, such as each bootstrap replica.

        It is the vertex of a parabola through the best of the equally spaced `trials` and its two
        neighbours. It is NaN if the best trial is the first or the last.
        """
        pieces = (slice(k, k + _ROWS_AT_ONCE) for k in range(0, len(small_log_r), _ROWS_AT_ONCE))
        return np.concatenate(
            [self._minimise(trials, small_log_r[rows], large_log_r[rows]) for rows in pieces]
        )

    def _minimise(self, trials: Floats, small_log_r: Floats, large_log_r: Floats) -> Floats:
        chi2 = np.empty((len(trials), len(small_log_r)))
        # A row may lack its longest paths. Its chi-squared must sum the same points at every trial,
        # so a point that is missing at one trial is left out of them all.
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
        above, below = self._large_at(self.large.log_r, np.array([d_s + step, d_s - step]))
        return (above - below) / (2 * step)

    def error_and_p_value(self, d_s: float) -> tuple[float, float]:
        """The error of the minimum by linear propagation, and the chance of so poor a collapse.

        The points are correlated, so their sum does not follow the usual chi-squared law. We take
        its mean and variance from the batches, and use the scaled chi-squared law that has the
        same two (Satterthwaite's approximation).
        """
        root = np.sqrt(self.weights)
        slope = self.slope(d_s, 0.01 * d_s) * root
        if not slope @ slope > 0:
            raise NoFit("its chi-squared does not depend on d_s")
        large_noise = self._large_at(self.large.deviations, d_s)
        noise = np.vstack([self.small.deviations[:, self.points], large_noise]) * root
        # Each batch shifts the best d_s. What that shift cannot absorb is left in chi-squared.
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
        d_s, nudges = start, 0.002 * start * np.array([-1, 0, 1])
        for _ in range(30):
            below, gaps, above = self.gaps(d_s + nudges, self.small.log_r, self.large.log_r)
            slope = (above - below) / (2 * nudges[-1])
            curvature = slope**2 @ self.weights
            if not curvature > 0:
                break
            step = float(-(slope * gaps) @ self.weights / curvature)
            d_s += min(max(step, -0.1 * start), 0.1 * start)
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
        """Equally spaced values of d_s around the minimum."""
        half_width = min(half_width, self.d_s * (1 - 1 / SEARCH_FACTOR))
        return np.linspace(self.d_s - half_width, self.d_s + half_width, _TRIALS)


def fit_collapse(small: Pooled, large: Pooled, rough: float, cuts: Cuts) -> CollapseFit:
    """The points and weights depend on d_s, so it minimises, sets them anew there, and repeats."""
    d_s = rough
    for _ in range(3):
        comparison = Comparison.near(small, large, d_s, cuts)
        d_s = comparison.best(d_s)
        if not rough / SEARCH_FACTOR < d_s < rough * SEARCH_FACTOR:
            raise NoFit(
                f"its minimum lies on a bound of the search, d_s from "
                f"{rough / SEARCH_FACTOR:.3g} to {rough * SEARCH_FACTOR:.3g}"
            )
    error, p_value = comparison.error_and_p_value(d_s)
    if not 0 < error < d_s / 4:
        raise NoFit("its curves are too noisy to fix d_s")
    return CollapseFit(comparison, d_s, error, comparison.chi2_ratio(d_s), p_value)
