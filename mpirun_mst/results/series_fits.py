"""What the series fits return: slopes of mean logarithms against ln L."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Protocol, final

from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import (
    NEVER_READ,
    Aided,
    Cited,
    Estimate,
    Numbers,
    Slope,
)
from mpirun_mst.results.writing import NOT_IN_JSON

Refits = dict[str, Slope | None]
"""The slope `without_smallest` and `without_largest` two sizes; None if the rest do not suit."""


class FittedSeries(Protocol):
    """The means behind a fit, for figures and forecasts. `analysis.mean_series` describes each."""

    @property
    def sizes(self) -> Floats: ...
    @property
    def samples(self) -> Floats: ...
    @property
    def means(self) -> Floats: ...
    @property
    def errors(self) -> Floats: ...
    @property
    def slope(self) -> Slope: ...
    @property
    def goodness(self) -> tuple[float, float, float]: ...
    def fitted(self, sizes: Floats) -> Floats: ...
    def by_smallest(self) -> list[tuple[float, Slope, bool]]: ...
    def total_with(self, samples: Mapping[int, float]) -> float: ...


@dataclass(frozen=True, kw_only=True)
class _OfSeries:
    series: Annotated[FittedSeries | None, NEVER_READ] = field(default=None, metadata=NOT_IN_JSON)
    """None if the fit was read from a file, or joins several lattices."""


class FittedLengths(Protocol):
    """The same for the four lengths. `analysis.lengths` describes each."""

    @property
    def sizes(self) -> Floats: ...
    @property
    def samples(self) -> Floats: ...
    @property
    def parts(self) -> Sequence[FittedSeries]: ...
    def forecast(self, samples: Mapping[int, float]) -> Aided: ...


@final
@dataclass(frozen=True, kw_only=True)
class LengthsFit:
    """The one fit of the loop's four lengths."""

    d_s: Aided
    hidden: dict[str, Aided]
    """`d_min`, `d_red` and `d_backbone`, each from the published values of the others alone."""
    unaided: dict[str, Slope]
    """Those three and `d_s`, from no published value."""
    published: dict[str, Cited] = field(default_factory=dict)
    """`answer/` fills them in."""
    sizes: Numbers
    chi2: float
    dof: float
    p_value: float
    refits: dict[str, Aided | None] = field(default_factory=dict)
    leading_power: float | None = None
    slow_amplitude: float | None = None
    stretch: float | None = None
    """These three are the fit's mean mu, B and stretch. Each lattice has its own."""
    series: Annotated[FittedLengths | None, NEVER_READ] = field(default=None, metadata=NOT_IN_JSON)


@dataclass(frozen=True)
class DetourPoint:
    """All that the detours' fit knows of one size."""

    L: int
    samples: int
    detour: float
    detour_error: float
    loop_detour: float
    loop_detour_error: float
    covariance: float


@final
@dataclass(frozen=True, kw_only=True)
class DetourFit(_OfSeries):
    delta: Slope
    """d_s - d_min, from both estimates at once."""
    d_min: Cited | None = None
    d_s: Slope | None = None
    sigmas_from_curves: float | None = None
    """These three rest on a published value, so `answer/` fills them in."""
    estimates: dict[str, Slope]
    """From the `detour` alone, and from the `loop_detour` alone."""
    sizes: Numbers
    chi2: float
    dof: float
    p_value: float
    slow_amplitude: float | None
    """Of the prior. Each lattice has its own, as it has its own points and forecast."""
    points: list[DetourPoint] = field(default_factory=list)
    refits: Refits = field(default_factory=dict)
    forecast: float | None = None
    """Of delta's total, from the sizes and their errors alone."""


@dataclass(frozen=True)
class Ratios:
    """The slopes `red` and `backbone` over the slope `tree`, between two sizes."""

    sizes: tuple[int, int]
    red: Slope | Estimate
    backbone: Slope | Estimate

    @property
    def by_name(self) -> dict[str, Estimate]:
        return {"red": self.red, "backbone": self.backbone}


@final
@dataclass(frozen=True, kw_only=True)
class BackboneFit(_OfSeries):
    slopes: dict[str, Slope]
    """`tree`, `backbone`, `red`, and `rest`, which is that of Y."""
    p_values: dict[str, float]
    sizes: Numbers
    ratios: Ratios | None = None
    """Over the largest sizes. Their drift within those is the systematic error."""
    local_ratios: list[Ratios] = field(default_factory=list)
    """Over a factor 2 up to each size."""
    refits: Refits = field(default_factory=dict)
    forecast: float | None = None
    """These two, like `series`, are of Y."""
    d_s: Slope | None = None
    d_backbone: Slope | None = None
    d_red: Slope | None = None
    published: dict[str, Cited | None] = field(default_factory=dict)
    """These four rest on published values, so `answer/` fills them in."""

    @property
    def rest(self) -> Slope:
        return self.slopes["rest"]


@final
@dataclass(frozen=True)
class LogPathFit(_OfSeries):
    d_s: Slope
    sizes: Numbers
    chi2: float
    dof: float
    p_value: float
    refits: Refits = field(default_factory=dict)


@dataclass(frozen=True)
class ObservableFit(_OfSeries):
    """The power of L with which an observable or a derived quantity grows, if it has one."""

    exponent: Slope | None = None
    sizes: Numbers | tuple[()] = ()
    chi2: float | None = None
    dof: float | None = None
    p_value: float | None = None
