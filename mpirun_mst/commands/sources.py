"""From what a command is given to results: computed, or read where they are up to date."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mpirun_mst import __version__
from mpirun_mst.analysis import analyze_sizes
from mpirun_mst.analysis.curve_fits.tree import doubts_of
from mpirun_mst.analysis.remarks import Subject, listed, warning
from mpirun_mst.analysis.results import Analysis
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.errors import InputError
from mpirun_mst.planning.advice import TO_FINISH, advice_for
from mpirun_mst.report.content import with_answer
from mpirun_mst.report.summary import understates_errors
from mpirun_mst.storage.outputs import NEWEST_RESULTS, RESULTS_VERSION, read_results
from mpirun_mst.storage.runs import Run, load_run
from mpirun_mst.storage.sources import Source, identity_of, of_run

Content = dict[str, Any]


def compute(source: Source) -> tuple[Analysis, Content]:
    """The analysis and the content of results.json, which names no host and no path."""
    medium = source.medium
    priors = (medium.dimension, medium.disorder) if medium else ()
    analysis = analyze_sizes(source.data, source.options, *priors)
    doubts = [*map(warning, source.doubts)]
    if not source.is_run:
        for name, tree in analysis.trees.items():
            doubts += [warning(doubt).about(Subject("tree", name)) for doubt in doubts_of(tree)]
    results = {
        "format_version": NEWEST_RESULTS if medium and not medium.is_classic else RESULTS_VERSION,
        "program_version": __version__,
        **source.identity,
        "analysis": source.options.model_dump(mode="json"),
        **analysis.as_json(),
    }
    results = with_answer(results, [*doubts, *analysis.remarks])
    advice = advice_for(results, analysis, source.left_out) if source.is_finished else TO_FINISH
    return analysis, {**results, "advice": advice}


def current_results(source: Path, changes: Content | None = None) -> tuple[Content, str | None]:
    """Of a folder or a results.json: those saved, unless the run is there and gives better ones.

    If it does, the second value says what was wrong with those saved. `changes` are settings that
    a run's results must have; `sizes` among them may name some that it lacks.
    """
    folder, path = (source, source / "results.json") if source.is_dir() else (source.parent, source)
    saved = read_results(path) if path == source or path.exists() else None
    is_understated = saved is not None and understates_errors(saved)
    if saved and (not any(folder.glob("L*.h5")) or (path == source and not is_understated)):
        return saved, None
    run, settings, changes = load_run(folder), {}, dict(changes or {})
    if sizes := changes.get("sizes"):
        changes["sizes"] = own_sizes(run.sizes, sizes, source)
    if saved and _are_of(saved, run):
        settings = saved.get("analysis", {})
        if is_understated:
            fault = f"from version {saved['program_version']}, whose errors were too small"
        elif any(settings.get(key) != value for key, value in changes.items()):
            fault = "of other settings"
        else:
            return saved, None
    elif saved and path == source:  # The file was asked for, and it is not of the run beside it.
        return saved, None
    else:
        fault = "out of date" if saved else "missing"
    return compute(of_run(run, settings | changes))[1], fault


def own_sizes(present: Collection[int], chosen: Collection[float], source: Path) -> list[int]:
    if not (sizes := [size for size in present if size in chosen]):
        raise InputError(f"{source} has none of the sizes of analysis.sizes: leave it out")
    return sizes


def left_out(source: Path, results: Content, wanted: Collection[float] = ()) -> list[str]:
    """Warnings of the stored samples that these results lack, at the `wanted` sizes or at any."""
    chosen, covered = results.get("analysis", {}).get("sizes"), _samples_in(results)
    if source.is_dir() and not chosen:
        return []  # `current_results` has seen to it.
    run = None
    with suppress(InputError):  # The results stand by themselves.
        run = load_run(source if source.is_dir() else source.parent)
    if not (run and _is_named(run, results)):
        if not chosen or (wanted and {*wanted} <= {*chosen}):
            return []
        return [f"analysis.sizes kept only size {listed(chosen)}: samples of others do not count."]
    stored = {s: e.histograms.samples for s, e in run.sizes.items() if s in (wanted or run.sizes)}
    lines = []
    if dropped := [size for size in stored if chosen and size not in chosen]:
        lines.append(
            f"analysis.sizes leaves out size {listed(dropped)}, whose samples do not count."
        )
    newer = [s for s, count in stored.items() if s not in dropped and count > covered.get(s, 0)]
    if newer and not source.is_dir():
        lines.append(
            f"this file lacks the newest samples of size {listed(newer)}: give its folder."
        )
    return lines


def _samples_in(results: Content) -> dict[int, int]:
    return {int(size): entry.get("samples") for size, entry in results["sizes"].items()}


def _is_named(run: Run, results: Content) -> bool:
    named = {"lattice": Medium.lattice, "disorder": Medium.disorder, **results}
    return identity_of(run).items() <= named.items()


def _are_of(results: Content, run: Run) -> bool:
    chosen = results.get("analysis", {}).get("sizes") or run.sizes
    samples = {size: each.histograms.samples for size, each in run.sizes.items() if size in chosen}
    return _is_named(run, results) and samples == _samples_in(results)


@contextmanager
def blaming(source: Path) -> Iterator[None]:
    """Results are read with no schema, so a fault in them shows as one of Python's own errors."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{source}: its results are damaged ({error!r})") from None
