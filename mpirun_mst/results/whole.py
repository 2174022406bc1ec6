"""The results of an analysis: of curve tables, of one run, or of several runs as one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple, final

from pydantic import AfterValidator, PlainValidator

from mpirun_mst import __version__
from mpirun_mst.config import AnalysisConfig, load_analysis
from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MODELS, WHOLE_MODEL, Model, main_tree_first
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.estimates import CrossCheck, Estimate, Headline, Slope
from mpirun_mst.results.fit_tables import FitTable
from mpirun_mst.results.series_fits import (
    BackboneFit,
    DetourFit,
    LengthsFit,
    LogPathFit,
    ObservableFit,
)
from mpirun_mst.results.sizes import OwnMean, SizeMeans
from mpirun_mst.results.writing import IF_ANY, plain

FORMAT_VERSION = 2

_Size = Annotated[float, AfterValidator(lambda size: plain(size, is_size=True))]


@dataclass(frozen=True)
class Answer(Headline):
    """The d_s to quote."""

    effective: bool
    """Whether it holds only for the sizes at hand: its error does not cover the limit."""


@final
@dataclass(frozen=True)
class Check:
    """Two estimates that should agree."""

    values: tuple[float, float]
    totals: tuple[float, float]
    sigmas: float
    agrees: bool
    subjects: tuple[str, str] | None = field(default=None, metadata=IF_ANY)
    """What the two are, if the check's name does not say so."""


@final
@dataclass(frozen=True)
class Critical:
    """The whole lattice's tree against the tree on the critical cluster."""

    d_s: Estimate
    """On the critical cluster."""
    difference: Slope
    sigmas: float


@dataclass(frozen=True)
class JoinedRun:
    """What a joint analysis remembers of one of its runs."""

    lattice: str
    disorder: str
    seeds: list[int]
    answer: Answer | None
    sizes: list[int]
    samples: int
    cpu_seconds: float
    program_version: str
    is_published: bool = field(default=False, metadata={"when": lambda _, is_ours: is_ours})
    """Whether `--with-published` added it."""


@dataclass(frozen=True)
class Share:
    """One side of an analysis `--with-published`. No sample is on both sides."""

    samples: int
    cpu_seconds: float
    sizes: list[int]
    answer: Answer | None
    """From these samples alone."""


class OwnQuantity(NamedTuple):
    """A user's observable or derived quantity."""

    name: str
    fit: ObservableFit
    means: dict[float, OwnMean]
    """At each size that has it. Several lattices together have none."""


@dataclass(frozen=True)
class Distance:
    """Between the answers of two lattices, which are given by their labels."""

    lattices: tuple[str, str]
    sigmas: float


@dataclass(frozen=True, kw_only=True)
class Results:
    """The content of results.json. docs/formats.md describes every field."""

    answer: Answer | None = None
    self_contained: Slope | None = None
    """d_s from no published value at all."""
    format_version: int = FORMAT_VERSION
    program_version: str = __version__

    # Which run it is of. Curve tables have None for all.
    model: str | None = None
    dimension: int | None = None
    lattice: str | None = None
    disorder: str | None = None
    batches: int | None = None
    origins: int | None = None
    seeds: list[int] | None = None
    analysis: Annotated[AnalysisConfig, PlainValidator(lambda x: load_analysis(x))] = field(
        default_factory=AnalysisConfig
    )
    functions: dict[str, Identity] = field(default_factory=dict, metadata=IF_ANY)
    """What tells each observable from another of the same name."""

    # What `analysis/` finds.
    sizes: dict[_Size, SizeMeans] = field(default_factory=dict)
    trees: dict[str, TreeResult] = field(default_factory=dict)
    cross_checks: dict[str, CrossCheck | None] = field(default_factory=dict)
    lengths: LengthsFit | None = None
    detour: DetourFit | None = None
    observables: dict[str, ObservableFit] = field(default_factory=dict)
    derived: dict[str, ObservableFit] = field(default_factory=dict)
    backbone: BackboneFit | None = None
    log_path: LogPathFit | None = None

    # What `answer/` and `planning/` add, with the answer itself.
    critical: Critical | None = field(
        default=None, metadata={"when": lambda results, _: results.model == WHOLE_MODEL}
    )
    loop_table: FitTable | None = field(default=None, metadata=IF_ANY)
    checks: dict[str, Check] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    advice: str | None = None

    # Who took part, where saved results were joined.
    runs: list[JoinedRun] = field(default_factory=list, metadata=IF_ANY)
    lattices: list["Results"] = field(default_factory=list, metadata=IF_ANY)
    distances: list[Distance] = field(
        default_factory=list, metadata={"when": lambda results, _: results.runs}
    )
    weight: float | None = field(default=None, metadata=IF_ANY)
    """Of one of the `lattices`, in the joint answer."""
    shares: dict[Literal["given", "published"], Share] = field(
        default_factory=dict, metadata=IF_ANY
    )

    @property
    def identity(self) -> dict[str, object]:
        """The fields that say which run it is of."""
        names = "model", "dimension", "lattice", "disorder", "batches", "origins", "seeds"
        return {name: getattr(self, name) for name in names}

    @property
    def kind(self) -> Model | None:
        """What is declared of its model."""
        return MODELS.get(self.model or "")

    @property
    def medium(self) -> Medium:
        """Of a run. With several lattices only its dimension means anything."""
        return self.medium_of(self)

    def medium_of(self, run: "JoinedRun | Results") -> Medium:
        lattice, disorder = run.lattice or Medium.lattice, run.disorder or Medium.disorder
        return Medium(self.dimension or 0, lattice, disorder)

    @property
    def parts(self) -> list["Results"]:
        """The results on each lattice by itself."""
        return self.lattices or [self]

    @property
    def spans_lattices(self) -> bool:
        return len(self.lattices) > 1

    @property
    def subject(self) -> str:
        """What was analysed, for a title."""
        if self.model is None:
            return "curve tables"
        runs = len(self.runs)
        joined = f", {runs} run{'s' * (runs > 1)}" if runs else ""
        where = f" on {len(self.lattices)} lattices" if self.spans_lattices else ""
        return f"model {self.model}, {self.medium}{joined}{where}"

    @property
    def curves_cover_all(self) -> bool:
        """Whether the fits of r(s) rest on all the samples. Joining pools only the means."""
        return len(self.runs) < 2

    @property
    def cpu_seconds(self) -> float:
        return sum(size.cpu_seconds or 0 for part in self.parts for size in part.sizes.values())

    @property
    def samples(self) -> dict[int, int]:
        """At each size of a run."""
        return {int(size): means.samples or 0 for size, means in self.sizes.items()}

    @property
    def trees_in_order(self) -> dict[str, TreeResult]:
        """The main tree first."""
        return {name: self.trees[name] for name in main_tree_first(self.trees)}

    @property
    def main_tree(self) -> TreeResult:
        """The one that the answer is of. It is empty if there are no curves."""
        return next(iter(self.trees_in_order.values()), TreeResult())

    @property
    def all_cross_checks(self) -> dict[str, CrossCheck]:
        """Those that were made, with the main tree's `d_f`."""
        found = {**self.cross_checks, "d_f": self.main_tree.d_f}
        return {name: check for name, check in found.items() if check}

    @property
    def cross_check_limits(self) -> dict[str, Slope]:
        """Of those that have a value at infinite size."""
        return {
            k: limit for k, check in self.all_cross_checks.items() if (limit := check.at_infinity)
        }

    @property
    def own_observables(self) -> list[OwnQuantity]:
        return _own_quantities(self.observables, {k: e.observables for k, e in self.sizes.items()})

    @property
    def own_derived(self) -> list[OwnQuantity]:
        return _own_quantities(self.derived, {k: e.derived for k, e in self.sizes.items()})


def _own_quantities(
    fits: Mapping[str, ObservableFit], sizes: Mapping[float, Mapping[str, OwnMean]]
) -> list[OwnQuantity]:
    return [
        OwnQuantity(name, fit, {size: each[name] for size, each in sizes.items() if name in each})
        for name, fit in fits.items()
    ]
