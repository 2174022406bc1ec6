"""The sources of a joint analysis: how each is read, and what they must have in common."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mpirun_mst.commands.analyzing.given import is_saved
from mpirun_mst.commands.analyzing.saved import current_results
from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.declarations.models import MAIN_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.measured.expressions import parse_all
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.request import read_request

_FOR_ALL = ("published", "derived")
"""Settings that hold for all the sources, if one has them."""
_OF_CURVES = AnalysisConfig.model_fields.keys() - {"sizes", *_FOR_ALL}


class Source(NamedTuple):
    path: Path
    results: Results
    """As they were read."""
    parts: list[Results]
    """Its lattices, as they enter the joint analysis."""
    is_published: bool = False

    @property
    def name(self) -> str:
        """The path's last part alone, since results.json names no path."""
        path = self.path.resolve()
        return path.parent.name if path.name == "results.json" else path.name


def read_sources(
    paths: Sequence[Path], overrides: Overrides
) -> tuple[list[Source], AnalysisConfig]:
    """With the settings of their joint analysis."""
    options = load_analysis({}, overrides, unsuited=_OF_CURVES if any(map(is_saved, paths)) else ())
    sources: list[Source] = []
    for path in paths:
        results = _results_of(path, options)
        sources.append(Source(path, results, results.parts))
        _require_joinable(sources[-1], sources[0])
    agreed = {key: _agreed(key, sources, overrides) for key in _FOR_ALL}
    return sources, options.model_copy(update=agreed)


def _results_of(path: Path, options: AnalysisConfig) -> Results:
    given = options.model_dump(mode="json", exclude_unset=True, exclude={*_FOR_ALL})
    if is_saved(path):
        for key in (key for key in given if key in _OF_CURVES):
            raise InputError(
                f"{path} holds no curves r(s), and analysis.{key} concerns only those: give the "
                "run's folder. Of the settings, `sizes`, `published` and `derived` need none"
            )
        return current_results(path)[0]
    # Take the `sizes` of the run's config. The saved results may have others, from a refit.
    own = load_analysis(read_request(path).analysis)
    results = current_results(path, own.model_dump(mode="json", include={"sizes"}) | given)[0]
    derived = results.analysis.derived | own.derived
    return replace(results, analysis=results.analysis.model_copy(update={"derived": derived}))


def _require_joinable(source: Source, first: Source) -> None:
    path, results = source.path, source.results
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


def _agreed(key: str, sources: Sequence[Source], overrides: Overrides) -> dict[str, str]:
    """The sources' entries under this key, and then the overrides, which settle any conflict."""

    def overridden(entries: dict[str, str]) -> dict[str, str]:
        return getattr(load_analysis({key: entries}, overrides), key)

    def meaning(name: str, text: str) -> object:
        found = overridden({name: text})
        return parse_all(found) if key == "derived" else found

    found: dict[str, tuple[Path, str]] = {}
    for source in sources:
        for name, text in getattr(source.results.analysis, key).items():
            other, earlier = found.setdefault(name, (source.path, text))
            if earlier != text and meaning(name, earlier) != meaning(name, text):
                raise InputError(
                    f"{other} has {name} = {earlier} and {source.path} has {text}: choose one, as "
                    f"with --set {shlex.quote(f'{key}.{name}={text}')}"
                )
    return overridden({name: text for name, (_, text) in found.items()})
