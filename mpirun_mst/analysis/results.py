"""What the analysis returns: every number of results.json, and the arrays behind each figure.

Nothing here is NaN or infinite. What could not be computed is None, and a warning says why.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from mpirun_mst.analysis.curve_fits.results import TreeResult
from mpirun_mst.analysis.estimates import NOT_IN_JSON, CrossCheck, Estimate, Slope
from mpirun_mst.analysis.mean_series import MeanSeries
from mpirun_mst.analysis.remarks import Remark
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.means import Means


@dataclass(frozen=True)
class DetourFit:
    delta: Slope
    """d_s - d_min, from both estimates at once."""
    estimates: dict[str, Slope]
    """From the detour alone, and from the loop's alone."""
    sizes: Floats
    chi2: float
    dof: float
    p_value: float
    slow_amplitude: float
    """Of the prior. Results without it were fitted with no slow terms."""
    points: list[dict[str, float]]
    """All that the fit knows of each size."""
    series: MeanSeries = field(metadata=NOT_IN_JSON)
    refits: dict[str, Slope | None]
    """Delta `without_smallest` and `without_largest` two sizes; None if the rest do not suit."""
    forecast: float
    """Of delta's total, from the sizes and their errors alone."""


@dataclass(frozen=True)
class Ratios:
    """The slopes `red` and `backbone` over the slope `tree`, between two sizes."""

    sizes: tuple[float, float]
    red: Estimate | Slope
    backbone: Estimate | Slope


@dataclass(frozen=True)
class BackboneFit:
    slopes: dict[str, Slope]
    """`tree`, `backbone`, `red`, and `rest`, which is that of Y."""
    p_values: dict[str, float]
    sizes: Floats
    ratios: Ratios | None
    """Over the largest sizes. Their drift within those is the systematic error."""
    local_ratios: list[Ratios]
    """Over a factor 2 up to each size."""
    series: MeanSeries = field(metadata=NOT_IN_JSON)
    refits: dict[str, Slope | None]
    forecast: float
    """These three are of Y."""


@dataclass(frozen=True)
class LogPathFit:
    d_s: Slope
    sizes: Floats
    chi2: float
    dof: float
    p_value: float
    series: MeanSeries = field(metadata=NOT_IN_JSON)
    refits: dict[str, Slope | None]


@dataclass(frozen=True)
class ObservableFit:
    """One observable of the user's."""

    by_size: dict[float, Means] = field(metadata=NOT_IN_JSON)
    exponent: Slope | None = None
    """Of its mean against L. The fields below are of that fit."""
    sizes: Floats | tuple[()] = ()
    chi2: float | None = None
    dof: float | None = None
    p_value: float | None = None
    fitted: Callable[[Floats], Floats] | None = field(default=None, metadata=NOT_IN_JSON)
    """The logarithm of the mean at any sizes; shape (sizes, 1)."""


@dataclass(frozen=True)
class SizeResult:
    size: float
    samples: int | None
    batches: int
    cpu_seconds: float | None
    means: dict[str, Any]
    """Of the by-products and the observables, as results.json has them."""


@dataclass(frozen=True)
class Analysis:
    sizes: list[SizeResult] = field(metadata=NOT_IN_JSON)
    trees: dict[str, TreeResult]
    cross_checks: dict[str, CrossCheck]
    """`loop` (d_s), `d_min` and `p_c`, where the by-products were given."""
    remarks: list[Remark] = field(metadata=NOT_IN_JSON)
    """Which are warnings depends on the answer, so they reach results.json with that."""
    detour: DetourFit | None = None
    observables: dict[str, ObservableFit] = field(default_factory=dict)
    backbone: BackboneFit | None = None
    log_path: LogPathFit | None = None

    def as_json(self) -> dict[str, Any]:
        """Its part of results.json."""
        sizes = {
            str(plain(entry.size, whole=True)): {
                "samples": entry.samples,
                "batches": entry.batches,
                "cpu_seconds": entry.cpu_seconds,
                **entry.means,
            }
            for entry in self.sizes
        }
        return {"sizes": plain(sizes), **plain(self)}


def plain(item: Any, whole: bool = False) -> Any:
    """Builtin types only. With `whole`, a size such as 16.0 becomes 16."""
    if is_dataclass(item):
        names = [f.name for f in fields(item) if f.metadata.get("json", True)]
        if "systematic" in names:
            names.insert(names.index("systematic") + 1, "total")
        return {name: plain(getattr(item, name), name in ("size", "sizes")) for name in names}
    if isinstance(item, dict):
        return {key: plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [plain(value, whole) for value in item]
    if isinstance(item, np.generic):
        item = item.item()
    return int(item) if whole and float(item).is_integer() else item
