"""The content of summary.json, from the results of one run in each dimension."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from scipy.special import chdtrc

from mpirun_mst.analysis.backbone import FACTORS
from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.analysis.estimates import Estimate
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.answer import published
from mpirun_mst.answer.checks import MOST_SIGMAS, sigmas_between
from mpirun_mst.answer.epsilon import fit_epsilon
from mpirun_mst.answer.findings import slope_of
from mpirun_mst.answer.published import JACKSON_READ_SLOPE
from mpirun_mst.answer.routes import ROUTES
from mpirun_mst.config.values import parse_measurement
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, MAIN_TREE, MODELS, main_tree_first
from mpirun_mst.report.content import beside_critical, with_answer
from mpirun_mst.report.notation import check_limit, total_error
from mpirun_mst.report.verdict import METHODS, SUBJECTS

Content = dict[str, Any]

TREES = main_tree_first(MODELS[MAIN_MODEL].trees)
POINT = ("L", "samples", "detour", "detour_error", "loop_detour", "loop_detour_error", "covariance")
"""All that the detours' fit knows of one size."""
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
    answer, detour = _headline(results["answer"]), _detour(results["detour"])
    given = {key: parse_measurement(text) for key, text in published.given_for(results).items()}
    comparisons: Content = {
        name: {
            source: comparison(ours, text) if text else None
            for source, text in published.references(dimension, name, given).items()
        }
        for name, ours in {"answer": answer, **headlines}.items()
    }
    if answer and detour and answer["method"] in ROUTES:
        delta = detour["delta"]  # The error of d_min cancels in the difference.
        comparisons["answer"]["d_min"]["sigmas"] = delta["value"] / delta["total"]
    return {
        "answer": answer and {**answer, "effective": bool(results["answer"]["effective"])},
        "detour": detour,
        "backbone": _backbone(results.get("backbone")),
        **headlines,
        **_origin(results),
        **({"published": given} if given else {}),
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


def whole_entry_of(results: Content) -> Content:
    answer, (tree,) = _headline(results["answer"]), results["trees"].values()
    return {
        "answer": answer and {**answer, "effective": bool(results["answer"]["effective"])},
        "curves": _headline(tree["d_s"]),
        "cpu_seconds": _origin(results)["cpu_seconds"],
    }


def whole_beside_critical(whole: dict[int, Content], entries: dict[int, Content]) -> Content:
    """The critical tree's d_s is that of the run in the same dimension, if there is one."""
    found = {}
    for d, entry in sorted(whole.items()):
        critical = slope_of(entries.get(d, {}).get("answer"))
        found[str(d)] = {
            **entry,
            "critical": beside_critical(slope_of(entry["answer"]), d, critical),
        }
    return found


def _origin(results: Content) -> Content:
    """On several lattices, `lattice` and `disorder` are None. Only joint results have `runs`."""
    parts = results.get("lattices") or [results]
    medium = Medium.of(parts[0]) if len(parts) == 1 else None
    sizes = [entry for part in parts for entry in part["sizes"].values()]
    return {
        "lattice": medium and medium.lattice,
        "disorder": medium and medium.disorder,
        **({"runs": results["runs"]} if "runs" in results else {}),
        **({} if medium else {"lattices": list(map(_lattice, parts))}),
        "cpu_seconds": sum(entry.get("cpu_seconds") or 0 for entry in sizes),
    }


def _lattice(part: Content) -> Content:
    medium = Medium.of(part)
    return {
        "lattice": medium.lattice,
        "disorder": medium.disorder,
        "answer": _headline(part["answer"]),
        "weight": _finite(part["weight"]),
        "detour": _detour(part["detour"]),
    }


def comparison(ours: Mapping[str, Any] | None, text: str) -> dict[str, float | None]:
    """A published value, and how far ours lies from it in sigmas of all errors together."""
    slope, other = slope_of(ours), published.Value(text).estimate
    sigmas = sigmas_between(slope, other) if slope else None
    return {"value": other.value, "error": other.error, "sigmas": sigmas}


def doubts_of(entry: Content) -> list[str]:
    doubts = [f"{tree} has no estimate of d_s" for tree in TREES if not entry[tree]]
    for name, text in entry.get("published", {}).items():
        doubts.append(f"{name} = {text} was given by analysis.published")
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


def _detour(detour: Content | None) -> Any:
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
        "points": list(map(_point, detour["points"])),
    }


def _point(point: Content) -> Content:
    return {key: (int if key in POINT[:2] else _finite)(point[key]) for key in POINT}


def _backbone(fit: Content | None) -> Content | None:
    if fit is None:
        return None
    ratios = fit["ratios"]
    return {
        "slopes": {name: _numbers(fit["slopes"][name]) for name in FACTORS},
        **{key: fit[key] and _numbers(fit[key]) for key in ("d_s", "d_backbone", "d_red")},
        "ratios": ratios
        and {
            "sizes": list(map(int, ratios["sizes"])),
            **{name: _numbers(ratios[name]) for name in ("red", "backbone")},
        },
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


def epsilon_fits(entries: dict[int, Content], warnings: list[str]) -> Content:
    points = {
        dimension: Estimate(d_s["value"], total_error(d_s))
        for dimension, entry in entries.items()
        if (d_s := entry["answer"])
    }
    if 7 in points:
        warnings.append("d = 7 lies above the expansion's range, and stays out of the epsilon fits")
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
