"""d_s from the growth of the mean of ln s with ln L, on a tree that spans the whole lattice."""

from collections.abc import Sequence

import numpy as np

from mpirun_mst.analysis.mean_series import MeanSeries, has_errors
from mpirun_mst.analysis.remarks import (
    LOG_PATH,
    POOR_FIT,
    Remark,
    about_poor_fit,
    warning,
)
from mpirun_mst.analysis.results import LogPathFit
from mpirun_mst.analysis.series import FEWEST_SAMPLES, MOST_AT_CEILING, PRIOR, sizes_fault
from mpirun_mst.measured.size_data import SizeData


def fit_log_path(data: Sequence[SizeData], remarks: list[Remark]) -> LogPathFit | None:
    """Sizes are in increasing order."""
    measured = {entry.size: found for entry in data if (found := entry.quantity("log_path"))}
    if not measured:
        return None
    rows = [
        (size, found.samples, found.means, np.diag(found.errors**2))
        for size, found in measured.items()
        if len(found.batch_samples) > 1 and has_errors(found.samples, np.diag(found.errors**2))
    ]
    if fault := sizes_fault(np.array([row[0] for row in rows])):
        text = f"no d_s from the mean of ln s: of sizes with {FEWEST_SAMPLES} samples, {fault}"
        remarks.append(warning(text).about(LOG_PATH))
        return None
    sizes, samples, means, covariances = map(np.array, zip(*rows, strict=True))
    series = MeanSeries(sizes.astype(float), samples, means, covariances, PRIOR)
    goodness = series.fit.chi2, series.fit.dof, series.fit.p_value
    if series.fit.p_value < POOR_FIT:
        remarks.append(about_poor_fit("the fit of the mean of ln s", *goodness).about(LOG_PATH))
    elif series.fit.at_ceiling > MOST_AT_CEILING:
        text = "the mean of ln s has larger corrections to scaling than the fit was tested on"
        remarks.append(warning(f"{text}, so its total may be too small").about(LOG_PATH))
    return LogPathFit(series.fit.slope, series.sizes, *goodness, series, series.refits())
