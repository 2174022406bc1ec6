"""What the fits of one tree's r(s) return, and the arrays behind their figures.

The working behind a fit has defaults, since the published results leave it out to stay small.
"""

from dataclasses import dataclass, field
from typing import Annotated, final

import numpy as np

from mpirun_mst.measured.curves import Distribution, Floats
from mpirun_mst.results.estimates import (
    NEVER_READ,
    CrossCheck,
    CutFit,
    Error,
    Estimate,
    Extrapolation,
    Headline,
    Numbers,
    Slope,
)
from mpirun_mst.results.writing import NOT_IN_JSON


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

    def scaled_by(self, d_s: float) -> list[ScaledCurve]:
        """The same curves, with another exponent."""
        factors = (each.s ** (1 / self.d_s - 1 / d_s) for each in self.curves)
        return [
            ScaledCurve(e.size, e.s, e.s / e.size**d_s, e.rho * factor, e.error * factor)
            for e, factor in zip(self.curves, factors, strict=True)
        ]


@dataclass(frozen=True)
class Scan:
    """A pair's fit, repeated as one cut moves. The arrays have one length, which may be 0."""

    cut: Numbers
    d_s: Numbers
    error: Numbers
    chi2_ratio: Numbers
    p_value: Numbers


_NO_SCAN = Scan(*np.empty((5, 0)))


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
    omega_range: tuple[float, float] | None = None
    s_min_scan: Scan = _NO_SCAN
    omega_max_scan: Scan = _NO_SCAN
    picture: Annotated[PairPicture | None, NEVER_READ] = field(default=None, metadata=NOT_IN_JSON)

    @property
    def size(self) -> float:
        """The geometric mean, at which the pair is extrapolated."""
        return float(np.sqrt(self.sizes[0] * self.sizes[1]))


@dataclass(frozen=True)
class CorrelationLengths:
    """One size's correlation lengths, by measure: `half_maximum`, `one_over_e`, `zeroth_moment`."""

    size: float
    omega: Numbers
    lengths: dict[str, Numbers]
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
    fluctuations: Annotated[Fluctuations | None, NEVER_READ] = field(
        default=None, metadata=NOT_IN_JSON
    )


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


@final
@dataclass(frozen=True)
class GlobalFit:
    """`d_s` and `systematic` are averages over `cuts`. All else is of the heaviest cut."""

    d_s: Estimate
    systematic: Error
    form: str
    correction_exponent: Estimate | None
    """Lambda; None if the data do not determine it."""
    s_min: float
    omega_max: float
    sizes: list[float]
    chi2: float
    dof: int
    p_value: float
    variants: list[Variant] = field(default_factory=list)
    residuals: Annotated[list[Residuals], NEVER_READ] = field(
        default_factory=list, metadata=NOT_IN_JSON
    )
    cuts: list[CutFit] = field(default_factory=list)

    @property
    def at_infinity(self) -> Slope:
        """d_s with both its errors."""
        return Slope(self.d_s.value, self.d_s.error, self.systematic)

    @property
    def total(self) -> float:
        return self.at_infinity.total


@dataclass(frozen=True)
class TreeResult:
    d_s: Headline | None = None
    estimates: dict[str, Estimate | None] = field(default_factory=dict)
    """By method: `extrapolated`, `global` and `loop`."""
    s_min: float | None = None
    """The pairs' lower cut; None if it is fixed in omega, or if there is no pair."""
    pairs: list[Pair] = field(default_factory=list)
    """Those that could be fitted, by increasing size."""
    extrapolation: Extrapolation | None = None
    extrapolation_free: Extrapolation | None = None
    global_fit: GlobalFit | None = None
    d_f: CrossCheck | None = None
    correlations: Correlations | None = None
    collapse: Annotated[Collapse | None, NEVER_READ] = field(default=None, metadata=NOT_IN_JSON)
    extrapolation_per_batch: Extrapolation | None = None
    """The paper's own estimate: of the means of per-batch fits."""
    moments: dict[str, Slope] | None = None
    """By order q, the exponent of <s^q>^(1/q)."""
    moment_differences: dict[str, Slope] | None = None
    """Each of those less that of q = 1."""
    distributions: Annotated[dict[float, Distribution], NEVER_READ] = field(
        default_factory=dict, metadata=NOT_IN_JSON
    )
