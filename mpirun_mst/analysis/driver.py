"""The one way from a quantity's means to its slope against ln L.

To fit something new, describe it as a `Quantity`. `fit_quantity` then picks the usable sizes,
tests them, makes the fit and remarks on what is wrong with it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mpirun_mst.analysis.columns import FEWEST_POINTS
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.analysis.remarks import DATA, POOR_FIT, Remark, Subject, about_poor_fit
from mpirun_mst.analysis.series import FEWEST_SAMPLES, MOST_AT_CEILING, sizes_fault
from mpirun_mst.analysis.series_model import PRIOR, Prior
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.size_data import SizeData


class Point(NamedTuple):
    """One size's means of q logarithms that share a slope."""

    samples: float
    means: Floats
    """Shape (q,)."""
    covariance: Floats
    """Of the means; shape (q, q)."""

    @classmethod
    def single(cls, samples: float, mean: float, error: float) -> "Point":
        return cls(samples, np.array([mean]), np.array([[error**2]]))

    def combined(self, factors: ArrayLike) -> "Point":
        """New quantities, one for each row: the sum of the present ones with those factors."""
        matrix = np.atleast_2d(factors)
        return Point(self.samples, matrix @ self.means, matrix @ self.covariance @ matrix.T)

    @property
    def has_errors(self) -> bool:
        """Whether its errors can be trusted enough to weigh it in a fit."""
        if self.samples < FEWEST_SAMPLES or not np.isfinite(self.covariance).all():
            return False
        # Below this, a sample's variance is only the rounding of its sums.
        return bool(np.linalg.eigvalsh(self.covariance * self.samples)[0] > 1e-6)


@dataclass(frozen=True)
class Quantity:
    point: Callable[[SizeData], Point | None]
    """None for a size that lacks the quantity, or whose mean cannot be used."""
    prior: Callable[[int | None, str], Prior] = lambda dimension, disorder: PRIOR
    takes_any_sizes: bool = False
    """Whether three sizes are enough. Otherwise the sizes must be like those of our tests."""

    # What the user is told. Where one of these is None, nothing is said of that fault.
    subject: Subject = DATA
    fit_name: str | None = None
    """For the remark on a poor fit."""
    if_unsuited: Remark | None = None
    """With `{fault}` in place of what is wrong with the sizes."""
    if_untested: Remark | None = None
    """For corrections to scaling that are larger than the prior allows."""


def points_of(quantity: Quantity, data: Sequence[SizeData]) -> dict[float, Point]:
    return {entry.size: point for entry in data if (point := quantity.point(entry))}


def fit_quantity(
    quantity: Quantity,
    data: Sequence[SizeData],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
) -> MeanSeries | None:
    """None if the sizes do not suit the fit. They must be in increasing order."""

    def say(remark: Remark | None, **blanks: str) -> None:
        if remark:
            text = remark.text.format(**blanks)
            remarks.append(replace(remark, text=text, subject=quantity.subject))

    points = points_of(quantity, data)
    sizes = np.array(list(points), float)
    if quantity.takes_any_sizes and len(sizes) < FEWEST_POINTS:
        return None
    if fault := sizes_fault(sizes):
        say(quantity.if_unsuited, fault=fault)
        if not quantity.takes_any_sizes:
            return None
    samples, means, covariances = map(np.array, zip(*points.values(), strict=True))
    series = MeanSeries(sizes, samples, means, covariances, quantity.prior(dimension, disorder))
    if quantity.fit_name and series.fit.p_value < POOR_FIT:
        say(about_poor_fit(quantity.fit_name, *series.goodness))
    elif quantity.if_untested and series.fit.at_ceiling > MOST_AT_CEILING:
        say(quantity.if_untested)
    return series
