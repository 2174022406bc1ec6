"""The answer, its checks and the remarks, as results.json holds them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from mpirun_mst.analysis.estimates import Slope
from mpirun_mst.analysis.refitting import refitted
from mpirun_mst.analysis.remarks import Remark, note
from mpirun_mst.analysis.results import plain
from mpirun_mst.answer import published
from mpirun_mst.answer.conclusion import Conclusion, conclude
from mpirun_mst.answer.findings import findings_of
from mpirun_mst.answer.routes import ROUTES
from mpirun_mst.declarations.models import WHOLE_LATTICE
from mpirun_mst.report.verdict import PARTS, disagreement, why_effective


def with_answer(results: Mapping[str, Any], remarks: Iterable[Remark] = ()) -> dict[str, Any]:
    """The results led by their `answer`. Failed checks come first among the warnings."""
    conclusion = conclude(findings_of(results))
    answer, obstacle = conclusion.answer, conclusion.found.obstacle
    checks = {
        name: {
            "values": [side.value for side in check.sides],
            "totals": [side.total for side in check.sides],
            "sigmas": check.sigmas,
            "agrees": check.agrees,
            **(_between_lattices(check.labels, conclusion) if check.labels else {}),
        }
        for name, check in conclusion.checks.items()
    }
    warnings = [
        disagreement(name, check)
        for name, check in checks.items()
        if not check["agrees"] and name != "fits"  # The analysis has warned of that one.
    ]
    if conclusion.is_effective and obstacle == "no_scaling":
        warnings.append(f"{why_effective(results)}. Quote d_s only as an effective exponent.")
    elif answer and obstacle == "no_scaling":
        unaffected = "The loop's length and the mass grow faster too, so none of them is a check"
        remarks = [note(f"{why_effective(results)}. {unaffected}"), *remarks]
    if published.given_for(results) and not conclusion.found.derived:
        warnings.append("analysis.published is not used: no slope here is added to those values.")
    notes: list[str] = []
    for remark in remarks:
        (warnings if conclusion.is_warning(remark) else notes).append(str(remark))
    detour, backbone = results.get("detour"), results.get("backbone")
    model, dimension = conclusion.found.model, conclusion.found.dimension
    is_whole = model is not None and model.universality == WHOLE_LATTICE
    return {
        "answer": answer and {**plain(answer), "effective": conclusion.is_effective},
        **{key: value for key, value in results.items() if key != "answer"},
        "detour": detour and {"delta": detour["delta"], **_on_top_of_d_min(conclusion), **detour},
        "backbone": backbone and {**backbone, **_on_top_of_both(conclusion)},
        **({"critical": beside_critical(answer, dimension)} if is_whole else {}),
        "checks": checks,
        "warnings": warnings,
        "notes": notes,
    }


def with_new_fits(results: Mapping[str, Any]) -> dict[str, Any]:
    """Saved results, with their series fits, answer and checks made anew, and no advice."""
    checks = results.get("checks", {}).items()
    outdated = [disagreement(name, check) for name, check in checks]
    new = with_answer(refitted(results)[0])
    kept = [each for each in results["warnings"] if each not in (*outdated, *new["warnings"])]
    remarks = {"warnings": new["warnings"] + kept, "notes": results.get("notes", [])}
    return {**new, **remarks, "advice": None}


def beside_critical(
    whole: Slope | None, dimension: int, critical: Slope | None = None
) -> dict[str, Any] | None:
    """The critical tree's d_s, by default our published one, and the whole lattice's less that."""
    critical = critical or published.estimate("critical", dimension)
    if not (whole and critical):
        return None
    systematic = math.hypot(whole.systematic, critical.total)
    difference = Slope(whole.value - critical.value, whole.error, systematic)
    return {
        "d_s": {"value": critical.value, "error": critical.total},
        "difference": plain(difference),
        "sigmas": difference.value / difference.total,
    }


def _between_lattices(labels: tuple[str, str], conclusion: Conclusion) -> dict[str, Any]:
    slope = PARTS["backbone" if "backbone" in conclusion.found.routes else "detour"][1]
    return {"subjects": [f"{slope} on {label}" for label in labels]}


def _on_top_of_d_min(conclusion: Conclusion) -> dict[str, Any]:
    d_s, curves = conclusion.found.derived.get("detour"), conclusion.checks.get("curves")
    return {
        "d_min": d_s and _cited(conclusion.found.known["d_min"]),
        "d_s": plain(d_s),
        "sigmas_from_curves": curves and curves.sigmas,
    }


def _on_top_of_both(conclusion: Conclusion) -> dict[str, Any]:
    derived, known = conclusion.found.derived, conclusion.found.known
    return {
        "d_s": plain(derived.get("backbone")),
        **{name: plain(derived.get(name)) for name in ("d_backbone", "d_red")},
        "published": {
            name: _cited(known.get(name)) if derived else None for name in ROUTES["backbone"]
        },
    }


def _cited(known: published.Value | None) -> dict[str, Any] | None:
    if known is None:
        return None
    return {"value": known.estimate.value, "error": known.estimate.error, "source": known.source}
