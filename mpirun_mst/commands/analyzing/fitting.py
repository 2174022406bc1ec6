"""From `fit`'s source and quantity to its tables. Nothing else of the source is analysed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpirun_mst.analysis.backbone import LENGTHS
from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.analysis.least_squares import fit_rows
from mpirun_mst.analysis.remarks import Remark, listed
from mpirun_mst.analysis.size_means import means_of
from mpirun_mst.answer.findings import known_of
from mpirun_mst.commands.analyzing.deriving import Derivable, with_derived
from mpirun_mst.commands.analyzing.fresh import chosen_sizes, header_of_run
from mpirun_mst.commands.analyzing.given import is_saved
from mpirun_mst.commands.analyzing.saved import blaming, left_out
from mpirun_mst.config import AnalysisConfig, Overrides, load_analysis
from mpirun_mst.errors import InputError
from mpirun_mst.measured.expressions import Mean, parse_all
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.fit_tables import FitTable, Form
from mpirun_mst.results.whole import Results
from mpirun_mst.storage.outputs import read_results
from mpirun_mst.storage.runs import load_run
from mpirun_mst.user_io.paths import is_folder

_LOGARITHMS = {*LENGTHS, *NAMES, "log_path"}
"""The built-in means that grow as ln L, and not as a power."""
_SETTINGS = {"sizes", "derived"}
_PLAIN_CORRECTION = 1.0
"""The default y where the literature has none."""


def fit_tables(
    source: Path, quantity: str, form: Form, takes_usual_correction: bool, overrides: Overrides
) -> tuple[dict[str, FitTable], list[str]]:
    """A table for each lattice, by its label; and warnings."""
    parts, options, doubts = _read(source, overrides)
    if takes_usual_correction:
        usual = known_of(parts[0].results).get("correction")
        form = replace(form, corrections=(usual.estimate.value if usual else _PLAIN_CORRECTION,))
    if quantity in _LOGARITHMS - _observables(parts) - {*options.derived}:
        form = replace(form, is_linear=True)
    with blaming(source):
        found = _values(parts, quantity, options.derived, doubts)
    tables, refusals = {}, []
    for label, by_size in found.items():
        points = [(size, mean.value, mean.error) for size, mean in by_size.items() if mean.error]
        if exact := [size for size, mean in by_size.items() if not mean.error]:
            doubts.append(f"on {label}, size {listed(exact)} is left out: its mean has no error.")
        sizes, values, errors = np.array(points, float).reshape(-1, 3).T
        try:
            tables[label] = FitTable(quantity, form, fit_rows(sizes, values, errors, form))
        except InputError as error:
            refusals += [f"on {label}, {error}."] * bool(by_size)
    if not tables:
        raise InputError(" ".join([f"{source} gives no fit:", *refusals, *doubts]))
    return tables, doubts + refusals


def _read(source: Path, overrides: Overrides) -> tuple[list[Derivable], AnalysisConfig, list[str]]:
    others = AnalysisConfig.model_fields.keys() - _SETTINGS
    for key in load_analysis({}, overrides, unsuited=others).model_fields_set & others:
        raise InputError(f"analysis.{key} does not change these fits: `sizes` and `derived` do")
    path = source / "results.json" if is_folder(source) else source
    if is_saved(source):
        results = read_results(path)
        parts, settings = (
            [Derivable(e) for e in results.parts],
            {"derived": results.analysis.derived},
        )
        doubts = left_out(source, results)
    else:
        run, doubts = load_run(source), []
        header, settings = header_of_run(run), dict(run.analysis)
        with suppress(InputError):  # `analyze --set` may have defined more.
            saved, own = read_results(path).analysis.derived, load_analysis(settings).derived
            settings["derived"] = saved | own
            for name in (name for name in own if saved.get(name, own[name]) != own[name]):
                doubts.append(f"{name} is the config's {own[name]}, not that of its results.json.")
        data = [replace(run.sizes.pop(size).means(), curves={}) for size in list(run.sizes)]
        parts = [Derivable(replace(header, sizes={e.size: means_of(e) for e in data}), data)]
    options = load_analysis(settings, overrides)
    sizes = chosen_sizes({size for part in parts for size in part.results.sizes}, options, source)
    return [part._replace(results=_at(sizes, part.results)) for part in parts], options, doubts


def _at(sizes: Sequence[float], results: Results) -> Results:
    return replace(results, sizes={size: e for size, e in results.sizes.items() if size in sizes})


def _values(
    parts: Sequence[Derivable], quantity: str, texts: dict[str, str], doubts: list[str]
) -> dict[str, dict[float, Estimate]]:
    """By each lattice's label, the quantity at each size."""
    name = quantity if quantity in texts else ""
    if not name:  # An observable's name need not be a valid formula.
        texts = texts | {name: repr(quantity) if quantity in _observables(parts) else quantity}
    if isinstance(parse_all(texts)[name].root, Mean):
        # A plain mean keeps its own error, which its summed squares give better than a jackknife.
        parts = [Derivable(replace(each.results, analysis=AnalysisConfig())) for each in parts]
    remarks: list[Remark] = []
    found = {}
    for results in with_derived(parts, texts, remarks, only=name):
        means = {size: each.derived.get(name) for size, each in results.sizes.items()}
        label = f"d = {results.dimension}, {results.medium.label}"
        found[label] = {size: each.elements[0] for size, each in means.items() if each}
    doubts += [f"{remark.text}." for remark in remarks]
    return found


def _observables(parts: Sequence[Derivable]) -> set[str]:
    return {name for part in parts for e in part.results.sizes.values() for name in e.observables}
