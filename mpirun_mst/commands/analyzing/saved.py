"""The results of a run that has been analysed before: read if they are current, else made anew."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from mpirun_mst.analysis.remarks import listed
from mpirun_mst.commands.analyzing.fresh import analysed, header_of_run, of_run
from mpirun_mst.errors import InputError
from mpirun_mst.results.reading import as_saved
from mpirun_mst.results.upgrade import understates_errors
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain
from mpirun_mst.storage.outputs import read_results
from mpirun_mst.storage.runs import Run, load_run


def current_results(
    source: Path, changes: dict[str, Any] | None = None
) -> tuple[Results, str | None]:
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
        settings = plain(saved.analysis)
        if is_understated:
            fault = f"from version {saved.program_version}, whose errors were too small"
        elif any(settings[key] != value for key, value in changes.items()):
            fault = "of other settings"
        else:
            return saved, None
    elif saved and path == source:  # The file was asked for, and it is not of the run beside it.
        return saved, None
    else:
        fault = "out of date" if saved else "missing"
    return as_saved(analysed(of_run(run, settings | changes))), fault


def own_sizes(present: Collection[int], chosen: Collection[float], source: Path) -> list[int]:
    if not (sizes := [size for size in present if size in chosen]):
        raise InputError(f"{source} has none of the sizes of analysis.sizes: leave it out")
    return sizes


def left_out(source: Path, results: Results, wanted: Collection[float] = ()) -> list[str]:
    """Warnings of the stored samples that these results lack, at the `wanted` sizes or at any."""
    chosen, covered = results.analysis.sizes, results.samples
    if source.is_dir() and not chosen:
        return []  # `current_results` has taken in all of a folder's samples.
    run = None
    with suppress(InputError):  # Results with no run beside them are fine.
        run = load_run(source if source.is_dir() else source.parent)
    if not (run and header_of_run(run).identity == results.identity):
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


def _are_of(results: Results, run: Run) -> bool:
    """Whether they are of this run, with all the samples that it has now."""
    chosen = results.analysis.sizes or run.sizes
    samples = {size: each.histograms.samples for size, each in run.sizes.items() if size in chosen}
    return header_of_run(run).identity == results.identity and samples == results.samples


@contextmanager
def blaming(source: Path | str) -> Iterator[None]:
    """Name the file if a fit fails on its numbers, as on a covariance of the wrong shape."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, ValueError, ArithmeticError) as error:
        raise InputError(f"{source}: its results are damaged ({error!r})") from None
