"""Adding up runs that differ in seed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mpirun_mst.declarations.identity import redefined
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.errors import InputError
from mpirun_mst.storage.lock import FolderLock
from mpirun_mst.storage.request import Request, read_request, write_request
from mpirun_mst.storage.runs import Run, identities_of, is_run, load_run, seed_of_merge
from mpirun_mst.storage.sizes import (
    Physics,
    StoredSize,
    add_into,
    folded,
    provenance,
    size_path,
    write_size,
)
from mpirun_mst.user_io.shell import command
from mpirun_mst.user_io.text import named_seeds, quoted


class _Unlike(InputError):
    """The runs' sums cannot be added, but their means can be pooled."""


def merge(folders: Sequence[Path], output: Path) -> dict[int, StoredSize]:
    """Add the runs batch by batch into a new folder. A size may be in some of them only."""
    _refuse_occupied(output)
    first = load_run(folders[0])
    totals: dict[int, StoredSize] = {}
    try:
        for number, folder in enumerate(folders):  # One at a time: there may be hundreds.
            totals = _with_run(totals, load_run(folder) if number else first, first)
    except _Unlike as error:
        joint = command("analyze", *folders, "--output", output)
        cure = f". A joint analysis gives one answer from them all:\n    {joint}"
        raise InputError(f"{error}{cure * MODELS[first.model].has_clusters}") from None
    with FolderLock(output):
        _refuse_occupied(output)
        try:
            for total in totals.values():
                write_size(output, total)
            write_request(output, _request(folders, first, totals))
        except BaseException:
            for size in totals:  # Half a merge would pass for a whole run.
                size_path(output, size).unlink(missing_ok=True)
            raise
    return totals


def _refuse_occupied(output: Path) -> None:
    if is_run(output):
        raise InputError(f"{output} already holds a run: merge into a new folder")


def _with_run(totals: dict[int, StoredSize], run: Run, first: Run) -> dict[int, StoredSize]:
    """The totals with one more run added. Unequal batches are folded to their common divisor."""
    _refuse_other_physics(run, first)
    _refuse_other_functions(run, totals)
    before = next(iter(totals.values())).physics.batches if totals else run.batches
    if (batches := math.gcd(before, run.batches)) < 2:
        raise _Unlike(
            f"cannot merge: {run.folder} has {run.batches} batches, which have no common divisor "
            f"with the {before} before it"
        )
    try:
        totals = {size: folded(total, batches) for size, total in totals.items()}
        for size, part in run.sizes.items():
            totals[size] = _add(totals.get(size), folded(part, batches), run.folder)
    except OverflowError:
        raise _Unlike(f"with {run.folder}, the batch sums would overflow 64 bits") from None
    return dict(sorted(totals.items()))


def _physics(run: Run) -> Physics:
    return next(iter(run.sizes.values())).physics


def _refuse_other_physics(run: Run, first: Run) -> None:
    if difference := replace(_physics(run), batches=first.batches).difference(_physics(first)):
        key, here, there = difference
        raise (InputError if key in ("model", "dimension") else _Unlike)(
            f"cannot merge runs that differ in {key}: "
            f"{first.folder} has {there} and {run.folder} has {here}"
        )


def _refuse_other_functions(run: Run, totals: dict[int, StoredSize]) -> None:
    ours, before = identities_of(run.sizes.values()), identities_of(totals.values())
    if changed := redefined(ours, before):
        raise _Unlike(
            f"cannot merge: {run.folder} has another function for the observable "
            f"{quoted(changed[0])} than the runs before it: {changed[1]}"
        )
    for name in ours.keys() & before.keys():
        if not ours[name].is_comparable(before[name]):
            old = run.folder if ours[name].witnesses is None else "a run before it"
            raise InputError(
                f"cannot merge {run.folder} yet: {old} is from version 0.3.0, and has no witnesses "
                f"of the observable {quoted(name)} to compare. Run that run's config again: the "
                "job checks the function and records them, even if no sample is left to draw"
            )


def _add(total: StoredSize | None, part: StoredSize, folder: Path) -> StoredSize:
    """One size's total so far, if there is one, plus its part from the run in `folder`."""
    physics, size = part.physics, part.histograms.size
    parts = [total, part] if total else [part]
    sources = total.provenance["merged_from"] if total else []
    if total and (shared := {*total.streams} & {*part.streams}):
        others = " and ".join(each["folder"] for each in sources if shared & {*each["seeds"]})
        raise InputError(
            f"{others} and {folder} share the samples of {named_seeds(shared)} at size {size}: "
            "merging them would count those twice"
        )
    histograms = physics.zeros(size, max((p.histograms.s for p in parts), key=len))
    for each in parts:
        add_into(histograms, each.histograms)
    source = {
        "folder": str(folder),
        "seeds": list(part.streams),
        "samples": part.histograms.samples,
        **part.provenance,
    }
    return StoredSize(
        physics,
        dict(sorted(stream for each in parts for stream in each.streams.items())),
        histograms,
        sum(each.cpu_seconds for each in parts),
        provenance("serial", 1, [*sources, source]),
    )


def _request(folders: Sequence[Path], first: Run, totals: dict[int, StoredSize]) -> Request:
    """The merged run's run.json: the first run's settings, with the observables of all."""
    requests = list(map(read_request, folders))
    batches = next(iter(totals.values())).physics.batches
    return Request(
        {size: total.histograms.samples for size, total in totals.items()},
        first.analysis,
        {**requests[0].settings, "seed": seed_of_merge(totals.values()), "batches": batches},
        {name: home for each in reversed(requests) for name, home in each.observables.items()},
    )
