"""Numbers with their errors, as every fit gives them."""

import math
from dataclasses import dataclass, field

from mpirun_mst.measured.curves import Floats

NOT_IN_JSON = {"json": False}
"""Marks a field that is not copied into results.json, such as the arrays behind a figure."""


class NoFit(Exception):
    """The data do not support this fit; the message says why."""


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
class CutFit:
    """The global fit, or the extrapolation, above one lower cut."""

    s_min: float
    weight: float
    d_s: Slope
    chi2: float
    dof: float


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
    cuts: list[CutFit] = field(default_factory=list)
    """If any, the limit, its errors and the amplitude are means over these. All else is of the
    cut at which the pairs are listed."""

    @property
    def total(self) -> float:
        return math.hypot(self.limit.error, self.systematic)


@dataclass(frozen=True)
class CrossCheck:
    """A by-product's value from each pair of sizes, and its limit at infinite size."""

    limit: Estimate | None
    systematic: float | None
    sizes: Floats | tuple[()]
    """The geometric mean of each pair for an exponent; the sizes themselves for p_c."""
    values: list[Estimate]
    method: str | None = None
    """Of the limit: `series` or `extrapolated`."""

    @property
    def total(self) -> float | None:
        return math.hypot(self.limit.error, self.systematic or 0) if self.limit else None
