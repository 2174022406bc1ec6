"""d_s from the growth of the mean of ln s with ln L, on a tree that spans the whole lattice."""

from collections.abc import Sequence

from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.remarks import Remark, Subject, warning
from mpirun_mst.analysis.series import FEWEST_SAMPLES
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.series_fits import LogPathFit


def _point(entry: SizeData) -> Point | None:
    found = entry.quantity("log_path")
    point = found and Point.single(found.samples, found.means[0], found.errors[0])
    return point if point and point.has_errors else None


LOG_PATH = Quantity(
    _point,
    subject=Subject("log_path"),
    fit_name="the fit of the mean of ln s",
    if_unsuited=warning(
        f"no d_s from the mean of ln s: of sizes with {FEWEST_SAMPLES} samples, {{fault}}"
    ),
    if_untested=warning(
        "the mean of ln s has larger corrections to scaling than the fit was tested on, "
        "so its total may be too small"
    ),
)


def fit_log_path(data: Sequence[SizeData], remarks: list[Remark]) -> LogPathFit | None:
    if not any(entry.quantity("log_path") for entry in data):
        return None
    if not (series := fit_quantity(LOG_PATH, data, remarks)):
        return None
    return LogPathFit(series.slope, series.sizes, *series.goodness, series.refits(), series=series)
