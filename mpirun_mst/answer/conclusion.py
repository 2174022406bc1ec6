"""The number to quote: a fit of the loop, the slope of the mean of ln s, or the curves' d_s."""

import math
from collections.abc import Iterable
from dataclasses import replace

from mpirun_mst.analysis.remarks import CURVES, DETOURS, Remark, note
from mpirun_mst.answer import published
from mpirun_mst.answer.checks import checks_of, disagreement
from mpirun_mst.answer.findings import derived_from, known_of, obstacle_of, why_effective
from mpirun_mst.answer.lattices import best_of, curves_go_first
from mpirun_mst.answer.published import SYMBOLS
from mpirun_mst.answer.routes import FROM_CURVES, ROUTES
from mpirun_mst.declarations.models import WHOLE_MODEL
from mpirun_mst.results.estimates import Estimate, Method, Slope
from mpirun_mst.results.whole import Answer, Critical, Results


def with_answer(results: Results, remarks: Iterable[Remark] = ()) -> Results:
    """With their answer and checks, and the remarks sorted into warnings and notes."""
    answer = _answer(results)
    results = replace(results, answer=answer, checks=checks_of(results, answer) if answer else {})
    if results.model == WHOLE_MODEL:
        results = replace(results, critical=beside_critical(results))
    # A failed check comes first. The analysis has itself warned of the check `fits`.
    failed = {name: e for name, e in results.checks.items() if not e.agrees and name != "fits"}
    warnings, notes = [disagreement(name, check) for name, check in failed.items()], []
    if answer and obstacle_of(results) == "no_scaling":
        if answer.effective:
            warnings.append(f"{why_effective(results)}. Quote d_s only as an effective exponent.")
        else:
            no_checks = "The loop's length and the mass grow faster too, so none of them is a check"
            notes.append(str(note(f"{why_effective(results)}. {no_checks}")))
    if results.analysis.published and not derived_from(results):
        warnings.append("analysis.published is not used: no slope here is added to those values.")
    for remark in remarks:
        (warnings if _is_warning(remark, results) else notes).append(str(remark))
    return replace(_with_derived(results), warnings=warnings, notes=notes)


def beside_critical(whole: Results, critical: Slope | None = None) -> Critical | None:
    """The whole lattice's answer against the critical tree's d_s, by default our published one."""
    answer = whole.answer
    critical = critical or published.estimate("critical", whole.medium.dimension)
    if not (answer and critical):
        return None
    systematic = math.hypot(answer.systematic, critical.total)
    difference = Slope(answer.value - critical.value, answer.error, systematic)
    sigmas = difference.value / difference.total
    return Critical(Estimate(critical.value, critical.total), difference, sigmas)


def _answer(results: Results) -> Answer | None:
    """The first method that has an estimate answers, whatever the totals of the others."""
    tree, obstacle = results.main_tree, obstacle_of(results)
    candidates: list[tuple[Method, Slope | None]] = [
        ("series", results.log_path and results.log_path.d_s),
        ("global", tree.global_fit and tree.global_fit.at_infinity),
        # With no global fit, the curves' own headline is that of the pairs.
        (tree.d_s.method if tree.d_s else "pair", tree.d_s),
    ]
    if obstacle != "logarithms" and (best := best_of(results)):
        candidates.insert(len(candidates) if curves_go_first(results) else 0, best)
    for method, d_s in candidates:
        if d_s:
            effective = obstacle == "logarithms" or (bool(obstacle) and method in FROM_CURVES)
            return Answer(d_s.value, d_s.error, d_s.systematic, method, effective)
    return None


def _is_warning(remark: Remark, results: Results) -> bool:
    """A warning about an estimate that a run's answer does not rest on becomes a note."""
    answer, subject = results.answer, remark.subject
    if subject == CURVES:
        return remark.is_warning and answer is not None and answer.method in FROM_CURVES
    if not (remark.is_warning and answer and results.model and results.main_tree.d_s):
        return remark.is_warning
    if subject.kind == "tree":
        return answer.method in FROM_CURVES and subject.name == next(iter(results.trees_in_order))
    if subject.kind == "backbone":
        return False
    return not (subject == DETOURS and obstacle_of(results) == "logarithms")


def _with_derived(results: Results) -> Results:
    """Each fit gets the exponents that it gives, and the published values behind them."""
    derived, detour, backbone = derived_from(results), results.detour, results.backbone
    cited = {name: value.cited for name, value in known_of(results).items()}
    if detour:
        d_s, curves = derived.get("detour"), results.checks.get("curves")
        d_min, sigmas = cited["d_min"] if d_s else None, curves and curves.sigmas
        detour = replace(detour, d_min=d_min, d_s=d_s, sigmas_from_curves=sigmas)
    if backbone:
        backbone = replace(
            backbone,
            d_s=derived.get("backbone"),
            d_backbone=derived.get("d_backbone"),
            d_red=derived.get("d_red"),
            published={name: cited.get(name) if derived else None for name in ROUTES["backbone"]},
        )
    if lengths := results.lengths:
        lengths = replace(
            lengths, published={name: cited[name] for name in SYMBOLS if name in cited}
        )
    alone = lengths and lengths.unaided["d_s"]
    return replace(results, self_contained=alone, lengths=lengths, detour=detour, backbone=backbone)
