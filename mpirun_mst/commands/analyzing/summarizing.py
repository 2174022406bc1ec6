"""From `summary`'s sources to one set of results for each dimension and model."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from mpirun_mst.answer.assembly import with_new_fits
from mpirun_mst.answer.conclusion import with_answer
from mpirun_mst.answer.summary import Summary, summary_of
from mpirun_mst.commands.analyzing.saved import blaming, current_results, left_out
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL
from mpirun_mst.errors import InputError
from mpirun_mst.report.summary_files import summary_text
from mpirun_mst.results.upgrade import lacks_slow_terms
from mpirun_mst.results.whole import Results


def summarize(sources: Iterable[Path]) -> Summary:
    by_model: dict[str, dict[int, Results]] = {MAIN_MODEL: {}, WHOLE_MODEL: {}}
    source_of: dict[tuple[str, int], Path] = {}
    warnings: list[str] = []
    for source in sources:
        results, fault = current_results(source)
        model, dimension = results.model, results.medium.dimension
        if model is None or model not in by_model:
            found = f"model {model!r}" if model else "an analysis of curve tables"
            raise InputError(
                f"{source} is {found}, and the summary is of runs of model {MAIN_MODEL!r} "
                f"or {WHOLE_MODEL!r}"
            )
        if (model, dimension) in source_of:
            cure = "their joint `analyze`" if model == MAIN_MODEL else "add them up with `merge`"
            raise InputError(
                f"{source_of[model, dimension]} and {source} both have dimension {dimension}: "
                f"give one of them, or {cure}"
            )
        source_of[model, dimension] = source
        with blaming(source):
            results, lines = _fit_to_quote(results, fault)
            # Each is first tabled by itself, so that a fault shows under its file's name.
            summary_text(summary_of({dimension: results}, {}, []))
        by_model[model][dimension] = results
        warnings += [f"d = {dimension}: {line}" for line in [*lines, *left_out(source, results)]]
    return summary_of(by_model[MAIN_MODEL], by_model[WHOLE_MODEL], warnings)


def _fit_to_quote(results: Results, fault: str | None) -> tuple[Results, list[str]]:
    """The results with an answer whose error holds, and what the user must know of them."""
    if fault:  # No file has these results, so their warnings must be shown here.
        return results, [
            f"results.json is {fault}, so the run was analysed afresh",
            *results.warnings,
        ]
    lines = []
    if lacks_slow_terms(results):
        results = with_new_fits(results)
        lines.append(
            "the series fits in results.json allow for no slow corrections, so they were made anew "
            "from its means. Analyse the run again"
        )
    elif results.answer is None:  # The file may have each tree's d_s all the same.
        results = replace(with_answer(results), warnings=results.warnings)
    if count := len(results.warnings):
        lines.append(f"read the {count} warning(s) in its results.json")
    return results, lines
