"""Make the table of d_s by dimension, and its epsilon fits, from several runs."""

import argparse
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mpirun_mst import __version__
from mpirun_mst.errors import InputError
from mpirun_mst.report import published
from mpirun_mst.report.answer import MOST_SIGMAS, with_answer
from mpirun_mst.report.notation import total_error
from mpirun_mst.report.summary_tables import TREES, summary_latex, summary_text
from mpirun_mst.report.tables import METHODS

Content = dict[str, Any]

_POOR_FIT = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs",
        nargs="+",
        type=Path,
        metavar="RUN",
        help="a run's folder, or its results.json; one for each dimension",
    )
    parser.add_argument("--output", type=Path, required=True, metavar="DIR", help="where to write")


def execute(args: argparse.Namespace) -> int:
    from mpirun_mst.storage.outputs import prepare_folder, write_json, write_text

    summary = _summarize(args.runs)
    folder, text = prepare_folder(args.output), summary_text(summary)
    write_json(folder / "summary.json", summary)
    write_text(folder / "summary.txt", text)
    write_text(folder / "summary.tex", summary_latex(summary))
    print(text, flush=True)

    from mpirun_mst.report.style import house_style, save
    from mpirun_mst.report.summary_figure import epsilon_figure

    with house_style():
        figure = epsilon_figure(summary)
        save(figure, folder / "epsilon.png")
        save(figure, folder / "epsilon.pdf")
    print(f"Wrote summary.json, .txt and .tex, and epsilon.png and .pdf, in {folder}")
    return 0


def _summarize(sources: list[Path]) -> Content:
    from mpirun_mst.storage.outputs import RESULTS_VERSION

    entries: dict[int, Content] = {}
    source_of: dict[int, Path] = {}
    warnings: list[str] = []
    for source in sources:
        try:
            results = _current_results(source, warnings)
            dimension = _dimension(source, results)
            entries[dimension] = _entry(dimension, results)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
            raise InputError(f"{source}: its results are damaged ({error!r})") from None
        if dimension in source_of:
            raise InputError(
                f"{source_of[dimension]} and {source} both have dimension {dimension}: "
                "give one of them, or add them up with `merge`"
            )
        source_of[dimension] = source
        missing = [tree for tree in TREES if not entries[dimension][tree]]
        warnings += [f"d = {dimension}: {tree} has no estimate of d_s" for tree in missing]
        detour = entries[dimension]["detour"]
        if detour and (sigmas := detour["sigmas_from_curves"] or 0) > MOST_SIGMAS:
            warnings.append(f"d = {dimension}: detours and curves lie {sigmas:.1f} sigmas apart")
        if count := len(results.get("warnings") or ()):
            warnings.append(f"d = {dimension}: read the {count} warning(s) in its results.json")
    entries = dict(sorted(entries.items()))
    return {
        "format_version": RESULTS_VERSION,
        "program_version": __version__,
        "dimensions": {str(dimension): entry for dimension, entry in entries.items()},
        "epsilon_fits": _epsilon_fits(entries, warnings),
        "warnings": sorted(warnings),
    }


def _current_results(source: Path, warnings: list[str]) -> Content:
    """The saved results, unless the run has samples that they do not cover."""
    from mpirun_mst.commands.analyze import compute, read_curves
    from mpirun_mst.storage.outputs import read_results
    from mpirun_mst.storage.runs import load_run

    if not source.is_dir():
        return read_results(source)
    path = source / "results.json"
    saved = read_results(path) if path.exists() else None
    if saved and not any(source.glob("L*.h5")):
        return saved
    run = load_run(source)
    samples = {str(size): stored.histograms.samples for size, stored in run.sizes.items()}
    if saved and samples == {size: entry["samples"] for size, entry in saved["sizes"].items()}:
        return saved
    options, data = read_curves([source], run, ())
    results = compute(data, options, run)[1]
    fault = "out of date" if saved else "missing"
    warnings.append(f"d = {run.dimension}: results.json is {fault}, so the run was analysed afresh")
    warnings += [f"d = {run.dimension}: {warning}" for warning in results.pop("warnings")]
    return results


def _dimension(source: Path, results: Content) -> int:
    if results["model"] != "mtisc":
        found = f"model {results['model']!r}" if results["model"] else "an analysis of curve tables"
        raise InputError(f"{source} is {found}, and the summary is of runs of model 'mtisc'")
    return int(results["dimension"])


def _entry(dimension: int, results: Content) -> Content:
    headlines = {tree: _headline(results["trees"].get(tree, {}).get("d_s")) for tree in TREES}
    if "answer" not in results:  # From a version that had no detours.
        results = with_answer(results)
    answer, detour = _headline(results["answer"]), _detour(results["detour"])
    comparisons: Content = {
        name: {
            source: published.comparison(ours, text) if text else None
            for source, text in published.references(dimension, name).items()
        }
        for name, ours in {"answer": answer, **headlines}.items()
    }
    if answer and answer["method"] == "detour":  # The error of d_min cancels in the difference.
        delta = detour["delta"]
        comparisons["answer"]["d_min"]["sigmas"] = delta["value"] / delta["total"]
    return {
        "answer": answer and {**answer, "effective": bool(results["answer"]["effective"])},
        "detour": detour,
        **headlines,
        "cpu_seconds": sum(entry.get("cpu_seconds") or 0 for entry in results["sizes"].values()),
        "comparisons": comparisons,
    }


def _headline(d_s: Content | None) -> Content | None:
    if d_s is None:
        return None
    numbers = _numbers(d_s)
    if numbers["value"] < 0 or d_s["method"] not in METHODS:
        raise ValueError("d_s is negative, or its method unknown")
    return {**numbers, "method": d_s["method"]}


def _detour(detour: Content | None) -> Any:
    if detour is None:
        return None
    d_min, sigmas = detour["d_min"], detour["sigmas_from_curves"]
    return {
        "delta": _numbers(detour["delta"]),
        "d_min": d_min
        and {
            "value": _finite(d_min["value"]),
            "error": _finite(d_min["error"]),
            "source": str(d_min["source"]),
        },
        "d_s": detour["d_s"] and _numbers(detour["d_s"]),
        "sigmas_from_curves": None if sigmas is None else _finite(sigmas),
    }


def _numbers(estimate: Content) -> Content:
    numbers = {key: _finite(estimate[key]) for key in ("value", "error", "systematic")}
    if min(numbers["error"], numbers["systematic"]) < 0:
        raise ValueError("an error is negative")
    return {**numbers, "total": total_error(numbers)}


def _finite(number: Any) -> float:
    if not math.isfinite(number := float(number)):
        raise ValueError("a number is not finite")
    return number


def _epsilon_fits(entries: dict[int, Content], warnings: list[str]) -> Content:
    from scipy.special import chdtrc

    from mpirun_mst.analysis.epsilon import JACKSON_READ_SLOPE, fit_epsilon
    from mpirun_mst.analysis.results import Estimate

    points = {
        dimension: Estimate(d_s["value"], total_error(d_s))
        for dimension, entry in entries.items()
        if (d_s := entry["answer"])
    }
    if 6 in points:
        warnings.append("d = 6 has logarithmic corrections, and stays out of the epsilon fits")
    fits: Content = {}
    for name, slope in (("free", None), ("fixed", JACKSON_READ_SLOPE)):
        fit = fit_epsilon(points, slope)
        fits[name] = asdict(fit) if fit else None
        if not fit:
            warnings.append(f"the epsilon fit with a {name} needs more dimensions below 6")
        elif fit.dof and chdtrc(fit.dof, fit.chi2) < _POOR_FIT:
            warnings.append(
                f"the epsilon fit with a {name} is poor (chi2/dof = {fit.chi2:.1f}/{fit.dof}): "
                "second order does not describe the data, and the fit's errors are too small"
            )
    return fits
