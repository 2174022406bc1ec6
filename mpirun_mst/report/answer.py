"""The number to quote: the analysis's delta plus the published d_min, or the curves' d_s."""

import math
from collections.abc import Mapping
from typing import Any

from mpirun_mst.report import published
from mpirun_mst.report.notation import estimate_text, total_error

Results = Mapping[str, Any]

MOST_SIGMAS = 3
_MAIN_TREE = "two_step"


def main_tree_first(trees: Mapping[str, Any]) -> list[str]:
    return sorted(trees, key=lambda name: name != _MAIN_TREE)


def curves_estimate(results: Results) -> dict[str, Any] | None:
    """d_s from r(s) alone, of the two-step tree or else the first."""
    trees = results["trees"]
    return trees[main_tree_first(trees)[0]]["d_s"] if trees else None


def with_answer(results: Results) -> dict[str, Any]:
    """The results led by their `answer`, and with the d_s that their detours give."""
    curves, detour, warnings = curves_estimate(results), results.get("detour"), []
    # At its upper critical dimension a model's corrections are logarithms, which no fit here has.
    effective = results["dimension"] == (4 if results["model"] == "ust" else 6)
    if detour:
        d_min = None if effective else published.d_min(results["dimension"])
        detour = {"delta": detour["delta"], **_on_top_of(d_min, detour["delta"], curves), **detour}
    candidates = [curves] if curves else []
    if detour and detour["d_s"]:
        candidates.append({**detour["d_s"], "method": "detour"})
    if detour and (detour["sigmas_from_curves"] or 0) > MOST_SIGMAS:
        warnings.append(
            f"the detours give d_s = {estimate_text(detour['d_s'])} and the curves "
            f"{estimate_text(curves)}, {detour['sigmas_from_curves']:.1f} sigmas apart: one of "
            "the errors is too small. Quote both, and add larger sizes."
        )
    best = min(candidates, key=total_error, default=None)
    return {
        "answer": best and {**best, "total": total_error(best), "effective": effective},
        **{key: value for key, value in results.items() if key != "answer"},
        "detour": detour,
        "warnings": [*warnings, *(results.get("warnings") or ())],
    }


def _on_top_of(d_min: Results | None, delta: Results, curves: Results | None) -> dict[str, Any]:
    if d_min is None:
        return {"d_min": None, "d_s": None, "sigmas_from_curves": None}
    d_s = {
        "value": d_min["value"] + delta["value"],
        "error": delta["error"],
        "systematic": math.hypot(delta["systematic"], d_min["error"]),
    }
    d_s["total"] = total_error(d_s)
    sigmas = None
    if curves:
        sigmas = abs(d_s["value"] - curves["value"]) / math.hypot(d_s["total"], total_error(curves))
    return {"d_min": d_min, "d_s": d_s, "sigmas_from_curves": sigmas}
