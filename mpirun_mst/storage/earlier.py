"""What is already in an output folder: it is refused, or moved to `earlier/1`, `earlier/2`..."""

import re
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.results.whole import Results
from mpirun_mst.results.writing import plain
from mpirun_mst.storage.files import replacing, write_draft, write_failure
from mpirun_mst.storage.lock import LOCK_NAME
from mpirun_mst.storage.outputs import RESULTS_LOCK_NAME, json_text, read_results
from mpirun_mst.storage.runs import is_run
from mpirun_mst.storage.stop_request import STOP_NAME
from mpirun_mst.user_io.text import named_seeds


def refuse_other_run(folder: Path, own: Iterable[Path] = ()) -> None:
    """As a place to write. `own` are the folders that the command reads."""
    if is_run(folder) and not any(each.exists() and folder.samefile(each) for each in own):
        raise InputError(f"{folder} holds another run: name another folder with --output")


def refuse_other_results(folder: Path, new: Results) -> None:
    """Results may replace others only if they have a run in common, or if both are of tables."""
    try:
        old = read_results(folder / "results.json")
    except InputError:
        return  # There is none, or it is not ours. Such a file is kept under `earlier`.
    counts = {old.batches, new.batches} - {None}, {old.origins, new.origins} - {None}
    if _streams(old) & _streams(new) and all(len(each) < 2 for each in counts):
        return
    of = f"another run ({old.model}, d = {old.dimension}, {named_seeds(old.seeds or ())})"
    raise InputError(
        f"{folder} holds the results of {of if old.model else 'curve tables'}, which these would "
        "replace: name another folder with --output"
    )


def _streams(results: Results) -> set[object]:
    """The streams of random numbers that its samples are from."""
    if results.model is None:
        return {None}
    # Everyone may add the published runs, so those make no two analyses alike.
    runs = [run for run in results.runs if not run.is_published] or results.parts
    return {
        (results.model, results.medium_of(run), seed) for run in runs for seed in run.seeds or ()
    }


def refuse_own_file(path: Path) -> None:
    """As the place of a table or a picture: the program's own, in a run or beside results."""
    path = path.parent.resolve() / path.name
    folder = path.parents[1] if path.parent.name == "figures" else path.parent
    if is_run(folder) or (folder / "results.json").exists():
        own = ["report.html", LOCK_NAME, RESULTS_LOCK_NAME, STOP_NAME, *_report_files(folder)]
        if path.relative_to(folder).as_posix() in own:
            raise InputError(
                f"--output {path} is a file of the run or analysis in {folder}: choose another name"
            )


def replace_results(folder: Path, results: Results) -> Path | None:
    """Gives the place of the old ones, if they were worth keeping. On failure they stay."""
    with ExitStack() as undo:
        with replacing(folder / "results.json") as draft:
            write_draft(draft, json_text(plain(results)).encode())
            place = keep_replaced(folder, results, undo)
        undo.pop_all()
    return place


def remove_report(folder: Path) -> None:
    """So that a new one which stops halfway is not completed by parts of the old."""
    for name in _report_files(folder):
        (folder / name).unlink()


def keep_replaced(folder: Path, results: Results, undo: ExitStack) -> Path | None:
    """Make way for `results`. The steps that would bring the old ones back go into `undo`."""
    saved = folder / "results.json"
    if not saved.is_file() or _is_superseded(saved, results):
        return None
    try:
        place = _new_place(folder / "earlier")
        undo.callback(_remove_if_empty, place / "figures", place, place.parent)
        for name in [*_report_files(folder), saved.name]:
            (place / name).parent.mkdir(exist_ok=True)
            (folder / name).rename(place / name)
            undo.callback((place / name).replace, folder / name)
    except OSError as error:
        raise write_failure(folder / "earlier", error) from error
    return place


def _is_superseded(path: Path, new: Results) -> bool:
    """Whether the old results are the same, or the same analysis of a run that has since grown."""
    try:
        old = read_results(path)
    except InputError:
        return False
    if plain(old) == plain(new):
        return True
    settings = [(e.program_version, e.identity, plain(e.analysis)) for e in (old, new)]
    is_same_run = new.batches is not None and settings[0] == settings[1]
    return is_same_run and all(n <= new.samples.get(size, -1) for size, n in old.samples.items())


def _remove_if_empty(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _new_place(parent: Path) -> Path:
    parent.mkdir(exist_ok=True)
    taken = [int(path.name) for path in parent.iterdir() if path.name.isdecimal()]
    place = parent / str(max(taken, default=0) + 1)
    place.mkdir()
    return place


def _report_files(folder: Path) -> list[str]:
    """The page and the figures that it names: `figures/` may also hold the user's own."""
    page = folder / "report.html"
    if not page.is_file():
        return []
    stems = re.findall(rb'title="(figures/\w+)\.pdf"', page.read_bytes())
    figures = [stem.decode() + suffix for stem in stems for suffix in (".png", ".pdf")]
    return [*(name for name in figures if (folder / name).is_file()), page.name]
