"""What one analysis reads: the curves of a run or of tables, and where they came from."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.errors import InputError
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.storage.runs import Run
from mpirun_mst.tables import Table, read_tables

Size = TypeVar("Size", bound=float)

IDENTITY = ("model", "dimension", "lattice", "disorder", "batches", "origins", "seeds")
"""The keys of results.json that say which run it is of."""


@dataclass(frozen=True)
class Source:
    options: AnalysisConfig
    data: list[SizeData]
    identity: dict[str, Any] = field(default_factory=lambda: dict.fromkeys(IDENTITY))
    provenance: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Of each size's file."""
    doubts: Sequence[str] = ()
    is_finished: bool = True
    left_out: Sequence[float] = ()
    """The run's sizes that `analysis.sizes` does not name."""

    @property
    def is_run(self) -> bool:
        return self.identity["model"] is not None

    @property
    def medium(self) -> Medium | None:
        return Medium.of(self.identity) if self.is_run else None


def identity_of(run: Run) -> dict[str, Any]:
    return {key: getattr(run, key) for key in IDENTITY} | {"seeds": list(run.seeds)}


def of_run(run: Run, overrides: Overrides = ()) -> Source:
    """Empties `run`, size by size: with many batches, its sums would double the memory needed."""
    options = load_analysis(run.analysis, overrides)
    sizes, is_finished = chosen_sizes(run.sizes, options, run.folder), run.is_finished
    provenance = {size: run.sizes[size].provenance for size in sizes}
    data = [run.sizes.pop(size).means(options.average) for size in sizes]
    return Source(options, data, identity_of(run), provenance, (), is_finished, list(run.sizes))


def of_tables(tables: Sequence[Table], overrides: Overrides = ()) -> Source:
    options = load_analysis({}, overrides, unsuited=("average", "published"))
    if options.average != "trees":
        raise InputError("analysis.average applies to runs: a table's r is averaged already")
    if options.published:
        raise InputError(
            "analysis.published applies to runs: a table's d_s rests on no other value"
        )
    doubts: list[str] = []
    data = {entry.size: entry for entry in read_tables(tables, doubts)}
    sizes = chosen_sizes(data, options, ", ".join(map(str, tables)))
    return Source(options, [data[size] for size in sizes], doubts=doubts)


def chosen_sizes(present: Collection[Size], options: AnalysisConfig, source: object) -> list[Size]:
    """A size that is not there is refused: it may be a slip for one that is."""
    for size in options.sizes or ():
        if size not in present:
            there = ", ".join(f"{each:g}" for each in sorted(present))
            raise InputError(f"analysis.sizes: there is no size {size:g} in {source}, only {there}")
    return [size for size in present if size in (options.sizes or present)]
