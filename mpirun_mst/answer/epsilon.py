"""Fits of d_s = 2 + a eps + b eps^2 in eps = 6 - d."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Estimate

UPPER_CRITICAL_DIMENSION = 6


@dataclass(frozen=True)
class EpsilonFit:
    a: Estimate
    """Its error is 0 if it was held fixed."""
    b: Estimate
    chi2: float
    dof: int

    def d_s(self, epsilon: Floats) -> Floats:
        return 2 + self.a.value * epsilon + self.b.value * epsilon**2


def fit_epsilon(d_s: Mapping[int, Estimate], slope: float | None = None) -> EpsilonFit | None:
    """Fit a and b, or b alone with a = `slope`, to estimates keyed by dimension.

    Dimensions from 6 up are ignored. None if fewer remain than there are parameters.
    """
    used = {d: e for d, e in d_s.items() if d < UPPER_CRITICAL_DIMENSION and e.error > 0}
    powers = [1, 2] if slope is None else [2]
    if len(used) < len(powers):
        return None
    epsilon = UPPER_CRITICAL_DIMENSION - np.array(list(used), float)
    values, errors = np.array([(e.value, e.error) for e in used.values()]).T
    design = epsilon[:, None] ** powers / errors[:, None]
    target = (values - 2 - (slope or 0) * epsilon) / errors
    covariance = np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ target
    fitted = [Estimate(float(x), float(covariance[k, k] ** 0.5)) for k, x in enumerate(best)]
    a = fitted[0] if slope is None else Estimate(slope, 0.0)
    chi2 = float(np.sum((target - design @ best) ** 2))
    return EpsilonFit(a, fitted[-1], chi2, len(used) - len(powers))
