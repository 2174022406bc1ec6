"""One slope from several lattices, which share nothing else. See docs/method.md.

Each lattice has constants and corrections of its own, so its series fit says all that it knows of
the slope. What is left is to weigh those fits. Their noise is independent. Their corrections have
the same exponents, and often the same sign, so their systematic errors are taken to be correlated.
The error of a published value is common to all, and counts once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from mpirun_mst.analysis.series_model import widening
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Aided, Slope

LIKENESS = 0.75
"""That correlation. It was fixed on planted data."""


class JointSlope(NamedTuple):
    slope: Slope
    weights: list[float]
    """Of each lattice. They add up to 1."""


def joint_slope(slopes: Sequence[Slope], likeness: float = LIKENESS) -> JointSlope:
    """Of slopes that rest on no published value."""
    slope, weights = joint_aided([Aided.of(each, {}) for each in slopes], likeness)
    return JointSlope(slope.own, weights)


def joint_aided(
    estimates: Sequence[Aided], likeness: float = LIKENESS, overlap: float = 0.0
) -> tuple[Aided, list[float]]:
    """The weighted mean with the least total error, and its weights.

    No weight may be negative. One that was would cancel the systematic errors against each other,
    which works only if `likeness` is exactly right. `overlap` is the correlation of the noise.
    """
    if len(estimates) == 1:
        return estimates[0], [1.0]
    own = [each.own for each in estimates]
    values, errors, systematic = np.array([(e.value, e.error, e.systematic) for e in own]).T
    noise = _covariance(errors, overlap)
    ours = noise + _covariance(systematic, likeness)
    published = np.array([each.published_parts for each in estimates])
    covariance, variances = ours + published @ published.T, ours.diagonal()
    root = np.linalg.cholesky(covariance / variances.min())
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(own))))[0]
    weights /= weights.sum()

    chi2 = np.sum((values - np.average(values, weights=1 / variances)) ** 2 / variances)
    # Estimates that disagree beyond chance widen the error.
    total = float(widening(chi2, len(own) - 1) * weights @ ours @ weights)
    of_noise = float(weights @ noise @ weights)
    slope = Slope(float(weights @ values), of_noise**0.5, max(total - of_noise, 0) ** 0.5)
    shifts = {
        name: float(weights @ [each.shifts.get(name, 0) for each in estimates])
        for name in dict.fromkeys(name for each in estimates for name in each.shifts)
    }
    return Aided.of(slope, shifts), weights.tolist()


def _covariance(errors: Floats, correlation: float) -> Floats:
    return np.outer(errors, errors) * np.where(np.eye(len(errors)), 1, correlation)
