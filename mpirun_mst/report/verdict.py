"""What a run comes to, in sentences: the answer, its checks, the next step, and what to cite."""

from collections.abc import Mapping, Sequence
from typing import Any

from mpirun_mst.answer import published
from mpirun_mst.answer.checks import sigmas_between
from mpirun_mst.answer.findings import findings_of, known_of, slope_of
from mpirun_mst.answer.routes import FROM_CURVES
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_TREE, MODELS, main_tree_first
from mpirun_mst.report.next_step import Place, text_and_command
from mpirun_mst.report.notation import estimate_text, with_error

Results = Mapping[str, Any]

METHODS = {
    "detour": "detours",
    "backbone": "backbone",
    "series": "mean of ln s",
    "global": "global fit",
    "extrapolated": "extrapolated pairs",
    "pair": "largest pair, not extrapolated",
}
PARTS = {"detour": ("d_min", "delta"), "backbone": ("d_min and d_B", "Y's slope")}
"""What is published, and what is measured, on each route to d_s."""
SUBJECTS = {
    "lattices": ("one lattice", "the furthest other"),
    "curves": ("the detours", "the curves r(s)"),
    "log_path": ("the mean of ln s", "the curves r(s)"),
    "log_path_without_smallest": ("d_s from all sizes", "d_s without the two smallest"),
    "log_path_without_largest": ("d_s from all sizes", "d_s without the two largest"),
    "deltas": ("delta from all paths", "delta from the wrapping loop"),
    "without_smallest": ("delta from all sizes", "delta without the two smallest"),
    "without_largest": ("delta from all sizes", "delta without the two largest"),
    "routes": ("delta from the detours", "delta from the backbone"),
    "rest_without_smallest": ("Y's slope from all sizes", "that without the two smallest"),
    "rest_without_largest": ("Y's slope from all sizes", "that without the two largest"),
    "fits": ("the global fit", "the extrapolated pairs"),
    "moments": ("the clearest difference between the moments' exponents", "zero"),
    "loop": ("the answer", "d_s from the loop's length"),
    "d_min": ("this run's d_min", "the published one"),
    "d_f": ("this run's d_f", "the published one"),
    "d_backbone": ("this run's d_B", "the published one"),
    "d_red": ("this run's d_red", "the published 1/nu"),
    "known": ("the answer", "the published d_s"),
    "no_detour": ("delta", "its exact value"),
}
"""What the two sides of each check are, unless it says so itself."""


def verdict_text(results: Results, place: Place | None = None) -> str:
    lines = [*_answer(results), *closing_lines(results)]
    if command := next_command(results, place):
        lines.append(f"  {command}")
    return "\n".join(["Verdict", *(f"  {line}" for line in lines)])


def next_command(results: Results, place: Place | None) -> str | None:
    """That carries out the advice, with which `closing_lines` end."""
    return text_and_command(results.get("advice") or "", place)[1]


def answer_lines(results: Results) -> list[str]:
    """The number to quote, what it rests on, and how the next method compares."""
    lines, answer, detour = _answer(results), results["answer"], results["detour"]
    if answer and answer["method"] == "backbone":
        if routes := results["checks"].get("routes"):
            lines.append(_compared("detours", detour["d_s"], routes["sigmas"]))
    elif curves := results["checks"].get("log_path"):
        (tree,) = results["trees"].values()
        lines.append(_compared("curves r(s)", tree["d_s"], curves["sigmas"]))
    elif detour and (sigmas := detour["sigmas_from_curves"]) is not None:
        name, other = "detours", detour["d_s"]
        if answer["method"] == "detour":
            tree = main_tree_first(results["trees"])[0]
            name, other = "curves r(s)", results["trees"][tree]["d_s"]
        lines.append(_compared(name, other, sigmas))
    parts = results.get("lattices") or [results]
    measured = any(entry["detour_samples"] for each in parts for entry in each["sizes"].values())
    if answer and results["model"] and MODELS[results["model"]].has_clusters and not measured:
        lines.append("No detours were measured. More samples with `detours: true` would add them.")
    return lines


def _compared(name: str, d_s: Results, sigmas: float) -> str:
    return f"The {name} give {estimate_text(d_s)}, {sigmas:.1f} sigmas away."


def closing_lines(results: Results) -> list[str]:
    """Whether the checks agree, and what would help most."""
    lines = [_checks(results["checks"])] if results["answer"] else []
    if count := len(results["warnings"]):
        lines.append(f"Read the {'warning' if count == 1 else f'{count} warnings'} first.")
    if advice := results.get("advice"):
        lines.append(f"To improve it: {text_and_command(advice, None)[0]}")
    return lines


def basis(results: Results) -> str:
    if (method := results["answer"]["method"]) in FROM_CURVES:
        return f"the curves r(s): {METHODS[method]}"
    if method == "series":
        return "the mean of ln s between two sites, by the series fit"
    if method == "backbone":
        rest, known = results["backbone"]["slopes"]["rest"], results["backbone"]["published"]
        d_min, d_b = (_as_published(name, results) for name in known)
        sources = " and ".join(dict.fromkeys(each["source"] for each in known.values()))
        return (
            f"the backbone: the measured {estimate_text(rest)} plus (7 d_min + d_B) / 8, with "
            f"d_min = {d_min} and d_B = {d_b} of {sources}"
        )
    delta, d_min = results["detour"]["delta"], results["detour"]["d_min"]
    if d_min["source"] == published.EXACT:
        return f"detours: delta = {estimate_text(delta)} plus the exact d_min = {d_min['value']:g}"
    return (
        f"detours: delta = {estimate_text(delta)} plus d_min = {estimate_text(d_min)} "
        f"of {d_min['source']}"
    )


def _as_published(quantity: str, results: Results) -> str:
    return known_of(results)[quantity].text


def in_the_paper(results: Results, tree: str = MAIN_TREE) -> published.Value | None:
    """Its Table I, for a run that has this one of the paper's trees."""
    is_ours = results["model"] and tree in MODELS[results["model"]].trees
    return known_of(results).get(tree) if is_ours and tree in published.TABLE_I else None


def why_effective(results: Results) -> str:
    if findings_of(results).obstacle == "logarithms":
        return "the corrections here are logarithms"
    return (
        f"above d = {MODELS[results['model']].upper_critical_dimension}, the upper critical "
        "dimension, the longest paths outgrow L^d_s, so the curves do not scale as the fits assume"
    )


def _subjects(name: str, check: Results) -> Sequence[str]:
    return check.get("subjects") or SUBJECTS[name]


def sides(name: str, check: Results) -> list[tuple[str, str]]:
    """What each side is, and its value with its error."""
    values = map(with_error, check["values"], check["totals"])
    return list(zip(_subjects(name, check), values, strict=True))


def disagreement(name: str, check: Results) -> str:
    first, second = (f"{subject}, {value}," for subject, value in sides(name, check))
    meaning = "one of the errors is too small. Quote both, and add larger sizes"
    if name == "moments":
        meaning = "paths may scale with more than one exponent. Add larger sizes"
    return f"{first} and {second} lie {check['sigmas']:.1f} sigmas apart: {meaning}."


def citations(results: Results) -> list[str]:
    program = f"The mpirun-mst developers, mpirun-mst, version {results['program_version']}"
    uses = {published.SWEENEY: "the trees and the fit of r(s)"}
    if results["detour"] and (d_min := results["detour"]["d_min"]):
        uses[d_min["source"]] = f"d_min = {estimate_text(d_min)}"
    if results["answer"] and results["answer"]["method"] == "backbone":
        source = results["backbone"]["published"]["d_backbone"]["source"]
        d_b = f"d_B = {_as_published('d_backbone', results)}"
        uses[source] = " and ".join(filter(None, [uses.get(source), d_b]))
    works = (
        f"For {use}: the source of {key}."
        if key == published.GIVEN
        else f"For {use}: {published.WORKS[key]}, {key}."
        for key, use in uses.items()
        if key != published.EXACT
    )
    return [f"For the program{' and the detours' * bool(results['detour'])}: {program}.", *works]


def _answer(results: Results) -> list[str]:
    if not (answer := results["answer"]):
        return ["No estimate of d_s: the warnings say why."]
    lines = [f"d_s = {estimate_text(answer)}, from {basis(results)}."]
    if answer["effective"]:
        lines.append(f"It is an effective exponent: {why_effective(results)}.")
    if (paper := in_the_paper(results)) and (ours := slope_of(answer)):
        sigmas = abs(sigmas_between(ours, paper.estimate) or 0)
        lines.append(f"The paper's Table I has {paper.text}, {sigmas:.1f} sigmas away.")
    if critical := results.get("critical"):
        lines.append(
            f"On the critical cluster d_s = {estimate_text(critical['d_s'])}. The whole lattice "
            f"differs by {estimate_text(critical['difference'])}, or "
            f"{abs(critical['sigmas']):.1f} sigmas."
        )
    if exact := results["checks"].get("no_detour"):
        lines.append(f"The exact value is 2, with delta = 0: {exact['sigmas']:.1f} sigmas away.")
    if len(lattices := results.get("lattices", ())) > 1:
        own = (f"{estimate_text(each['answer'])} on {Medium.of(each).label}" for each in lattices)
        lines.append(f"It joins {', '.join(own)}.")
    return lines


def _checks(checks: Results) -> str:
    if not checks:
        return "No check could be made: these sizes give no second estimate."

    def told(name: str) -> str:
        check = checks[name]
        return f"{' against '.join(_subjects(name, check))}, {check['sigmas']:.1f} sigmas"

    if failed := [name for name, check in checks.items() if not check["agrees"]]:
        return (
            f"The checks disagree, {len(failed)} of {len(checks)}: {'; '.join(map(told, failed))}."
        )
    furthest = told(max(checks, key=lambda name: checks[name]["sigmas"]))
    if len(checks) == 1:
        return f"The one check agrees: {furthest}."
    return f"All {len(checks)} checks agree. The furthest: {furthest}."
