"""One slope from several lattices, which share nothing else. See docs/joint.md.

Each lattice has constants and corrections of its own, so its series fit says all that it knows of
the slope. What is left is to weigh those fits. Their noise is independent. Their corrections have
the same exponents, and often the same sign, so their systematic errors are taken to be correlated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import chdtri

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.results.estimates import Slope

LIKENESS = 0.75
"""That correlation. It was fixed on planted data."""


class JointSlope(NamedTuple):
    slope: Slope
    weights: list[float]
    """Of each lattice. They add up to 1."""


def joint_slope(slopes: Sequence[Slope], likeness: float = LIKENESS) -> JointSlope:
    """The weighted mean with the least total error.

    No weight may be negative. One that was would cancel the lattices' systematic errors against
    each other, which works only if `likeness` is exactly right.
    """
    if len(slopes) == 1:
        return JointSlope(slopes[0], [1.0])
    values, errors, systematic = np.array([(e.value, e.error, e.systematic) for e in slopes]).T
    variances = errors**2 + systematic**2
    covariance = likeness * np.outer(systematic, systematic)
    np.fill_diagonal(covariance, variances)
    root = np.linalg.cholesky(covariance / variances.min())
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(slopes))))[0]
    weights /= weights.sum()

    chi2 = np.sum((values - np.average(values, weights=1 / variances)) ** 2 / variances)
    # Lattices that disagree beyond chance widen the error.
    widening = max(1, chi2 / chdtri(len(slopes) - 1, POOR_FIT))
    total, noise = widening * weights @ covariance @ weights, weights**2 @ errors**2
    slope = Slope(float(weights @ values), noise**0.5, max(total - noise, 0) ** 0.5)
    return JointSlope(slope, weights.tolist())
