"""The error of delta that other sizes and counts would give, judged from a fit at hand."""

from collections.abc import Mapping

import numpy as np

from mpirun_mst.analysis.results import DetourFit
from mpirun_mst.analysis.series import fit_series


def delta_total(fit: DetourFit, samples: Mapping[int, float]) -> float:
    """Fit the fitted curves themselves, free of noise, under the errors of these counts.

    One sample's scatter changes slowly with size, so the nearest measured size supplies it.
    """
    sizes, counts = np.array(sorted(samples.items()), float).T
    nearest = np.abs(np.log(sizes[:, None] / fit.sizes)).argmin(axis=1)
    covariances = fit.picture.scatter[nearest] / counts[:, None, None]
    return fit_series(sizes, fit.picture.fitted(sizes), covariances).slope.total
