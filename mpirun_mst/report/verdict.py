"""What a run comes to, in sentences: the answer, its checks, the next step, and what to cite."""

from collections.abc import Mapping

from mpirun_mst.answer import published
from mpirun_mst.answer.checks import sigmas_between, subjects_of
from mpirun_mst.answer.findings import known_of, slope_on, why_effective
from mpirun_mst.answer.routes import FROM_CURVES, ROUTES
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.report.next_step import Place, text_and_command
from mpirun_mst.results.estimates import Slope
from mpirun_mst.results.notation import estimate_text
from mpirun_mst.results.whole import Answer, Check, Results

METHODS = {
    "detour": "detours",
    "backbone": "backbone",
    "series": "mean of ln s",
    "global": "global fit",
    "extrapolated": "extrapolated pairs",
    "pair": "largest pair, not extrapolated",
}


def verdict_text(results: Results, place: Place | None = None) -> str:
    lines = [*_answer(results), *closing_lines(results)]
    if command := next_command(results, place):
        lines.append(f"  {command}")
    return "\n".join(["Verdict", *(f"  {line}" for line in lines)])


def next_command(results: Results, place: Place | None) -> str | None:
    """The command that carries out the advice, with which `closing_lines` end."""
    return text_and_command(results.advice or "", place)[1]


def answer_lines(results: Results) -> list[str]:
    """The number to quote, what it rests on, and how the next method compares."""
    lines = _answer(results)
    if not results.answer:
        return lines
    name, d_s, check = _runner_up(results, results.answer)
    if d_s and check:
        lines.append(f"The {name} give {estimate_text(d_s)}, {check.sigmas:.1f} sigmas away.")
    measured = any(means.detour_samples for part in results.parts for means in part.sizes.values())
    if results.kind and results.kind.has_clusters and not measured:
        lines.append("No detours were measured. More samples with `detours: true` would add them.")
    return lines


def closing_lines(results: Results) -> list[str]:
    """Whether the checks agree, and what would help most."""
    lines = [_checks(results.checks)] if results.answer else []
    if count := len(results.warnings):
        lines.append(f"Read the {'warning' if count == 1 else f'{count} warnings'} first.")
    if results.advice:
        lines.append(f"To improve it: {text_and_command(results.advice, None)[0]}")
    return lines


def basis(results: Results, answer: Answer) -> str:
    """What the answer is from."""
    if answer.method in FROM_CURVES:
        return f"the curves r(s): {METHODS[answer.method]}"
    if answer.method == "series":
        return "the mean of ln s between two sites, by the series fit"
    slope = estimate_text(slope_on(answer.method, results))
    if answer.method == "backbone":
        d_min, d_b = (known_of(results)[name] for name in ROUTES[answer.method])
        sources = " and ".join(dict.fromkeys([d_min.source, d_b.source]))
        return (
            f"the backbone: the measured {slope} plus (7 d_min + d_B) / 8, with "
            f"d_min = {d_min.text} and d_B = {d_b.text} of {sources}"
        )
    cited = results.detour and results.detour.d_min
    if cited and cited.source != published.EXACT:
        return f"detours: delta = {slope} plus d_min = {estimate_text(cited)} of {cited.source}"
    return f"detours: delta = {slope} plus the exact d_min = {estimate_text(cited)}"


def in_the_paper(results: Results, tree: str = MAIN_TREE) -> published.Value | None:
    """Its Table I, for a run that has this one of the paper's trees."""
    is_ours = results.kind and tree in results.kind.trees
    return known_of(results).get(tree) if is_ours and tree in published.TABLE_I else None


def citations(results: Results) -> list[str]:
    program = f"The mpirun-mst developers, mpirun-mst, version {results.program_version}"
    uses = {published.SWEENEY: "the trees and the fit of r(s)"}
    if results.detour and (d_min := results.detour.d_min):
        uses[d_min.source] = f"d_min = {estimate_text(d_min)}"
    if results.answer and results.answer.method == "backbone":
        _, d_b = (known_of(results)[name] for name in ROUTES[results.answer.method])
        uses[d_b.source] = " and ".join(filter(None, [uses.get(d_b.source), f"d_B = {d_b.text}"]))
    works = (
        f"For {use}: the source of {key}."
        if key == published.GIVEN
        else f"For {use}: {published.WORKS[key]}, {key}."
        for key, use in uses.items()
        if key != published.EXACT
    )
    return [f"For the program{' and the detours' * bool(results.detour)}: {program}.", *works]


def _runner_up(results: Results, answer: Answer) -> tuple[str, Slope | None, Check | None]:
    """The method that is the answer's main check: its name, its d_s, and that check."""
    checks, from_detours = results.checks, results.detour and results.detour.d_s
    if answer.method == "backbone":
        return "detours", from_detours, checks.get("routes")
    if answer.method in FROM_CURVES:
        return "detours", from_detours, checks.get("curves")
    name = "log_path" if answer.method == "series" else "curves"
    return "curves r(s)", results.main_tree.d_s, checks.get(name)


def _answer(results: Results) -> list[str]:
    if not (answer := results.answer):
        return ["No estimate of d_s: the warnings say why."]
    lines = [f"d_s = {estimate_text(answer)}, from {basis(results, answer)}."]
    if answer.effective:
        lines.append(f"It is an effective exponent: {why_effective(results)}.")
    if paper := in_the_paper(results):
        sigmas = abs(sigmas_between(answer, paper.estimate) or 0)
        lines.append(f"The paper's Table I has {paper.text}, {sigmas:.1f} sigmas away.")
    if critical := results.critical:
        lines.append(
            f"On the critical cluster d_s = {estimate_text(critical.d_s)}. The whole lattice "
            f"differs by {estimate_text(critical.difference)}, or "
            f"{abs(critical.sigmas):.1f} sigmas."
        )
    if exact := results.checks.get("no_detour"):
        lines.append(f"The exact value is 2, with delta = 0: {exact.sigmas:.1f} sigmas away.")
    if results.spans_lattices:
        own = (f"{estimate_text(e.answer)} on {e.medium.label}" for e in results.lattices)
        lines.append(f"It joins {', '.join(own)}.")
    return lines


def _checks(checks: Mapping[str, Check]) -> str:
    if not checks:
        return "No check could be made: these sizes give no second estimate."

    def told(name: str) -> str:
        check = checks[name]
        return f"{' against '.join(subjects_of(name, check))}, {check.sigmas:.1f} sigmas"

    if failed := [name for name, check in checks.items() if not check.agrees]:
        return (
            f"The checks disagree, {len(failed)} of {len(checks)}: {'; '.join(map(told, failed))}."
        )
    furthest = told(max(checks, key=lambda name: checks[name].sigmas))
    if len(checks) == 1:
        return f"The one check agrees: {furthest}."
    return f"All {len(checks)} checks agree. The furthest: {furthest}."
