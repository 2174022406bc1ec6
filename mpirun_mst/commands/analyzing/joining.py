"""`analyze` of saved results: their joint answer, and what becomes of their warnings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

from mpirun_mst.analysis.remarks import Remark
from mpirun_mst.answer.assembly import answer_from, with_new_fits
from mpirun_mst.answer.checks import disagreement
from mpirun_mst.answer.pooling import as_joined_run, pooled
from mpirun_mst.answer.shares import with_shares
from mpirun_mst.commands.analyzing.fresh import chosen_sizes
from mpirun_mst.commands.analyzing.own_quantities import with_own_quantities
from mpirun_mst.commands.analyzing.published_runs import published_sources, without_overlap
from mpirun_mst.commands.analyzing.saved import blaming, left_out, own_sizes
from mpirun_mst.commands.analyzing.sources import Source, read_sources
from mpirun_mst.config import AnalysisConfig, Overrides
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.errors import InputError
from mpirun_mst.planning.advice import joint_advice
from mpirun_mst.results.whole import JoinedRun, Results
from mpirun_mst.storage.runs import is_run
from mpirun_mst.user_io.text import named_seeds


def check_output(output: Path | None, paths: Sequence[Path]) -> Path:
    if output is None:
        what = "a joint analysis" if paths[1:] else "a refit of saved results"
        raise InputError(f"{what} needs a folder of its own: name one with --output")
    homes = [path.resolve() for path in paths]
    if is_run(output) or {output.resolve(), (output / "results.json").resolve()} & {*homes}:
        raise InputError(
            f"--output {output} holds a run or its results, which the new ones would replace: "
            "name another folder"
        )
    return output


def join(paths: Sequence[Path], overrides: Overrides = (), with_published: bool = False) -> Results:
    """Each path is a run's folder or a results.json, which may itself be of a joint analysis."""
    sources, options = read_sources(paths, overrides)
    if with_published:
        sources += published_sources(sources[0].results.medium.dimension, options.sizes)
    sizes = {size for source in sources for part in source.parts for size in part.sizes}
    chosen_sizes(sizes, options, "these runs")
    sources = [_under(options, source) for source in sources]
    runs, warnings = _each_alone(sources[: len(paths)], options)

    remarks: list[Remark] = []
    with blaming(" or ".join(map(str, paths))):
        sources = without_overlap(with_own_quantities(sources, options.derived, remarks), remarks)
        given, ours = sources[: len(paths)], sources[len(paths) :]
        runs += [as_joined_run(each.parts[0], is_published=True) for each in ours]
        joint = _together(sources, runs)
    if with_published:
        joint = with_shares(joint, _together(given), _together(ours) if ours else None)
    lines = [str(remark) for remark in remarks if remark.is_warning]
    lines += _all_warnings(joint, given, warnings, sources)
    notes = [str(remark) for remark in remarks if not remark.is_warning]
    joint = replace(joint, warnings=list(dict.fromkeys(lines)), notes=notes + joint.notes)
    return replace(joint, advice=joint_advice(joint))


def _each_alone(
    sources: Sequence[Source], options: AnalysisConfig
) -> tuple[list[JoinedRun], list[list[str]]]:
    """The record of their runs, and each one's warnings. A fault shows under its file's name."""
    runs: list[tuple[Path, JoinedRun]] = []
    warnings = []
    for path, results, parts, _ in sources:
        with blaming(path):
            alone = [with_new_fits(part) for part in parts]
            own = _still_holding(results, parts) if results.runs else alone[0].warnings
            warnings.append(left_out(path, results, options.sizes or ()) + own)
        its_runs = results.runs or [as_joined_run(alone[0])]
        _refuse_shared_samples(path, its_runs, runs)
        runs += [(path, run) for run in its_runs]
    return [run for _, run in runs], warnings


def _together(sources: Sequence[Source], runs: Sequence[JoinedRun] = ()) -> Results:
    by_medium: dict[Medium, list[Results]] = {}
    for part in (part for source in sources for part in source.parts):
        by_medium.setdefault(part.medium, []).append(part)
    media = sorted(by_medium, key=lambda each: (each.disorder, each.lattice))
    return answer_from([pooled(by_medium[each]) for each in media], runs)


def _under(options: AnalysisConfig, source: Source) -> Source:
    """With the joint analysis's `sizes` and `published`."""
    settings, parts = {"sizes": options.sizes, "published": options.published}, []
    for part in source.parts:
        kept = own_sizes(part.samples, options.sizes or part.samples, source.path)
        # Saved fits of r(s) cannot be made anew, so they would still rest on the dropped sizes.
        trees = part.trees if len(kept) == len(part.sizes) else {}
        sizes = {size: means for size, means in part.sizes.items() if size in kept}
        analysis = part.analysis.model_copy(update=settings)
        parts.append(replace(part, sizes=sizes, trees=trees, analysis=analysis))
    return source._replace(parts=parts)


def _refuse_shared_samples(
    path: Path, runs: Sequence[JoinedRun], earlier: Sequence[tuple[Path, JoinedRun]]
) -> None:
    """Runs with the same lattice, disorder, seed and size start with the very same samples."""
    for run, (other_path, other) in product(runs, earlier):
        seeds, sizes = {*run.seeds} & {*other.seeds}, {*run.sizes} & {*other.sizes}
        if seeds and sizes and (run.lattice, run.disorder) == (other.lattice, other.disorder):
            raise InputError(
                f"{other_path} and {path} share the samples of {named_seeds(seeds)} at size "
                f"{min(sizes)}: a joint analysis would count those twice"
            )


def _still_holding(source: Results, parts: Sequence[Results]) -> list[str]:
    """An earlier joint analysis's warnings. `parts` are its lattices under the new settings."""
    old, new = source.analysis, parts[0].analysis
    outdated = set()
    if (old.sizes, old.published) != (new.sizes, new.published):  # Its checks are made anew.
        for prefix, each in [("", source), *((f"{e.medium.label}: ", e) for e in parts)]:
            outdated |= {prefix + disagreement(*check) for check in each.checks.items()}
    return [text for text in source.warnings if text not in outdated]


def _all_warnings(
    joint: Results,
    given: Sequence[Source],
    warnings: Sequence[list[str]],
    everyone: Sequence[Source],
) -> list[str]:
    """The joint analysis's own, and then each given source's under its name."""
    names, own, kept = [source.name for source in given], joint.warnings, []
    media = [part.medium for source in everyone for part in source.parts]
    for name, (_, results, _, _), lines in zip(names, given, warnings, strict=True):
        seeds = f" ({named_seeds(results.seeds or ())})" * (names.count(name) > 1)
        kept += [f"{name}{seeds}: {line}" if everyone[1:] else line for line in lines]
        # A source that is alone on its lattice has already given that lattice its warnings.
        if not results.spans_lattices and media.count(results.medium) == 1:
            repeated = {f"{results.medium.label}: {line}" for line in lines}
            own = [line for line in own if line not in repeated]
    return [*own, *kept]
