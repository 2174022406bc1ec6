"""Fits of value(L) = limit + amplitude L^-lambda to correlated points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc

from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Estimate, Extrapolation

EXPONENT_BOUNDS = (0.1, 4.0)
"""The range in which a free lambda is sought."""
_GOOD_FIT = 0.05
"""Below this p-value, the smallest size is dropped."""
_MOST_DECADES = 290
"""L^lambda must stay within the range of a float."""
_REPLICAS_PER_POINT = 10
"""With fewer bootstrap replicas the correlations are too noisy to use, and are left out."""


@dataclass(frozen=True)
class Series:
    """Estimates at increasing sizes."""

    sizes: Floats
    values: Floats
    covariance: Floats

    @classmethod
    def from_replicas(cls, sizes: Floats, values: Floats, replicas: Floats) -> "Series":
        """With the covariance of bootstrap replicas: pairs that share a size are correlated."""
        covariance = np.atleast_2d(np.cov(replicas))
        if replicas.shape[1] < _REPLICAS_PER_POINT * len(sizes):
            covariance = np.diag(np.diag(covariance))
        return cls(sizes, values, covariance)

    def without_first(self, count: int) -> "Series":
        return Series(self.sizes[count:], self.values[count:], self.covariance[count:, count:])

    @cached_property
    def whitener(self) -> Floats:
        """The matrix that turns the values' errors into independent ones of variance 1."""
        errors = np.sqrt(np.diag(self.covariance))
        # The small ridge copes with very few batches, which can leave the matrix singular.
        correlation = self.covariance / np.outer(errors, errors) + 1e-9 * np.eye(len(errors))
        return np.asarray(np.linalg.inv(np.linalg.cholesky(correlation)) / errors)


def p_value(fit: Extrapolation) -> float:
    return float(chdtrc(fit.dof, fit.chi2)) if fit.dof else 1.0


def fit_limit(series: Series, exponent: float, free: bool = False) -> Extrapolation:
    """Generalised least squares at one lambda.

    With `free`, that lambda is taken to be the best fit, and the errors include its uncertainty.
    """
    relative = series.sizes / series.sizes[0]
    if exponent * np.abs(np.log10(series.sizes)).max() > _MOST_DECADES:
        raise NoFit(f"L^-{exponent:g} is beyond the range of numbers at these sizes")
    design = np.column_stack([np.ones_like(relative), relative**-exponent])
    white, target = series.whitener @ design, series.whitener @ series.values
    limit, amplitude = best = np.linalg.lstsq(white, target, rcond=None)[0]
    if free:
        by_exponent = -amplitude * np.log(relative) * relative**-exponent
        design = np.column_stack([design, by_exponent])
    errors = np.linalg.norm(np.linalg.pinv(series.whitener @ design), axis=1)
    return Extrapolation(
        limit=Estimate(float(limit), float(errors[0])),
        amplitude=float(amplitude * series.sizes[0] ** exponent),
        exponent=exponent,
        exponent_error=float(errors[2]) if free else None,
        sizes=series.sizes,
        chi2=float(np.sum((target - white @ best) ** 2)),
        dof=len(relative) - design.shape[1],
    )


def extrapolate(series: Series, exponent: float) -> Extrapolation:
    """With lambda fixed. While the fit is poor the smallest size goes, down to three points."""
    if len(series.sizes) < 2:
        raise NoFit("it needs two pairs")
    fit = fit_limit(series, exponent)
    while p_value(fit) < _GOOD_FIT and len(series.sizes) > 3:
        series = series.without_first(1)
        fit = fit_limit(series, exponent)
    return fit


def extrapolate_free(series: Series) -> Extrapolation:
    """With lambda fitted too. While the fit is poor the smallest size goes, down to four points."""
    if len(series.sizes) < 4:
        raise NoFit("it needs four pairs")
    trials = np.geomspace(*EXPONENT_BOUNDS, 40)
    best = int(np.argmin([fit_limit(series, trial).chi2 for trial in trials]))
    bracket = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    found = minimize_scalar(lambda x: fit_limit(series, x).chi2, bounds=bracket, method="bounded")
    fit = fit_limit(series, float(found.x), free=True)
    if p_value(fit) < _GOOD_FIT and len(series.sizes) > 4:
        return extrapolate_free(series.without_first(1))
    if best in (0, len(trials) - 1):
        raise NoFit(f"its minimum lies on the bound lambda = {trials[best]:g}")
    if not fit.exponent_error or fit.exponent_error > fit.exponent:
        raise NoFit("the pairs do not determine lambda")
    return fit


def extrapolation_systematic(series: Series, fit: Extrapolation) -> float:
    """The largest shift of the limit: on doubling lambda, or on dropping the smallest size."""
    used = series.without_first(len(series.sizes) - len(fit.sizes))
    others = [fit_limit(used, 2 * fit.exponent)]
    if len(used.sizes) > 2:
        others.append(fit_limit(used.without_first(1), fit.exponent))
    return max(abs(other.limit.value - fit.limit.value) for other in others)


def choose_pairs(sizes: Sequence[float]) -> list[tuple[int, int]]:
    """The indices of every pair (L, 2L) among the sorted sizes; if there is none, of neighbours."""
    doubled = [
        (i, j)
        for i, small in enumerate(sizes)
        for j, large in enumerate(sizes)
        if abs(large / small - 2) < 1e-9
    ]
    return doubled or list(pairwise(range(len(sizes))))
