"""What the analysis returns: every number of results.json, and the arrays behind each figure.

Nothing here is NaN or infinite. What could not be computed is None, and a warning says why.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from mpirun_mst.analysis.notes import Note
from mpirun_mst.curves import Floats

_FIGURE_ONLY = {"json": False}


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float
    """Statistical, one sigma."""


@dataclass(frozen=True)
class Slope:
    """An exponent at infinite size."""

    value: float
    error: float
    systematic: float

    @property
    def total(self) -> float:
        return math.hypot(self.error, self.systematic)


@dataclass(frozen=True)
class Headline(Slope):
    """A tree's d_s from its curves."""

    method: str
    """`global` or `extrapolated`, whichever has the smaller total; else `pair`."""

    @property
    def total_error(self) -> float:
        return self.total


@dataclass(frozen=True)
class ScaledCurve:
    """One size's mean curve as rho = r / s^(1/d_s) against omega = s / L^d_s."""

    size: float
    s: Floats
    omega: Floats
    rho: Floats
    error: Floats
    """Of rho; zero if the size has one batch."""


@dataclass(frozen=True)
class Collapse:
    d_s: float
    """The exponent that scales the curves: the headline, or a rough slope if there is none."""
    curves: list[ScaledCurve]


@dataclass(frozen=True)
class Scan:
    """A pair's fit, repeated as one cut moves. The arrays have one length, which may be 0."""

    cut: Floats
    d_s: Floats
    error: Floats
    chi2_ratio: Floats
    p_value: Floats


@dataclass(frozen=True)
class PairPicture:
    curves: tuple[ScaledCurve, ScaledCurve]
    """Both sizes over the fitted range, scaled with the pair's d_s."""
    trial_d_s: Floats
    trial_chi2_ratio: Floats
    """Chi-squared over its expectation, at each `trial_d_s`."""


@dataclass(frozen=True)
class Pair:
    sizes: tuple[float, float]
    d_s: Estimate
    d_s_per_batch: Estimate | None
    chi2_ratio: float
    """Measured over expected."""
    p_value: float
    s_range: tuple[float, float]
    """Fitted path lengths of the smaller size."""
    omega_range: tuple[float, float]
    s_min_scan: Scan
    omega_max_scan: Scan
    picture: PairPicture = field(metadata=_FIGURE_ONLY)

    @property
    def size(self) -> float:
        """The geometric mean, at which the pair is extrapolated."""
        return float(np.sqrt(self.sizes[0] * self.sizes[1]))


@dataclass(frozen=True)
class Extrapolation:
    """The fit of value(L) = limit + amplitude * L^-exponent."""

    limit: Estimate
    amplitude: float
    exponent: float
    exponent_error: float | None
    """None if the exponent was held fixed."""
    sizes: Floats
    """The L of each fitted point."""
    chi2: float
    dof: int
    systematic: float = 0.0
    cuts: list["CutFit"] = field(default_factory=list)
    """If any, the limit, its errors and the amplitude are means over these. All else is of the
    cut at which the pairs are listed."""

    @property
    def total(self) -> float:
        return math.hypot(self.limit.error, self.systematic)


@dataclass(frozen=True)
class CorrelationLengths:
    """One size's correlation lengths, by measure: `half_maximum`, `one_over_e`, `zeroth_moment`."""

    size: float
    omega: Floats
    lengths: dict[str, Floats]
    """Divided by L^d_s; each has the shape of `omega`."""


@dataclass(frozen=True)
class Fluctuations:
    """The batch fluctuations of the one size that shows them best."""

    size: float
    s: Floats
    delta_r: Floats
    """r of a batch minus the mean, for the first few batches; shape (few, points)."""
    rms: Floats
    """The paper's gamma(s); shape (points,)."""
    matrix: Floats
    """The correlation matrix; shape (points, points)."""


@dataclass(frozen=True)
class Correlations:
    constants: dict[str, Estimate | None]
    """By measure, A in the model l = A min(omega, 1)."""
    lengths: list[CorrelationLengths]
    fluctuations: Fluctuations = field(metadata=_FIGURE_ONLY)


@dataclass(frozen=True)
class Residuals:
    """One size's points in the global fit."""

    size: float
    s: Floats
    omega: Floats
    residual: Floats
    """ln r minus the fit. Neighbours are strongly correlated."""
    error: Floats
    whitened: Floats
    """The residuals decorrelated: independent and of unit variance if the fit is good."""


@dataclass(frozen=True)
class Variant:
    """The global fit with one choice changed."""

    change: str
    d_s: Estimate
    chi2: float
    dof: int
    p_value: float
    counted: bool
    """Whether its weight is over a half."""
    weight: float = 1.0
    """In the systematic error: from 1 if it fits as well as the fit itself, down to 0."""


@dataclass(frozen=True)
class CutFit:
    """The global fit, or the extrapolation, above one lower cut."""

    s_min: float
    weight: float
    d_s: Slope
    chi2: float
    dof: float


@dataclass(frozen=True)
class GlobalFit:
    """`d_s` and `systematic` are averages over `cuts`. All else is of the heaviest cut."""

    d_s: Estimate
    systematic: float
    form: str
    correction_exponent: Estimate | None
    """Lambda; None if the data do not determine it."""
    s_min: float
    omega_max: float
    sizes: list[float]
    chi2: float
    dof: int
    p_value: float
    variants: list[Variant]
    residuals: list[Residuals] = field(metadata=_FIGURE_ONLY)
    cuts: list[CutFit] = field(default_factory=list)

    @property
    def total(self) -> float:
        return math.hypot(self.d_s.error, self.systematic)


@dataclass(frozen=True)
class CrossCheck:
    """A by-product's value from each pair of sizes, and its limit at infinite size."""

    limit: Estimate | None
    systematic: float | None
    sizes: Floats
    """The geometric mean of each pair for an exponent; the sizes themselves for p_c."""
    values: list[Estimate]
    method: str | None = None
    """Of the limit: `series` or `extrapolated`."""

    @property
    def total(self) -> float | None:
        return math.hypot(self.limit.error, self.systematic or 0) if self.limit else None


@dataclass(frozen=True)
class DetourPicture:
    """The arrays have shape (sizes, 2): the detour, then the loop's."""

    means: Floats
    errors: Floats
    fitted: Callable[[Floats], Floats]
    """The joint fit at any sizes."""
    scatter: Floats
    """The covariance of one sample; shape (sizes, 2, 2)."""


@dataclass(frozen=True)
class DetourFit:
    delta: Slope
    """d_s - d_min, from both estimates at once."""
    estimates: dict[str, Slope]
    """From `detour` alone, and from `loop_detour` alone."""
    sizes: Floats
    chi2: float
    dof: float
    p_value: float
    picture: DetourPicture = field(metadata=_FIGURE_ONLY)
    refits: dict[str, Slope | None] = field(default_factory=dict)
    """Delta `without_smallest` and `without_largest` two sizes; None if the rest do not suit."""


@dataclass(frozen=True)
class TreeResult:
    d_s: Headline | None = None
    estimates: dict[str, Estimate | None] = field(default_factory=dict)
    """Always has the keys `extrapolated`, `global` and `loop`."""
    s_min: float | None = None
    """The pairs' lower cut; None if it is fixed in omega, or if there is no pair."""
    pairs: list[Pair] = field(default_factory=list)
    """Those that could be fitted, by increasing size."""
    extrapolation: Extrapolation | None = None
    extrapolation_free: Extrapolation | None = None
    global_fit: GlobalFit | None = None
    d_f: CrossCheck | None = None
    correlations: Correlations | None = None
    collapse: Collapse | None = field(default=None, metadata=_FIGURE_ONLY)
    extrapolation_per_batch: Extrapolation | None = None
    """The paper's own estimate: of the means of per-batch fits."""


@dataclass(frozen=True)
class SizeResult:
    size: float
    samples: int | None
    batches: int
    cpu_seconds: float | None
    by_products: dict[str, Estimate | None]
    detours: dict[str, Any] = field(default_factory=dict)
    """Their count, their means and the covariance of those, as results.json names them."""


@dataclass(frozen=True)
class Analysis:
    sizes: list[SizeResult]
    trees: dict[str, TreeResult]
    cross_checks: dict[str, CrossCheck]
    """`loop` (d_s), `d_min` and `p_c`, where the by-products were given."""
    warnings: list[str]
    """With the notes among them."""
    detour: DetourFit | None = None

    def as_json(self) -> dict[str, Any]:
        """Its part of results.json."""
        sizes = {
            str(_plain(entry.size, whole=True)): {
                "samples": entry.samples,
                "batches": entry.batches,
                "cpu_seconds": entry.cpu_seconds,
                **entry.by_products,
                **entry.detours,
            }
            for entry in self.sizes
        }
        warnings = [remark for remark in self.warnings if not isinstance(remark, Note)]
        notes = [str(remark) for remark in self.warnings if isinstance(remark, Note)]
        return dict(_plain({**vars(self), "sizes": sizes, "warnings": warnings, "notes": notes}))


def _plain(item: Any, whole: bool = False) -> Any:
    """Builtin types only. With `whole`, a size such as 16.0 becomes 16."""
    if is_dataclass(item):
        names = [f.name for f in fields(item) if f.metadata.get("json", True)]
        if "systematic" in names:
            names.insert(names.index("systematic") + 1, "total")
        return {name: _plain(getattr(item, name), name in ("size", "sizes")) for name in names}
    if isinstance(item, dict):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple | np.ndarray):
        return [_plain(value, whole) for value in item]
    if isinstance(item, np.generic):
        item = item.item()
    return int(item) if whole and float(item).is_integer() else item
