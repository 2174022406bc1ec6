"""The analysis of samples or curves that are at hand: a run's, or those of tables."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.analysis.curve_fits.tree import doubts_of
from mpirun_mst.analysis.remarks import Subject, warning
from mpirun_mst.answer.assembly import Measured, answer_from
from mpirun_mst.commands.analyzing.deriving import Derivable, require_measured, with_derived
from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.errors import InputError
from mpirun_mst.measured.expressions import parse_all
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.planning.advice import TO_FINISH, advice_for
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.runs import Run, identities_of
from mpirun_mst.tables import Table, read_tables

Size = TypeVar("Size", bound=float)


@dataclass(frozen=True)
class Source:
    header: Results
    """Results with nothing in them yet, but for the run that they are of and the settings."""
    data: list[SizeData]
    provenance: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Of each size's file."""
    doubts: Sequence[str] = ()
    is_finished: bool = True
    left_out: Sequence[float] = ()
    """The run's sizes that `analysis.sizes` does not name."""


def analysed(source: Source) -> Results:
    """They name no host and no path."""
    options = source.header.analysis
    require_measured(
        parse_all(options.derived), source.data, options.derived
    )  # Before the slow fits.
    sizes, trees, remarks = analyze_sizes(source.data, options)
    doubts = [*map(warning, source.doubts)]
    if source.header.model is None:  # Someone else's curves may not be what they seem.
        for name, tree in trees.items():
            doubts += [warning(doubt).about(Subject("tree", name)) for doubt in doubts_of(tree)]
    measured = replace(source.header, sizes=sizes, trees=trees)
    (measured,) = with_derived([Derivable(measured, source.data)], options.derived, remarks)
    results = answer_from([Measured(measured, [*doubts, *remarks])])
    advice = advice_for(results, source.left_out) if source.is_finished else TO_FINISH
    return replace(results, advice=advice)


def header_of_run(run: Run) -> Results:
    return Results(
        model=run.model,
        dimension=run.dimension,
        lattice=run.lattice,
        disorder=run.disorder,
        batches=run.batches,
        origins=run.origins,
        seeds=list(run.seeds),
        functions=identities_of(run.sizes.values()),
    )


def of_run(run: Run, overrides: Overrides = ()) -> Source:
    """Empties `run`, size by size: with many batches, its sums would double the memory needed."""
    options = load_analysis(run.analysis, overrides)
    sizes, is_finished = chosen_sizes(run.sizes, options, run.folder), run.is_finished
    header = replace(header_of_run(run), analysis=options)
    provenance = {size: run.sizes[size].provenance for size in sizes}
    data = [run.sizes.pop(size).means(options.average) for size in sizes]
    return Source(header, data, provenance, (), is_finished, list(run.sizes))


def of_tables(tables: Sequence[Table], overrides: Overrides = ()) -> Source:
    options = load_analysis({}, overrides, unsuited=("average", "published", "derived"))
    if options.average != "trees":
        raise InputError("analysis.average applies to runs: a table's r is averaged already")
    if options.published:
        raise InputError(
            "analysis.published applies to runs: a table's d_s rests on no other value"
        )
    if options.derived:
        raise InputError("analysis.derived applies to runs: a table of curves has no means")
    doubts: list[str] = []
    data = {entry.size: entry for entry in read_tables(tables, doubts)}
    sizes = chosen_sizes(data, options, ", ".join(map(str, tables)))
    return Source(Results(analysis=options), [data[size] for size in sizes], doubts=doubts)


def chosen_sizes(present: Collection[Size], options: AnalysisConfig, source: object) -> list[Size]:
    """A size that is not there is refused: it may be a slip for one that is."""
    for size in options.sizes or ():
        if size not in present:
            there = ", ".join(f"{each:g}" for each in sorted(present))
            raise InputError(f"analysis.sizes: there is no size {size:g} in {source}, only {there}")
    return [size for size in present if size in (options.sizes or present)]
