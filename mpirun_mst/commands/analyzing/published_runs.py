"""`--with-published`: our runs as further sources, with no sample counted twice."""

import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from mpirun_mst.analysis.remarks import Remark, listed, note, warning
from mpirun_mst.commands.analyzing.sources import Source
from mpirun_mst.results.reading import typed
from mpirun_mst.results.sizes import SizeMeans
from mpirun_mst.results.whole import Results
from mpirun_mst.user_io.text import named_seeds


def published_sources(dimension: int, sizes: Collection[float] | None) -> list[Source]:
    """Those that have any of these sizes. `make refit` writes the files."""
    file = files("mpirun_mst") / "answer" / "means" / f"d{dimension}.json"
    runs = [typed(run, file) for run in json.loads(file.read_text("utf-8"))]
    runs = [run for run in runs if not sizes or {*sizes} & {*run.sizes}]
    return [Source(Path(str(file)), run, [run], is_published=True) for run in runs]


def without_overlap(sources: Sequence[Source], remarks: list[Remark]) -> list[Source]:
    """With no sample in two of them. A published run that has nothing left to add is dropped."""
    published = [source for source in sources if source.is_published]
    ours = [replace(source.parts[0], sizes=dict(source.parts[0].sizes)) for source in published]
    given = [
        source._replace(parts=[_settled(part, source, ours, remarks) for part in source.parts])
        for source in sources
        if not source.is_published
    ]
    rest = zip(published, ours, strict=True)
    return [*given, *(source._replace(parts=[run]) for source, run in rest if run.sizes)]


def _settled(part: Results, source: Source, ours: list[Results], remarks: list[Remark]) -> Results:
    """Take each shared size out of this part of a user's source, or else out of `ours`.

    With the same lattice, seed and size, one run's samples are the first of the other's. So only
    the side with more samples counts, and the user's if they have as many.
    """
    sizes, longer, shorter, shared = dict(part.sizes), [], [], set()
    for size, means in part.sizes.items():
        seeds = _seeds_at(size, part, source.results)
        same = [run for run in ours if run.medium == part.medium and size in run.sizes]
        same = [run for run in same if seeds & {*(run.seeds or ())}]
        shared |= {seed for run in same for seed in run.seeds or ()}
        if sum(run.sizes[size].samples or 0 for run in same) > (means.samples or 0):
            shorter.append(size)
            sizes[size] = _not_in([run.sizes[size] for run in same], means)
        elif same:
            longer.append(size)
            for run in same:
                del run.sizes[size]
    start = f"{source.name} shares {named_seeds(shared)} with the published runs, so at size"
    if shorter:
        text = f"{start} {listed(shorter)} only their samples count, which are more"
        remarks.append(warning(f"{text}. To add to them, choose another seed"))
    if longer:
        remarks.append(note(f"{start} {listed(longer)} only its own samples count"))
    return replace(part, sizes=sizes)


def _seeds_at(size: float, part: Results, whole: Results) -> set[int]:
    """A joint analysis remembers which of its runs had which sizes."""
    runs = (e for e in whole.runs if whole.medium_of(e) == part.medium and size in e.sizes)
    return {seed for run in runs for seed in run.seeds} if whole.runs else {*(part.seeds or ())}


def _not_in(published: Sequence[SizeMeans], means: SizeMeans) -> SizeMeans:
    """What only the user has measured on these samples."""
    there = {name for each in published for name in each.derived}
    derived = {name: each for name, each in means.derived.items() if name not in there}
    return SizeMeans(samples=0, observables=means.observables, derived=derived)
