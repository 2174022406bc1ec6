"""The number to quote: the analysis's delta plus the published d_min, or the curves' d_s."""

import math
from collections.abc import Mapping
from typing import Any

from mpirun_mst.models import MAIN_TREE, MODELS
from mpirun_mst.report import published
from mpirun_mst.report.checks import checks_of, disagreement
from mpirun_mst.report.notation import total_error

Results = Mapping[str, Any]


def main_tree_first(trees: Mapping[str, Any]) -> list[str]:
    return sorted(trees, key=lambda name: name != MAIN_TREE)


def curves_estimate(results: Results) -> dict[str, Any] | None:
    """d_s from r(s) alone, of the two-step tree or else the first."""
    return _main_tree(results).get("d_s")


def why_effective(results: Results) -> str | None:
    """Why no error found here covers the limit of infinite size, if none does."""
    model, dimension = MODELS.get(results["model"]), results["dimension"]
    if model and model.has_logarithms(dimension):
        return "the corrections here are logarithms"
    if model and model.breaks_scaling(dimension):
        return (
            f"above d = {model.upper_critical_dimension}, the upper critical dimension, the "
            "longest paths outgrow L^d_s, so the curves do not scale as the fits assume"
        )
    return None


def with_answer(results: Results) -> dict[str, Any]:
    """The results led by their `answer`, with its checks and the d_s that their detours give."""
    curves, detour = curves_estimate(results), results.get("detour")
    effective = why_effective(results) is not None
    if detour:
        d_min = None if effective else published.estimate("d_min", results["dimension"])
        detour = {"delta": detour["delta"], **_on_top_of(d_min, detour["delta"], curves), **detour}
    candidates = [curves] if curves else []
    if detour and detour["d_s"]:
        candidates.append({**detour["d_s"], "method": "detour"})
    best = min(candidates, key=total_error, default=None)
    whole = {
        "answer": best and {**best, "total": total_error(best), "effective": effective},
        **{key: value for key, value in results.items() if key != "answer"},
        "detour": detour,
    }
    whole["checks"] = checks_of(whole, _main_tree(whole)) if best else {}
    return {**whole, **_remarks(whole)}


def _main_tree(results: Results) -> Results:
    trees = results["trees"]
    return trees[main_tree_first(trees)[0]] if trees else {}


def _remarks(results: Results) -> dict[str, list[str]]:
    """Failed checks are warnings. What does not touch a run's answer is only a note."""
    warnings = [
        disagreement(name, check)
        for name, check in results["checks"].items()
        if not check["agrees"] and name != "fits"  # The analysis has warned of that one.
    ]
    model = MODELS.get(results["model"])
    if results["answer"] and model and model.breaks_scaling(results["dimension"]):
        warnings.append(f"{why_effective(results)}. Quote d_s only as an effective exponent.")
    notes = list(results.get("notes") or ())
    for remark in results.get("warnings") or ():
        (notes if _is_aside(remark, results) else warnings).append(remark)
    return {"warnings": warnings, "notes": notes}


def _is_aside(remark: str, results: Results) -> bool:
    answer = results["answer"]
    if not (answer and results["model"] and curves_estimate(results)):
        return False
    trees = main_tree_first(results["trees"])
    unused = trees if answer["method"] == "detour" else trees[1:]
    return remark.partition(": ")[0] in unused or (answer["effective"] and "detours" in remark)


def _on_top_of(d_min: Results | None, delta: Results, curves: Results | None) -> dict[str, Any]:
    if d_min is None:
        return {"d_min": None, "d_s": None, "sigmas_from_curves": None}
    d_s = {
        "value": d_min["value"] + delta["value"],
        "error": delta["error"],
        "systematic": math.hypot(delta["systematic"], d_min["error"]),
    }
    d_s["total"] = total_error(d_s)
    sigmas = abs(published.sigmas_between(d_s, curves) or 0.0) if curves else None
    return {"d_min": d_min, "d_s": d_s, "sigmas_from_curves": sigmas}
