"""What a run comes to, in sentences: the answer, its checks, the next step, and what to cite."""

from collections.abc import Mapping
from typing import Any

from mpirun_mst.models import MODELS
from mpirun_mst.report import published
from mpirun_mst.report.answer import curves_estimate, why_effective
from mpirun_mst.report.checks import SUBJECTS
from mpirun_mst.report.notation import estimate_text

Results = Mapping[str, Any]

METHODS = {
    "detour": "detours",
    "global": "global fit",
    "extrapolated": "extrapolated pairs",
    "pair": "largest pair, not extrapolated",
}


def verdict_text(results: Results) -> str:
    lines = [*_answer(results), *closing_lines(results)]
    return "\n".join(["Verdict", *(f"  {line}" for line in lines)])


def answer_lines(results: Results) -> list[str]:
    """The number to quote, what it rests on, and how the other method compares."""
    lines, answer, detour = _answer(results), results["answer"], results["detour"]
    if detour and detour["sigmas_from_curves"] is not None:
        is_detour = answer["method"] == "detour"
        name, other = (
            ("curves r(s)", curves_estimate(results)) if is_detour else ("detours", detour["d_s"])
        )
        lines.append(
            f"The {name} give {estimate_text(other)}, "
            f"{detour['sigmas_from_curves']:.1f} sigmas away."
        )
    measured = any(entry["detour_samples"] for entry in results["sizes"].values())
    if answer and results["model"] and MODELS[results["model"]].has_detours and not measured:
        lines.append("No detours were measured. More samples with `detours: true` would add them.")
    return lines


def closing_lines(results: Results) -> list[str]:
    """Whether the checks agree, and what would help most."""
    lines = [_checks(results["checks"])] if results["answer"] else []
    if count := len(results["warnings"]):
        lines.append(f"Read the {'warning' if count == 1 else f'{count} warnings'} first.")
    if advice := results.get("advice"):
        lines.append(f"To improve it: {advice}")
    return lines


def basis(results: Results) -> str:
    if (method := results["answer"]["method"]) != "detour":
        return f"the curves r(s): {METHODS[method]}"
    delta, d_min = results["detour"]["delta"], results["detour"]["d_min"]
    return (
        f"detours: delta = {estimate_text(delta)} plus d_min = {estimate_text(d_min)} "
        f"of {d_min['source']}"
    )


def citations(results: Results) -> list[str]:
    program = f"The mpirun-mst developers, mpirun-mst, version {results['program_version']}"
    uses = {published.SWEENEY: "the trees and the fit of r(s)"}
    if results["detour"] and (d_min := results["detour"]["d_min"]):
        uses[d_min["source"]] = f"d_min = {estimate_text(d_min)}"
    works = (f"For {use}: {published.WORKS[key]}, {key}." for key, use in uses.items())
    return [f"For the program{' and the detours' * bool(results['detour'])}: {program}.", *works]


def _answer(results: Results) -> list[str]:
    if not (answer := results["answer"]):
        return ["No estimate of d_s: the warnings say why."]
    lines = [f"d_s = {estimate_text(answer)}, from {basis(results)}."]
    if answer["effective"]:
        lines.append(f"It is an effective exponent: {why_effective(results)}.")
    return lines


def _checks(checks: Results) -> str:
    if not checks:
        return "No check could be made: these sizes give no second estimate."

    def told(name: str) -> str:
        return f"{' against '.join(SUBJECTS[name])}, {checks[name]['sigmas']:.1f} sigmas"

    if failed := [name for name, check in checks.items() if not check["agrees"]]:
        return (
            f"The checks disagree, {len(failed)} of {len(checks)}: {'; '.join(map(told, failed))}."
        )
    furthest = told(max(checks, key=lambda name: checks[name]["sigmas"]))
    if len(checks) == 1:
        return f"The one check agrees: {furthest}."
    return f"All {len(checks)} checks agree. The furthest: {furthest}."
