"""Numbers with their errors, as every fit gives them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, final

import numpy as np
from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from mpirun_mst.measured.curves import Floats

# These annotations tell pydantic how to check a saved file. They do nothing when a fit is made.
Error = Annotated[float, Field(ge=0)]
Numbers = Annotated[
    Floats,
    GetPydanticSchema(
        lambda _, schema_of: core_schema.no_info_after_validator_function(
            np.array, schema_of(list[float])
        )
    ),
]
"""An array, which the file has as a list."""
NEVER_READ = GetPydanticSchema(lambda *_: core_schema.none_schema())
"""For a field that is `NOT_IN_JSON`: results that were read from a file have None there."""

Method = Literal["lengths", "detour", "backbone", "series", "global", "extrapolated", "pair"]
"""Only stored results have `backbone`."""


@dataclass(frozen=True)
class Estimate:
    value: float
    error: Error
    """Statistical, one sigma."""

    @property
    def total(self) -> float:
        """All its errors, in quadrature."""
        return self.error


@dataclass(frozen=True)
class Slope(Estimate):
    """An exponent at infinite size."""

    systematic: Error

    @property
    def total(self) -> float:
        return math.hypot(self.error, self.systematic)


@dataclass(frozen=True)
class Aided(Slope):
    """An exponent that rests on published ones. Their errors are part of `systematic`."""

    shifts: dict[str, float]
    """By name, how far it would move if that published value rose by its error."""

    @classmethod
    def of(cls, own: Slope, shifts: Mapping[str, float]) -> "Aided":
        systematic = math.hypot(own.systematic, *_independent_parts(shifts))
        return cls(own.value, own.error, systematic, dict(shifts))

    @property
    def published_parts(self) -> tuple[float, float]:
        return _independent_parts(self.shifts)

    @property
    def published_error(self) -> float:
        return math.hypot(*self.published_parts)

    @property
    def own(self) -> Slope:
        """Without the errors of the published values."""
        rest = max(self.systematic**2 - self.published_error**2, 0)
        return Slope(self.value, self.error, math.sqrt(rest))


def _independent_parts(shifts: Mapping[str, float]) -> tuple[float, float]:
    """d_min and d_B may come from one set of samples, so at worst their errors add linearly."""
    d_min, d_red, d_b = (abs(shifts.get(name, 0)) for name in ("d_min", "d_red", "d_backbone"))
    return d_min + d_b, d_red


@dataclass(frozen=True)
class Headline(Slope):
    """An estimate of d_s, with the method that gave it."""

    method: Method


@dataclass(frozen=True)
class Cited(Estimate):
    """A published value."""

    source: str


@dataclass(frozen=True)
class CutFit:
    """The global fit, or the extrapolation, above one lower cut."""

    s_min: float
    weight: float
    d_s: Slope
    chi2: float
    dof: float


@final
@dataclass(frozen=True)
class Extrapolation:
    """The fit of value(L) = limit + amplitude * L^-exponent."""

    limit: Estimate
    amplitude: float
    exponent: float
    exponent_error: float | None
    """None if the exponent was held fixed."""
    sizes: Numbers
    """The L of each fitted point."""
    chi2: float
    dof: int
    systematic: Error = 0.0
    cuts: list[CutFit] = field(default_factory=list)
    """If any, the limit, its errors and the amplitude are means over these. All else is of the
    cut at which the pairs are listed."""

    @property
    def at_infinity(self) -> Slope:
        """The limit with both its errors."""
        return Slope(self.limit.value, self.limit.error, self.systematic)

    @property
    def total(self) -> float:
        return self.at_infinity.total


@dataclass(frozen=True)
class CrossCheck:
    """A by-product's value from each pair of sizes, and its limit at infinite size."""

    limit: Estimate | None
    systematic: Error | None
    sizes: Numbers
    """The geometric mean of each pair for an exponent; the sizes themselves for p_c."""
    values: list[Estimate]
    method: Literal["series", "extrapolated"] | None = None
    """Of the limit."""

    @property
    def at_infinity(self) -> Slope | None:
        """The limit with both its errors."""
        if self.limit is None:
            return None
        return Slope(self.limit.value, self.limit.error, self.systematic or 0.0)

    @property
    def total(self) -> float | None:
        return self.at_infinity.total if self.at_infinity else None
