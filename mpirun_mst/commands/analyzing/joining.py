"""`analyze` of saved results: which may be joined, and what becomes of their warnings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mpirun_mst.answer.assembly import answer_from, with_new_fits
from mpirun_mst.answer.checks import disagreement
from mpirun_mst.answer.pooling import as_joined_run, pooled
from mpirun_mst.commands.analyzing.fresh import chosen_sizes
from mpirun_mst.commands.analyzing.given import is_saved
from mpirun_mst.commands.analyzing.saved import blaming, current_results, left_out, own_sizes
from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.planning.advice import joint_advice
from mpirun_mst.results.whole import JoinedRun, Results
from mpirun_mst.storage.request import read_request
from mpirun_mst.storage.runs import is_run
from mpirun_mst.user_io.text import named_seeds

_OF_CURVES = AnalysisConfig.model_fields.keys() - {"sizes", "published"}


class _Read(NamedTuple):
    path: Path
    results: Results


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


def join(paths: Sequence[Path], overrides: Overrides = ()) -> Results:
    """Each path is a run's folder or a results.json, which may itself be of a joint analysis."""
    options = load_analysis({}, overrides, unsuited=_OF_CURVES if any(map(is_saved, paths)) else ())
    sources: list[_Read] = []
    for path in paths:
        sources.append(_Read(path, _results_of(path, options)))
        _require_joinable(sources[-1], sources[0])
    sizes = {size for _, results in sources for part in results.parts for size in part.sizes}
    chosen_sizes(sizes, options, "these runs")
    options = options.model_copy(update={"published": _published(sources, options)})

    by_medium: dict[Medium, list[Results]] = {}
    runs: list[tuple[Path, JoinedRun]] = []
    warnings: list[list[str]] = []
    for path, results in sources:
        with blaming(path):
            parts = [_under(options, part, path) for part in results.parts]
            # Each is first fitted by itself, so that a fault shows under its file's name.
            alone = [with_new_fits(part) for part in parts]
            own = _still_holding(results, parts) if results.runs else alone[0].warnings
            warnings.append(left_out(path, results, options.sizes or ()) + own)
        for run in results.runs or [as_joined_run(alone[0])]:
            _refuse_shared_samples(path, run, runs)
            runs.append((path, run))
        for part in parts:
            by_medium.setdefault(part.medium, []).append(part)
    media = sorted(by_medium, key=lambda each: (each.disorder, each.lattice))
    joint = answer_from([pooled(by_medium[each]) for each in media], [run for _, run in runs])
    joint = replace(joint, warnings=_all_warnings(joint, sources, warnings))
    return replace(joint, advice=joint_advice(joint))


def _results_of(path: Path, options: AnalysisConfig) -> Results:
    given = options.model_dump(mode="json", exclude_unset=True, exclude={"published"})
    if is_saved(path):
        for key in (key for key in given if key in _OF_CURVES):
            raise InputError(
                f"{path} holds no curves r(s), and analysis.{key} concerns only those: give the "
                "run's folder. Of the settings, `sizes` and `published` need none"
            )
        return current_results(path)[0]
    # Take the `sizes` of the run's config. The saved results may have others, from a refit.
    own = load_analysis(read_request(path).analysis).model_dump(mode="json", include={"sizes"})
    return current_results(path, own | given)[0]


def _require_joinable(source: _Read, first: _Read) -> None:
    path, results = source
    if not (results.kind and results.kind.has_clusters):
        found = f"of model {results.model!r}" if results.model else "an analysis of curve tables"
        raise InputError(
            f"{path} is {found}, and only runs of model {MAIN_MODEL!r} have the detours that a "
            "joint analysis fits. `merge` adds up runs of any model"
        )
    if results.dimension != first.results.dimension:
        raise InputError(
            f"{first.path} has dimension {first.results.dimension} and {path} has "
            f"{results.dimension}: a joint analysis is of one dimension, and `summary` compares "
            "several"
        )
    # Without these, nothing would tell whether two sources share samples.
    if not all(part.seeds and part.sizes for part in results.parts):
        raise InputError(f"{path}: its results are damaged: they name no seeds, or no sizes")


def _published(sources: Sequence[_Read], options: AnalysisConfig) -> dict[str, str]:
    """A value that any run has replaced holds for all, unless the overrides replace it."""
    found: dict[str, tuple[Path, str]] = {}
    is_cleared = "published" in options.model_fields_set and not options.published
    for path, results in () if is_cleared else sources:
        for name, text in results.analysis.published.items():
            other, earlier = found.setdefault(name, (path, text))
            if earlier != text and name not in options.published:
                raise InputError(
                    f"{other} has {name} = {earlier} and {path} has {text}: choose one, as "
                    f"with --set 'published.{name}={text}'"
                )
    return {name: text for name, (_, text) in found.items()} | options.published


def _under(options: AnalysisConfig, part: Results, path: Path) -> Results:
    """One lattice's results, with the joint analysis's `sizes` and `published`."""
    kept = own_sizes(part.samples, options.sizes or part.samples, path)
    settings = {"sizes": options.sizes, "published": options.published}
    return replace(
        part,
        sizes={size: part.sizes[size] for size in kept},
        # Saved fits of r(s) cannot be made anew, so they would still rest on the dropped sizes.
        trees=part.trees if len(kept) == len(part.sizes) else {},
        analysis=part.analysis.model_copy(update=settings),
    )


def _refuse_shared_samples(
    path: Path, run: JoinedRun, earlier: Sequence[tuple[Path, JoinedRun]]
) -> None:
    """Runs with the same lattice, disorder, seed and size start with the very same samples."""
    for other_path, other in earlier:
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
    joint: Results, sources: Sequence[_Read], warnings: Sequence[list[str]]
) -> list[str]:
    """The joint analysis's own, and then each source's under its name. None comes twice."""
    names, own, kept = [_name_of(path) for path, _ in sources], joint.warnings, []
    media = [part.medium for _, results in sources for part in results.parts]
    for name, (_, results), lines in zip(names, sources, warnings, strict=True):
        seeds = f" ({named_seeds(results.seeds or ())})" * (names.count(name) > 1)
        kept += [f"{name}{seeds}: {line}" if sources[1:] else line for line in lines]
        # A source that is alone on its lattice has already given that lattice its warnings.
        if not results.spans_lattices and media.count(results.medium) == 1:
            repeated = {f"{results.medium.label}: {line}" for line in lines}
            own = [line for line in own if line not in repeated]
    return list(dict.fromkeys([*own, *kept]))


def _name_of(path: Path) -> str:
    """Its last part alone, since results.json names no path."""
    path = path.resolve()
    return path.parent.name if path.name == "results.json" else path.name
