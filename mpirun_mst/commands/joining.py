"""`analyze` of several runs: which may be joined, and their one result."""

from collections.abc import Sequence
from pathlib import Path

from mpirun_mst.analysis.results import Analysis
from mpirun_mst.answer.published import given_for
from mpirun_mst.commands.given import is_saved
from mpirun_mst.commands.sources import Content, blaming, current_results, left_out, own_sizes
from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, MODELS
from mpirun_mst.errors import InputError
from mpirun_mst.planning.advice import joint_advice
from mpirun_mst.report.joint import (
    joint_results,
    parts_of,
    pooled,
    runs_of,
    warnings_of,
    with_warnings,
)
from mpirun_mst.storage.outputs import json_text
from mpirun_mst.storage.request import read_request
from mpirun_mst.storage.runs import is_run
from mpirun_mst.storage.sources import chosen_sizes
from mpirun_mst.user_io.text import named_seeds

_OF_CURVES = AnalysisConfig.model_fields.keys() - {"sizes", "published"}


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


def join(paths: Sequence[Path], overrides: Overrides = ()) -> tuple[dict[str, Analysis], Content]:
    """Each lattice's fits by its label, and the content of results.json."""
    options = load_analysis({}, overrides, unsuited=_OF_CURVES if any(map(is_saved, paths)) else ())
    read: list[tuple[Path, Content]] = []
    sizes: set[int] = set()
    for path in paths:
        with blaming(path):
            read.append((path, results := _results_of(path, options)))
            json_text(results)  # No NaN.
            _require_alike(path, results, *read[0])
            sizes.update(int(size) for part in parts_of(results) for size in part["sizes"])
    chosen_sizes(sizes, options, "these runs")
    settings = {"sizes": options.model_dump(mode="json")["sizes"]}
    settings["published"] = _published(read, options)
    by_medium: dict[Medium, list[Content]] = {}
    runs: list[tuple[Path, Content]] = []
    warned: list[tuple[str, Content, list[str]]] = []
    for path, results in read:
        with blaming(path):
            parts = [_under(settings, part, path) for part in parts_of(results)]
            lines = [*left_out(path, results, options.sizes or ()), *warnings_of(results, parts)]
            warned.append((_name_of(path), results, lines))
            for run in runs_of(results if "runs" in results else parts[0]):
                _refuse_shared_samples(path, run, runs)
                runs.append((path, run))
            for part in parts:
                pooled([part])  # So that a fault shows here, under its file's name.
                by_medium.setdefault(Medium.of(part), []).append(part)
    lattices, fits = [], {}
    for medium in sorted(by_medium, key=lambda each: (each.disorder, each.lattice)):
        content, fits[medium.label] = pooled(by_medium[medium])
        lattices.append({**content, "advice": None})
    results = with_warnings(joint_results(lattices, [run for _, run in runs]), warned)
    return fits, {**results, "advice": joint_advice(results)}


def _results_of(path: Path, options: AnalysisConfig) -> Content:
    given = options.model_dump(mode="json", exclude_unset=True, exclude={"published"})
    if is_saved(path):
        for key in (key for key in given if key in _OF_CURVES):
            raise InputError(
                f"{path} holds no curves r(s), and analysis.{key} concerns only those: give the "
                "run's folder. Of the settings, `sizes` and `published` need none"
            )
        return current_results(path)[0]
    # The `sizes` of an earlier refit are no choice of this one. Those of the run's config are.
    own = load_analysis(read_request(path).analysis).model_dump(mode="json", include={"sizes"})
    return current_results(path, own | given)[0]


def _name_of(path: Path) -> str:
    """Its last part alone, since results.json names no path."""
    path = path.resolve()
    return path.parent.name if path.name == "results.json" else path.name


def _published(read: Sequence[tuple[Path, Content]], options: AnalysisConfig) -> dict[str, str]:
    """A value that any run has replaced holds for all, unless the overrides replace it."""
    found: dict[str, tuple[Path, str]] = {}
    is_cleared = "published" in options.model_fields_set and not options.published
    for path, results in () if is_cleared else read:
        with blaming(path):
            for name, text in load_analysis({"published": given_for(results)}).published.items():
                other, earlier = found.setdefault(name, (path, text))
                if earlier != text and name not in options.published:
                    raise InputError(
                        f"{other} has {name} = {earlier} and {path} has {text}: choose one, as "
                        f"with --set 'published.{name}={text}'"
                    )
    return {name: text for name, (_, text) in found.items()} | options.published


def _under(settings: Content, part: Content, path: Path) -> Content:
    """One lattice's results, with the joint analysis's `sizes` and `published`."""
    sizes = part["sizes"]
    if settings["sizes"]:
        own = own_sizes(list(map(int, sizes)), settings["sizes"], path)
        sizes = {str(size): sizes[str(size)] for size in own}
    # Saved fits of r(s) cannot be made anew, and would check the answer with the sizes left out.
    trees = part["trees"] if len(sizes) == len(part["sizes"]) else {}
    return {**part, "sizes": sizes, "trees": trees, "analysis": {**part["analysis"], **settings}}


def _require_alike(path: Path, results: Content, first: Path, before: Content) -> None:
    if (model := results["model"]) not in MODELS or not MODELS[model].has_clusters:
        found = f"of model {model!r}" if model else "an analysis of curve tables"
        raise InputError(
            f"{path} is {found}, and only runs of model {MAIN_MODEL!r} have the detours that a "
            "joint analysis fits. `merge` adds up runs of any model"
        )
    if results["dimension"] != before["dimension"]:
        raise InputError(
            f"{first} has dimension {before['dimension']} and {path} has {results['dimension']}: "
            "a joint analysis is of one dimension, and `summary` compares several"
        )


def _refuse_shared_samples(
    path: Path, run: Content, earlier: Sequence[tuple[Path, Content]]
) -> None:
    """Each lattice, disorder, seed and size is one stream, which every run takes from its start."""
    for other_path, other in earlier:
        if any(run[key] != other[key] for key in ("lattice", "disorder")):
            continue
        seeds, sizes = ({*run[key]} & {*other[key]} for key in ("seeds", "sizes"))
        if seeds and sizes:
            raise InputError(
                f"{other_path} and {path} share the samples of {named_seeds(seeds)} at size "
                f"{min(sizes)}: a joint analysis would count those twice"
            )
