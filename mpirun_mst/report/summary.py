"""The content of summary.json, from the results of one run in each dimension."""

import math
from dataclasses import asdict
from typing import Any

from scipy.special import chdtrc

from mpirun_mst.analysis.cutoffs import POOR_FIT
from mpirun_mst.analysis.detours import NAMES, REFITS
from mpirun_mst.analysis.epsilon import JACKSON_READ_SLOPE, fit_epsilon
from mpirun_mst.analysis.results import Estimate
from mpirun_mst.models import MAIN_MODEL, MAIN_TREE, MODELS
from mpirun_mst.report import published
from mpirun_mst.report.answer import main_tree_first, with_answer
from mpirun_mst.report.checks import MOST_SIGMAS, SUBJECTS
from mpirun_mst.report.notation import check_limit, total_error
from mpirun_mst.report.verdict import METHODS

Content = dict[str, Any]

TREES = main_tree_first(MODELS[MAIN_MODEL].trees)
_UNDERSTATING_VERSIONS = ("0.1.0",)


def understates_errors(results: Content) -> bool:
    """Whether the version that wrote these results is known to give totals that are too small."""
    return results.get("program_version") in _UNDERSTATING_VERSIONS


def version_doubt(entry: Content) -> str | None:
    if not understates_errors(entry):
        return None
    return (
        f"these results are from version {entry['program_version']}, whose errors from r(s) are "
        "up to three times too small. Do not quote them: analyse the run again"
    )


def entry_of(dimension: int, results: Content) -> Content:
    headlines = {tree: _headline(results["trees"].get(tree, {}).get("d_s")) for tree in TREES}
    if "answer" not in results:  # From a version that had no detours.
        results = with_answer(results)
    answer, detour = _headline(results["answer"]), _detour(results["detour"], results["sizes"])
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
        "checks": {
            name: {"sigmas": _finite(check["sigmas"]), "agrees": bool(check["agrees"])}
            for name in SUBJECTS
            if (check := results.get("checks", {}).get(name))
        },
        "comparisons": comparisons,
        "methods": _methods(results["trees"].get(MAIN_TREE, {})),
        "cross_checks": _cross_checks(results),
        "program_version": results.get("program_version") and str(results["program_version"]),
    }


def doubts_of(entry: Content) -> list[str]:
    doubts = [f"{tree} has no estimate of d_s" for tree in TREES if not entry[tree]]
    if doubt := version_doubt(entry):
        doubts.append(doubt)
    if entry["detour"] and (sigmas := entry["detour"]["sigmas_from_curves"] or 0) > MOST_SIGMAS:
        doubts.append(f"detours and curves lie {sigmas:.1f} sigmas apart")
    return doubts


def _methods(tree: Content) -> Content:
    """The main tree's d_s by each way of reading its curves, with statistical errors only."""
    pair, fit = (tree.get("pairs") or [None])[-1], tree.get("global_fit")
    return {
        "largest_pair": pair and {**_plain(pair["d_s"]), "sizes": list(map(int, pair["sizes"]))},
        **{key: _extrapolation(tree.get(key)) for key in ("extrapolation", "extrapolation_free")},
        "global_fit": fit
        and {
            **_plain(fit["d_s"]),
            "correction_exponent": fit["correction_exponent"]
            and _plain(fit["correction_exponent"]),
            **{key: _finite(fit[key]) for key in ("s_min", "chi2", "dof")},
        },
    }


def _extrapolation(fit: Content | None) -> Content | None:
    return fit and {**_plain(fit["limit"]), "exponent": _finite(fit["exponent"])}


def _cross_checks(results: Content) -> Content:
    checks = {
        **results.get("cross_checks", {}),
        "d_f": results["trees"].get(MAIN_TREE, {}).get("d_f"),
    }
    limits = {name: check_limit(checks.get(name)) for name in ("loop", "d_min", "d_f", "p_c")}
    return {name: limit and _numbers(limit) for name, limit in limits.items()}


def _plain(estimate: Content) -> Content:
    return {key: _finite(estimate[key]) for key in ("value", "error")}


def _headline(d_s: Content | None) -> Content | None:
    if d_s is None:
        return None
    numbers = _numbers(d_s)
    if numbers["value"] < 0 or d_s["method"] not in METHODS:
        raise ValueError("d_s is negative, or its method unknown")
    return {**numbers, "method": d_s["method"]}


def _detour(detour: Content | None, sizes: Content) -> Any:
    if detour is None:
        return None
    d_min, sigmas = detour["d_min"], detour["sigmas_from_curves"]
    refits = detour.get("refits", {})
    return {
        "delta": _numbers(detour["delta"]),
        "d_min": d_min and {**_plain(d_min), "source": str(d_min["source"])},
        "d_s": detour["d_s"] and _numbers(detour["d_s"]),
        "sigmas_from_curves": None if sigmas is None else _finite(sigmas),
        "estimates": {name: _numbers(detour["estimates"][name]) for name in NAMES},
        "refits": {name: refits.get(name) and _numbers(refits[name]) for name in REFITS},
        **{key: _finite(detour[key]) for key in ("chi2", "dof")},
        "points": [_point(size, sizes[str(size)]) for size in detour["sizes"]],
    }


def _point(size: int, entry: Content) -> Content:
    """All that the detours' fit knows of one size."""
    point: Content = {"L": int(size), "samples": int(entry["detour_samples"])}
    for name in NAMES:
        point[name], point[f"{name}_error"] = _plain(entry[name]).values()
    return {**point, "covariance": _finite(entry["detour_covariance"][0][1])}


def _numbers(estimate: Content) -> Content:
    numbers = {key: _finite(estimate[key]) for key in ("value", "error", "systematic")}
    if min(numbers["error"], numbers["systematic"]) < 0:
        raise ValueError("an error is negative")
    return {**numbers, "total": total_error(numbers)}


def _finite(number: Any) -> float:
    if not math.isfinite(number := float(number)):
        raise ValueError("a number is not finite")
    return number


def epsilon_fits(entries: dict[int, Content], warnings: list[str]) -> Content:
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
        elif fit.dof and chdtrc(fit.dof, fit.chi2) < POOR_FIT:
            warnings.append(
                f"the epsilon fit with a {name} is poor (chi2/dof = {fit.chi2:.1f}/{fit.dof}): "
                "second order does not describe the data, and the fit's errors are too small"
            )
    return fits
