"""What a run comes to, in sentences: the answer, its checks, the next step, and what to cite."""

from collections.abc import Iterator, Mapping

from mpirun_mst.answer import published
from mpirun_mst.answer.checks import sigmas_between, subjects_of
from mpirun_mst.answer.findings import known_of, why_effective
from mpirun_mst.answer.lattices import best_of
from mpirun_mst.answer.routes import FROM_CURVES
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.report.next_step import Place, text_and_command
from mpirun_mst.results.notation import estimate_text
from mpirun_mst.results.whole import Answer, Check, Results, Share

METHODS = {
    "lengths": "four lengths",
    "detour": "detours",
    "backbone": "backbone",
    "series": "mean of ln s",
    "global": "global fit",
    "extrapolated": "extrapolated pairs",
    "pair": "largest pair, not extrapolated",
}
ASSUMED = (
    "The error assumes that the tree's length has no slow correction to scaling much larger than "
    "those of the loop's other three lengths."
)


def verdict_text(results: Results, place: Place | None = None) -> str:
    lines = [*_answer(results), *closing_lines(results)]
    if command := next_command(results, place):
        lines.append(f"  {command}")
    return "\n".join(["Verdict", *(f"  {line}" for line in lines)])


def next_command(results: Results, place: Place | None) -> str | None:
    """The command that carries out the advice, with which `closing_lines` end."""
    return text_and_command(results.advice or "", place)[1]


def answer_lines(results: Results) -> list[str]:
    """The number to quote, what it rests on, and how other methods compare."""
    lines = _answer(results)
    if not results.answer:
        return lines
    lines += _other_methods(results, results.answer)
    if results.answer.method == "lengths":
        lines.append(ASSUMED)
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
    if answer.method == "backbone":
        return "the backbone's Y and the published d_min and d_B"
    if answer.method == "lengths":
        has_delta = not results.lengths or results.lengths.d_s.value != answer.value
        given = ", ".join(_rests_on(results).values())
        return f"the loop's four lengths{' and the detours' * has_delta}, given {given}"
    slope = estimate_text(results.detour and results.detour.delta)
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
    for name, text in _rests_on(results).items():
        source = known_of(results)[name].source
        uses[source] = " and ".join(filter(None, [uses.get(source), text]))
    works = (
        f"For {use}: the source of {key}."
        if key == published.GIVEN
        else f"For {use}: {published.WORKS[key]}, {key}."
        for key, use in uses.items()
        if key != published.EXACT
    )
    ours = " and its own method" * bool(results.detour)
    if any(run.is_published for run in results.runs):
        ours = ", its own method and its published means"
    return [f"For the program{ours}: {program}.", *works]


def _rests_on(results: Results) -> dict[str, str]:
    """The published values that the loop's fits use, each as in `d_min = 1.3756(3)`."""
    best, known = best_of(results), known_of(results)
    names = best.d_s.shifts if best and results.detour and results.detour.d_min else ()
    return {name: f"{published.SYMBOLS[name]} = {known[name].text}" for name in names}


def _other_methods(results: Results, answer: Answer) -> Iterator[str]:
    checks, curves = results.checks, results.main_tree.d_s
    against_detours = {"lengths": "detour", **dict.fromkeys(FROM_CURVES, "curves")}
    if check := checks.get(against_detours.get(answer.method, "")):
        d_s = estimate_text(results.detour and results.detour.d_s)
        yield f"The detours give {d_s}, {check.sigmas:.1f} sigmas away."
    if answer.method not in FROM_CURVES and curves and {"curves", "log_path"} & checks.keys():
        sigmas = abs(sigmas_between(answer, curves) or 0)
        yield f"The curves r(s) give {estimate_text(curves)}, {sigmas:.1f} sigmas away."


def _answer(results: Results) -> list[str]:
    if not (answer := results.answer):
        return ["No estimate of d_s: the warnings say why."]
    lines = [f"d_s = {estimate_text(answer)}, from {basis(results, answer)}."]
    if answer.effective:
        lines.append(f"It is an effective exponent: {why_effective(results)}.")
    if alone := results.self_contained:
        lines.append(f"With no published value at all, d_s = {estimate_text(alone)}.")
    if results.lengths and "d_backbone" not in known_of(results):
        d_b = estimate_text(results.lengths.hidden["d_backbone"])
        lines.append(f"The same fit gives the backbone's dimension, d_B = {d_b}.")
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
    if results.shares:
        lines.append(_whose(results.shares["given"], results.shares["published"]))
    return lines


def _whose(yours: Share, ours: Share) -> str:
    if not ours.samples:
        return "The published runs add nothing: your sources have all their samples."
    if not yours.samples:
        return "It is all from the published runs, which have all your samples."

    def alone(share: Share) -> str:
        gives = estimate_text(share.answer) if share.answer else "no d_s"
        return f"{share.cpu_seconds / 3600:.2g} core-hours, which alone give {gives}"

    return f"Your sources have {alone(yours)}. The published runs add {alone(ours)}."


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
