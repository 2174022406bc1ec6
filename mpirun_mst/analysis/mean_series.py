"""Means against L under one prior: their fit, its repeats, and its error at other counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.analysis.series import FEWEST_SIZES, sizes_fault
from mpirun_mst.analysis.series_model import Prior, SeriesFit, SeriesModel
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Slope

REFITS = {"without_smallest": slice(2, None), "without_largest": slice(-2)}
"""The sizes that each repeat of a fit keeps."""
_IMAGINED_RUNS = 15


@dataclass(frozen=True)
class MeanSeries:
    sizes: Floats
    """Increasing."""
    samples: Floats
    means: Floats
    """Shape (sizes, quantities)."""
    covariances: Floats
    """Of the means; shape (sizes, quantities, quantities)."""
    prior: Prior

    @cached_property
    def _model(self) -> SeriesModel:
        return SeriesModel(self.sizes, self.covariances, self.prior)

    @cached_property
    def fit(self) -> SeriesFit:
        """With one slope for all the quantities."""
        return self._model.fit(self.means)

    @property
    def slope(self) -> Slope:
        return self.fit.slope

    @property
    def goodness(self) -> tuple[float, float, float]:
        """Chi-squared, the degrees of freedom and the p-value."""
        return self.fit.chi2, self.fit.dof, self.fit.p_value

    def fitted(self, sizes: Floats) -> Floats:
        """The fitted means at any sizes; shape (sizes, quantities)."""
        return self.fit.at(sizes)

    @property
    def forecast(self) -> float:
        """The slope's total error if the means lay on a straight line.

        It depends only on the sizes and their errors, so a lucky fluctuation cannot lower it.
        """
        return self._model.fit(np.zeros_like(self.means)).slope.total

    @property
    def errors(self) -> Floats:
        return np.sqrt(self.covariances.diagonal(axis1=1, axis2=2))

    def combined(self, *factors: Sequence[float] | Floats) -> "MeanSeries":
        """New quantities, each the sum of the present ones with these factors."""
        matrix = np.array(factors)
        means, covariances = self.means @ matrix.T, matrix @ self.covariances @ matrix.T
        return replace(self, means=means, covariances=covariances)

    def at(self, rows: slice | NDArray[np.bool_]) -> "MeanSeries":
        columns = (self.sizes, self.samples, self.means, self.covariances)
        sizes, samples, means, covariances = (column[rows] for column in columns)
        return MeanSeries(sizes, samples, means, covariances, self.prior)

    def refits(self) -> dict[str, Slope | None]:
        """The slope without the sizes at either end; None if the rest do not suit the fit."""
        parts = {name: self.at(kept) for name, kept in REFITS.items()}
        return {name: None if sizes_fault(e.sizes) else e.slope for name, e in parts.items()}

    def by_smallest(self) -> list[tuple[float, Slope, bool]]:
        """The slope as the smallest size kept rises, and whether those sizes suit the fit."""
        parts = (self.at(slice(k, None)) for k in range(len(self.sizes) - FEWEST_SIZES + 1))
        return [(e.sizes[0], e.slope, not sizes_fault(e.sizes)) for e in parts]

    def total_with(self, samples: Mapping[int, float]) -> float:
        """The slope's total error that other sizes and counts would give.

        It is the median over imagined runs: the fitted curves, with the noise of these counts.
        One sample's scatter changes slowly with size, so the nearest measured size supplies it.
        """
        sizes, counts = np.array(sorted(samples.items()), float).T
        at = nearest(sizes, self.sizes)
        covariances = self.covariances[at] * (self.samples[at] / counts)[:, None, None]
        runs = imagined_runs(self.fit.at(sizes), covariances)
        fits = SeriesModel(sizes, covariances, self.prior).fit_each(runs)
        return float(np.median([fit.slope.total for fit in fits]))


def nearest(sizes: Floats, measured: Floats) -> NDArray[np.intp]:
    """For each of the `sizes`, the index of the nearest of the `measured` ones."""
    return np.abs(np.log(sizes[:, None] / measured)).argmin(axis=1)


def imagined_runs(curves: Floats, covariances: Floats) -> Floats:
    """These curves with noise; shape (runs, sizes, quantities).

    The k-th size gets the same random numbers whatever follows it, so that two forecasts differ
    by their sizes and counts and not by luck.
    """
    sizes, quantities = curves.shape
    normal = np.random.default_rng(0).standard_normal((sizes, quantities, _IMAGINED_RUNS))
    return curves + np.moveaxis(np.linalg.cholesky(covariances) @ normal, 2, 0)
